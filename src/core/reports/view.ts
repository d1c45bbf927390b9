import { Column } from '../../kernels/layout'
import { memoize } from '../memo'
import type { Profile, SampleTypeIndex } from '../profile/model'
import { walk } from '../profile/walk'
import { type Granularity, type Naming, type NodeTable, nodeTable } from './nodes'

/**
 * Maps each option that takes a pattern or a list of keys to its flag. The first nine are in the order of pprof's
 * legend.
 */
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

/**
 * These filters may have several patterns, one on each line, which are applied in turn. No single regexp can say "through
 * this and also through that".
 */
export const NARROWING_FILTERS = ['focus', 'showFrom', 'tagFocus', 'tagIgnore'] as const
type NarrowingFilter = (typeof NARROWING_FILTERS)[number]

export const isNarrowing = (name: FilterName): name is NarrowingFilter =>
  NARROWING_FILTERS.some((each) => each === name)

/** The flag for each pattern after the first. A repeated `-focus` replaces the first, as it does in pprof. */
export const furtherFlag = <Name extends NarrowingFilter>(name: Name): `and_${(typeof FILTER_FLAGS)[Name]}` =>
  `and_${FILTER_FLAGS[name]}`

export const patternsOf = (options: ViewOptions, name: FilterName): string[] =>
  (isNarrowing(name) ? (options[name]?.split('\n') ?? []) : [options[name] ?? '']).filter(Boolean)

export const joinPatterns = (patterns: (string | undefined)[]): string =>
  [...new Set(patterns)].filter(Boolean).join('\n')

/** Spells a filter as `flag=pattern`, once for each of its patterns. */
export const filterTexts = (options: ViewOptions, name: FilterName): string[] =>
  patternsOf(options, name).map(
    (pattern, i) => `${i > 0 && isNarrowing(name) ? furtherFlag(name) : FILTER_FLAGS[name]}=${pattern}`,
  )

/** Says what to keep of a profile, and at what granularity. The command line, the window and the library share it. */
export type ViewOptions = Partial<
  Record<FilterName, string> & Record<SwitchName, boolean> & { granularity: Granularity }
>

/** Copies only the view options that are set, so that equal views have equal cache keys. */
export function viewOptionsOf(source: ViewOptions): ViewOptions {
  const names = [...FILTER_NAMES, ...SWITCH_NAMES, 'granularity' as const]
  return Object.fromEntries(names.filter((name) => source[name]).map((name) => [name, source[name]]))
}

export function viewFlags(options: ViewOptions): string[] {
  return [
    ...FILTER_NAMES.flatMap((name) => filterTexts(options, name)).map((text) => `-${text}`),
    ...SWITCH_NAMES.filter((name) => options[name]).map((name) => `-${SWITCH_FLAGS[name]}`),
    ...(options.granularity ? [`-${options.granularity}`] : []),
  ]
}

/** A profile after its filters, with its frames grouped into nodes. `viewOf` makes one, and every report reads one. */
export interface View {
  profile: Profile
  /** The profile that totals and percentages refer to. It is unfiltered, unless `relativePercentages` is set. */
  whole: Profile
  nodes: NodeTable
  naming: Naming
  options: ViewOptions
  warnings: string[]
}

/** Flat and cum of every node. */
export interface Tally {
  flat: Float64Array
  cum: Float64Array
}

/** Adds up one value for each sample, over the samples from `start` up to `end`. A node counts once in a sample. */
export function addUp(profile: Profile, nodes: NodeTable, weights: Float64Array, start?: number, end?: number): Tally {
  const sums = walk('Tally', { profile, marks: nodes.ofFrame, weights, start, end }, nodes.count)
  return { flat: sums.floats(Column.NodeFlat), cum: sums.floats(Column.NodeCum) }
}

export const tally = memoize(({ profile, nodes }: View, sampleType: SampleTypeIndex): Tally =>
  addUp(profile, nodes, profile.samples.values[sampleType]),
)

/** Returns the same samples with a node for each source line, whatever the view's own granularity. */
export const bySourceLine = memoize((view: View): View => {
  const naming = { granularity: 'sourcelines' } as const
  return { ...view, naming, nodes: nodeTable(view.profile, naming) }
})
