import { MARK_TYPES } from '../compiler/model'
import { type GoroutineQuery, GROUPINGS } from '../goroutines/query'
import type { Selection } from '../reports/listing'
import { GRANULARITIES } from '../reports/nodes'
import type { TableSort } from '../reports/table'
import { FILTER_NAMES, SWITCH_NAMES, type ViewOptions } from '../reports/view'

export const BASES = ['value', 'rate', 'share', 'operation'] as const
/** What is compared: the values, or those per second, per total or per operation. */
export type Basis = (typeof BASES)[number]

export const CHANGE_FILTERS = ['worse', 'better', 'new', 'gone'] as const
export type ChangeFilter = (typeof CHANGE_FILTERS)[number]

export const TABS = ['flame', 'callers', 'graph', 'why'] as const
const MARKS = ['all', 'none'] as const
const PAGES = ['incident', 'timeline', 'summary'] as const
const VIEWS = ['groups', 'profile'] as const
/** Against a baseline: our comparison, or pprof's two subtractions. */
export const BASE_MODES = ['compare', 'diff_base', 'base'] as const

/** All that decides what the window shows. It lives in the URL, so back, forward and reload work. */
export interface Query extends ViewOptions, GoroutineQuery {
  /** With no capture, target or page, the start screen shows. */
  capture?: string
  target?: string
  page?: (typeof PAGES)[number]
  /** Whose timeline it is. */
  process?: string
  /** The start and end of up to two stretches of it, in milliseconds since 1970. */
  ranges?: string[]
  /** Of a Pyroscope server: what is charted, and from when to when. */
  service?: string
  profileType?: string
  from?: string
  to?: string
  /** Label sets A and B, each as a query string. With `&` alone, B is shown and empty. */
  labels?: string
  versus?: string
  /** The selected line's machine code is shown. */
  assembly?: boolean
  /** More captures: merged with it or, in a comparison, further runs. */
  also?: string[]
  base?: string[]
  baseMode?: (typeof BASE_MODES)[number]
  normalize?: boolean
  /** Each side of a comparison is two snapshots, and stands for what happened between them. */
  periods?: boolean
  by?: Basis
  /** For the base, then the new side. */
  operations?: string[]
  /** As for `-sample_index`. */
  sampleIndex?: string
  mean?: boolean
  unit?: string
  tab?: (typeof TABS)[number]
  /** Two flame graphs side by side: in use and allocated, or base and new. */
  both?: boolean
  inverted?: boolean
  zoom?: string[]
  /** These three trim the call graph. */
  nodeCount?: number
  nodeFraction?: number
  edgeFraction?: number
  /** Narrows the table. */
  filter?: string
  sort?: TableSort
  /** A comparison's table shows cum, not flat. */
  cum?: boolean
  only?: ChangeFilter
  /** Of a capture that lists goroutines. A text dump opens on its groups, and a profile on its flame graph. */
  view?: (typeof VIEWS)[number]
  /** Those to read with it. Without any, the earlier ones of its process. */
  dumps?: string[]
  replicas?: boolean
  /** The key of a goroutine group. */
  group?: string
  selection?: Selection
  /** The id of the escape whose flow is open. */
  escape?: string
  /** On which lines the compiler's decisions show. Without it, on those that cost something. */
  marks?: (typeof MARKS)[number]
  /** Which of a build log's decisions are listed. */
  decisions?: (typeof MARK_TYPES)[number]
}

const TEXTS = [
  'capture',
  'target',
  'process',
  'service',
  'profileType',
  'from',
  'to',
  'labels',
  'versus',
  'sampleIndex',
  'unit',
  'search',
  'filter',
  'group',
  'escape',
  'labelKey',
  'state',
  'label',
  'package',
  ...FILTER_NAMES,
] as const
const SWITCHES = [
  'normalize',
  'periods',
  'mean',
  'both',
  'inverted',
  'cum',
  'replicas',
  'assembly',
  ...SWITCH_NAMES,
] as const
const LISTS = ['also', 'base', 'operations', 'zoom', 'dumps', 'ranges'] as const
const NUMBERS = ['nodeCount', 'nodeFraction', 'edgeFraction', 'minWait'] as const
const CHOICES = {
  granularity: GRANULARITIES,
  baseMode: BASE_MODES,
  by: BASES,
  tab: TABS,
  only: CHANGE_FILTERS,
  view: VIEWS,
  page: PAGES,
  marks: MARKS,
  decisions: MARK_TYPES,
  groupBy: GROUPINGS,
}

export function formatQuery({ sort, selection, ...plain }: Query): string {
  const fields = { ...plain, sort: sort && `${sort.reversed ? '-' : ''}${sort.by}${sort.measure || ''}`, ...selection }
  const texts = Object.entries(fields).map(([name, value]) => [
    name,
    value === undefined || value === false ? '' : Array.isArray(value) ? value.join('_') : String(value),
  ])
  return new URLSearchParams(texts.filter(([, text]) => text !== '').sort()).toString()
}

/** Takes what it understands from a URL that may have been edited. */
export function parseQuery(text: string): Query {
  const fields = new URLSearchParams(text.replace(/^#/, ''))
  const field = (name: string): string | undefined => fields.get(name) || undefined
  const number = (name: string): number | undefined => (Number(field(name)) >= 0 ? Number(field(name)) : undefined)
  const sort = /^(-?)(flat|cum|name)(\d?)$/.exec(field('sort') ?? '')
  const [name, functionName] = [field('name'), field('function')]
  const place =
    functionName === undefined
      ? undefined
      : { function: functionName, file: field('file') ?? '', line: Math.trunc(number('line') ?? 0) }
  const entries = [
    ...TEXTS.map((key) => [key, field(key)]),
    ...SWITCHES.map((key) => [key, fields.has(key) || undefined]),
    ...LISTS.map((key) => [key, field(key)?.split('_')]),
    ...NUMBERS.map((key) => [key, number(key)]),
    ...Object.entries(CHOICES).map(([key, choices]) => [key, choices.find((choice) => choice === field(key))]),
    ['sort', sort ? { reversed: sort[1] === '-', by: sort[2], measure: Number(sort[3]) } : undefined],
    ['selection', name === undefined ? place : { name }],
  ]
  return Object.fromEntries(entries.filter(([, value]) => value !== undefined)) as Query
}
