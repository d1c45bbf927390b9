// Apart from the schema, so that telling a bundle from another archive does not load zod.

export const FORMAT_VERSION = 2
/** Tells our `incident.json` from anyone else's. */
export const PRODUCT = 'profdesk'

export const MANIFEST = 'incident.json'
export const NOTES = 'notes.md'

/** A name that is legal on every system, and has no path in it. */
export const safeName = (text: string): string =>
  text
    .replace(/[^\w.-]+/g, '_')
    .slice(-80)
    .replace(/^\.|\.$/g, '_') || '_'

/** Formats a time for a file name, such as `20240504T103000Z`. */
export const timeStamp = (time: number): string => new Date(time).toISOString().replace(/[-:]|\.\d+/g, '')
