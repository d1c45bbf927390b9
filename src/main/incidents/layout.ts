// Apart from the schema, so that telling a bundle from another archive does not load zod.

export const FORMAT_VERSION = 3
/** Tells our `incident.json` from anyone else's. */
export const PRODUCT = 'profdesk'

export const MANIFEST = 'incident.json'
export const NOTES = 'notes.md'
export const CAPTURES = 'captures'

/** Ends the name of a stored file until it is whole. */
export const PART = '.part'
/** Ends the name of the note that is beside a capture until it is listed, so that a kill or a full disk loses nothing. */
export const ARRIVAL = '.arrival'

const OWN_NAME = /^\d{8}T\d{6}Z-[\da-f]{6}-|^\d+-/

/** Whether a file among the captures is one of our own cut files or notes. Any other may be evidence. */
export const isWorkFile = (name: string): boolean =>
  name.endsWith(ARRIVAL) || (OWN_NAME.test(name) && name.endsWith(PART))

/** A name that is legal on every system, and has no path in it. */
export const safeName = (text: string): string =>
  text
    .replace(/[^\w.-]+/g, '_')
    .slice(-80)
    .replace(/^\.|\.$/g, '_') || '_'

/** Formats a time for a file name, such as `20240504T103000Z`. */
export const timeStamp = (time: number): string => new Date(time).toISOString().replace(/[-:]|\.\d+/g, '')
