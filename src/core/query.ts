import type { Selection } from './reports/listing'
import type { TableSort } from './reports/table'

/** All that decides what the window shows. It lives in the URL, so back, forward and reload work. */
export interface Query {
  /** With neither a capture nor a target, the start screen shows. */
  capture?: string
  target?: string
  /** As for `-sample_index`. */
  sampleIndex?: string
  /** A heap profile's in-use and allocated figures side by side. */
  both?: boolean
  inverted?: boolean
  zoom?: string[]
  search?: string
  /** Narrows the table. */
  filter?: string
  sort?: TableSort
  /** The key of a goroutine group. */
  group?: string
  selection?: Selection
}

export function formatQuery({ sort, selection, zoom, ...plain }: Query): string {
  const fields = {
    ...plain,
    zoom: zoom?.join('.'),
    sort: sort && `${sort.reversed ? '-' : ''}${sort.by}${sort.measure || ''}`,
    ...selection,
  }
  const given = Object.entries(fields).filter(([, value]) => value)
  return new URLSearchParams(given.map(([name, value]) => [name, String(value)])).toString()
}

/** Takes what it understands from a URL that may have been edited. */
export function parseQuery(text: string): Query {
  const fields = new URLSearchParams(text.replace(/^#/, ''))
  const field = (name: string): string | undefined => fields.get(name) || undefined
  const name = field('function')
  const line = Number(field('line'))
  const sort = /^(-?)(flat|cum|name)(\d?)$/.exec(field('sort') ?? '')
  return {
    capture: field('capture'),
    target: field('target'),
    sampleIndex: field('sampleIndex'),
    both: fields.has('both') || undefined,
    inverted: fields.has('inverted') || undefined,
    zoom: field('zoom')?.split('.'),
    search: field('search'),
    filter: field('filter'),
    sort: sort ? { reversed: sort[1] === '-', by: sort[2] as TableSort['by'], measure: Number(sort[3]) } : undefined,
    group: field('group'),
    selection: name
      ? { function: name, file: field('file'), line: Number.isSafeInteger(line) ? line : undefined }
      : undefined,
  }
}
