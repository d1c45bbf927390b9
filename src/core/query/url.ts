import { MARK_TYPES } from '../compiler/model'
import { type GoroutineQuery, GROUPINGS } from '../goroutines/query'
import type { Selection } from '../reports/listing'
import { GRANULARITIES } from '../reports/nodes'
import type { TableSort } from '../reports/table'
import { FILTER_NAMES, SWITCH_NAMES, type ViewOptions } from '../reports/view'
import { TRACE_PROFILES } from '../trace/waits'

export const BASES = ['value', 'rate', 'share', 'operation'] as const
/** What a comparison compares: the raw values, or values per second, as a share of the total, or per operation. */
export type Basis = (typeof BASES)[number]

export const CHANGE_FILTERS = ['worse', 'better', 'new', 'gone'] as const
export type ChangeFilter = (typeof CHANGE_FILTERS)[number]

export const TABS = ['flame', 'callers', 'graph', 'why'] as const
const MARKS = ['all', 'none'] as const
const PAGES = ['incident', 'timeline', 'summary', 'compare'] as const
const TRACE_VIEWS = ['timeline', ...TRACE_PROFILES] as const
const VIEWS = ['groups', 'profile'] as const
/** How a baseline is used: in a statistical comparison, or as pprof's `-diff_base` or `-base`. */
export const BASE_MODES = ['compare', 'diff_base', 'base'] as const

/** Everything that decides what the window shows. It is stored in the URL, so back, forward and reload work. */
export interface Query extends ViewOptions, GoroutineQuery {
  /** With no capture, target or page, the start screen shows. */
  capture?: string
  target?: string
  page?: (typeof PAGES)[number]
  /** The process whose timeline is shown. */
  process?: string
  /** The start and end of up to two ranges on the timeline, in milliseconds since 1970. */
  ranges?: string[]
  /** The start and end of the range of a trace that is shown, in nanoseconds. */
  during?: string[]
  /** What a trace's page shows: its groups by default, its timeline, or one of its profiles. */
  trace?: (typeof TRACE_VIEWS)[number]
  /** The sides of the comparison page, as `formatSide` writes them. `after` is always of the open incident. */
  before?: string
  after?: string
  /** These four choose what is charted from a Pyroscope server, and over what time. */
  service?: string
  profileType?: string
  from?: string
  to?: string
  /** The label sets A and B, each as a query string. A `versus` of `&` alone shows B with no labels. */
  labels?: string
  versus?: string
  /** The selected line's machine code is shown. */
  assembly?: boolean
  /** Further captures, which are merged with `capture` or, in a comparison, are further runs. */
  also?: string[]
  base?: string[]
  baseMode?: (typeof BASE_MODES)[number]
  normalize?: boolean
  /** Each side of a comparison is several snapshots, and stands for what happened between them. */
  periods?: boolean
  by?: Basis
  /** The number of operations in the base, and then in the new side. */
  operations?: string[]
  /** As for `-sample_index`. */
  sampleIndex?: string
  mean?: boolean
  unit?: string
  tab?: (typeof TABS)[number]
  /** Shows two flame graphs side by side: in use and allocated, or base and new. */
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
  /** How to show a capture of goroutines. By default a text dump shows its groups, and a profile its flame graph. */
  view?: (typeof VIEWS)[number]
  /** The dumps to read along with `capture`. The default is the earlier ones of its process. */
  dumps?: string[]
  replicas?: boolean
  /** The key of a goroutine group, or of a trace's. */
  group?: string
  selection?: Selection
  /** The id of the escape whose flow is open. */
  escape?: string
  /** Which lines show the compiler's decisions. By default, only the lines that have a cost do. */
  marks?: (typeof MARKS)[number]
  /** Which of a build log's decisions are listed. */
  decisions?: (typeof MARK_TYPES)[number]
  /** The index of the selected decision in that list, or of the selected region or request in its group. */
  row?: number
}

const TEXTS = [
  'capture',
  'target',
  'process',
  'before',
  'after',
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
const LISTS = ['also', 'base', 'operations', 'zoom', 'dumps', 'ranges', 'during'] as const
const NUMBERS = ['nodeCount', 'nodeFraction', 'edgeFraction', 'minWait', 'row'] as const
const CHOICES = {
  granularity: GRANULARITIES,
  baseMode: BASE_MODES,
  by: BASES,
  tab: TABS,
  only: CHANGE_FILTERS,
  view: VIEWS,
  trace: TRACE_VIEWS,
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

/** Parses a URL's query. The user may have edited it, so unknown fields and invalid values are ignored. */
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
