import type { Profile } from '../profile/model'
import type { Granularity, Naming, NodeTable } from './nodes'

/** Each option that takes a pattern or a list of keys, with its flag. The first nine are in the order of pprof's legend. */
export const FILTER_FLAGS = {
  focus: 'focus',
  ignore: 'ignore',
  hide: 'hide',
  show: 'show',
  showFrom: 'show_from',
  tagFocus: 'tagfocus',
  tagIgnore: 'tagignore',
  tagShow: 'tagshow',
  tagHide: 'taghide',
  pruneFrom: 'prune_from',
  tagRoot: 'tagroot',
  tagLeaf: 'tagleaf',
  trimPath: 'trim_path',
} as const

export const SWITCH_FLAGS = {
  relativePercentages: 'relative_percentages',
  noInlines: 'noinlines',
  myCode: 'my_code',
  collapseRecursion: 'collapse_recursion',
} as const

export type FilterName = keyof typeof FILTER_FLAGS
export type SwitchName = keyof typeof SWITCH_FLAGS

export const FILTER_NAMES = Object.keys(FILTER_FLAGS) as FilterName[]
export const SWITCH_NAMES = Object.keys(SWITCH_FLAGS) as SwitchName[]

/** What to keep of a profile and how finely to tell it apart: the same for the command line, the window and the library. */
export type ViewOptions = Partial<
  Record<FilterName, string> & Record<SwitchName, boolean> & { granularity: Granularity }
>

/** Only the view's options, and only those that are set, so that equal views have equal keys. */
export function viewOptionsOf(source: ViewOptions): ViewOptions {
  const names = [...FILTER_NAMES, ...SWITCH_NAMES, 'granularity' as const]
  return Object.fromEntries(names.filter((name) => source[name]).map((name) => [name, source[name]]))
}

export function viewFlags(options: ViewOptions): string[] {
  return [
    ...FILTER_NAMES.filter((name) => options[name]).map((name) => `-${FILTER_FLAGS[name]}=${options[name]}`),
    ...SWITCH_NAMES.filter((name) => options[name]).map((name) => `-${SWITCH_FLAGS[name]}`),
    ...(options.granularity ? [`-${options.granularity}`] : []),
  ]
}

/** A profile as a query leaves it. Every report reads one. */
export interface View {
  profile: Profile
  /** What totals and percentages are of: the profile before its filters, unless they are relative. */
  whole: Profile
  nodes: NodeTable
  naming: Naming
  options: ViewOptions
  warnings: string[]
}
