import { memoize } from '../memo'
import { fail } from '../problem'
import { isLevel, type Profile, sampleTypeIndex } from '../profile/model'
import { absoluteSum } from '../profile/total'
import type { Basis } from '../query/url'
import type { Change } from '../reports/change'
import { type NodeIndex, nodeTable } from '../reports/nodes'
import type { View, ViewOptions } from '../reports/view'
import { mean } from '../statistics'
import { tryRegexp } from '../text/regexp'
import { formatValue } from '../text/units'
import { type Design, isTestable, judge, type RunValues } from './judge'
import { type Pool, poolOf, type RowValues, rowValues, sampleValues } from './pool'
import { type ComparedProfiles, hasOnlyGrown, isRunningTotal, mismatchWarnings, snapshotsPerProcess } from './runs'

export interface CompareOptions {
  sampleIndex?: string
  /** The default is `operation` if counts are given, `rate` if every profile has a duration, and otherwise `value`. */
  by?: Basis
  /** The operations done in each run of the base, and of the new side. */
  operations?: [base: number, next: number]
  /** Whether all the profiles come from one process. `resolve.ts` decides that. */
  isSameProcess?: boolean
}

/**
 * The indexes of the sample types in a comparison's view. `base` and `next` are each side's mean over its runs, on the
 * chosen basis. `both` is their sum, and `difference` is `next` minus `base`.
 */
export const COLUMN = { both: 0, base: 1, next: 2, difference: 3 } as const

export interface NodeChange {
  flat: Change
  cum: Change
}

/**
 * Two sides, base and new, compared row by row. Each side has one or more profiles, which are called its runs. Every
 * change says whether it is significant, within noise, or cannot be judged.
 */
export interface Comparison {
  by: Basis
  sampleType: string
  unit: string
  runs: ComparedProfiles
  design: Design
  /** The samples of all runs as one view, so that every report works on them. */
  view: View
  /** The change in the total of the samples that pass the filters. */
  total: Change
  /** The change in each node of the view, by node index. */
  changes: NodeChange[]
  /**
   * These two judge any set of the view's samples, and the rows of another granularity, at the same significance level
   * as `changes`.
   */
  changeOfSamples(parts: Int32Array[]): Change
  changesBy(view: View): (node: NodeIndex) => NodeChange
  warnings: string[]
}

export const comparisonOf = memoize(
  (runs: ComparedProfiles, viewOptions: ViewOptions, options: CompareOptions): Comparison => {
    const sampleType = sampleTypeIndex(runs.all[runs.baseCount], options.sampleIndex)
    const { type, unit } = runs.all[0].sampleTypes[sampleType]
    const pool = poolOf(runs, viewOptions, sampleType)
    const { views, hasSamplingError } = pool
    const by = basisOf(runs, options)
    const factors = factorsOf(views, runs.baseCount, sampleType, by, options)
    const isNested =
      Boolean(options.isSameProcess) &&
      views.length === 2 &&
      by === 'value' &&
      isRunningTotal(runs, type) &&
      hasOnlyGrown(runs)
    const isSeries = options.isSameProcess && isLevel(type) && !runs.all[0].durationNanos
    const sharers = isSeries
      ? views.map((_, run) => (run < runs.baseCount ? runs.baseCount : views.length - runs.baseCount))
      : snapshotsPerProcess(runs)
    const design: Design = { baseCount: runs.baseCount, factors, hasSamplingError, isNested, isSeries, sharers }

    const profile: Profile = {
      ...pool.profile,
      sampleTypes: Object.keys(COLUMN).map((name) => ({ type: name, unit })),
      samples: { ...pool.profile.samples, values: sideColumns(pool, design) },
    }
    const view: View = { ...views[0], profile, whole: profile, nodes: nodeTable(profile, views[0].naming) }

    const valuesOf = rowValues(pool, view.nodes)
    let tests = 1
    for (let node = 0; node < view.nodes.count; node++) {
      const cum = valuesOf(node, 'cum')
      tests += Number(isTestable(cum, design)) + Number(isOwnTest(valuesOf(node, 'flat'), cum, design))
    }
    const judged =
      (of: RowValues) =>
      (node: NodeIndex): NodeChange => ({
        flat: judge(of(node, 'flat'), design, tests),
        cum: judge(of(node, 'cum'), design, tests),
      })
    const changeOfNode = judged(valuesOf)
    const changeOfSamples = (parts: Int32Array[]): Change => judge(sampleValues(pool, parts), design, tests)
    // With several runs, the total is judged as a single test, so that a long table does not hide its change.
    const total = judge(
      sampleValues(pool, [pool.runOf.map((_, sample) => sample)]),
      design,
      views.length > 2 ? 1 : tests,
    )
    const changes = view.nodes.names.map((_, node) => changeOfNode(node))
    const mayBeMachine = type === 'cpu' && views.length === 2 && by !== 'share' && movesAsOne(total, changes)
    return {
      by,
      sampleType: type,
      unit,
      runs,
      design,
      view,
      total,
      changes,
      changeOfSamples,
      changesBy: ({ nodes }) => judged(rowValues(pool, nodes)),
      warnings: [
        ...views[0].warnings.filter((warning) => views.every(({ warnings }) => warnings.includes(warning))),
        ...mismatchWarnings(
          runs,
          type,
          Boolean(viewOptions.myCode || tryRegexp(viewOptions.hide ?? '^$')?.('runtime.gopark')),
        ),
        ...(mayBeMachine ? [MOVED_AS_ONE] : []),
        ...basisWarnings(runs, type, by, options, isNested),
      ],
    }
  },
  4,
)

const LARGE_SHARE = 0.1
const MOVED_AS_ONE =
  'Every large function changed by about the same factor. Other load, or a slower or faster machine, looks the same: compare by share, or several runs a side.'

/**
 * Whether everything changed by about the same factor: the total changed significantly, and no function is further from
 * its old share than a quarter of that change.
 */
function movesAsOne(total: Change, changes: NodeChange[]): boolean {
  if (!total.significant || total.base <= 0 || total.value <= 0) return false
  const unexplained = ({ base, value }: Change): number => Math.abs(value - (base * total.value) / total.base)
  // A faster or slower machine does not halve or double a large function's share, however far the total moved.
  const keepsShare = ({ base, value }: Change): boolean => {
    const larger = Math.max(base / total.base, value / total.value)
    return larger < LARGE_SHARE || larger < 2 * Math.min(base / total.base, value / total.value)
  }
  return changes.every(({ cum }) => keepsShare(cum) && unexplained(cum) <= Math.abs(total.value - total.base) / 4)
}

/** Whether a row's flat counts as a separate test. A leaf's flat equals its cum, so the two are one test. */
function isOwnTest(flat: RunValues, cum: RunValues, design: Design): boolean {
  return isTestable(flat, design) && flat.values.some((value, run) => value !== cum.values[run])
}

function sideColumns({ values: raw, runOf }: Pool, { baseCount, factors }: Design): Float64Array[] {
  const [both, base, next, difference] = Object.keys(COLUMN).map(() => new Float64Array(raw.length))
  for (let sample = 0; sample < raw.length; sample++) {
    const isBase = runOf[sample] < baseCount
    const value = (raw[sample] * factors[runOf[sample]]) / (isBase ? baseCount : factors.length - baseCount)
    both[sample] = (isBase ? base : next)[sample] = value
    difference[sample] = isBase ? -value : value
  }
  return [both, base, next, difference]
}

function basisOf({ all }: ComparedProfiles, { by, operations }: CompareOptions): Basis {
  const hasDurations = all.every(({ durationNanos }) => durationNanos > 0)
  if (by === 'rate' && !hasDurations)
    fail(
      'A rate needs a duration, and one of these profiles has none.',
      'Compare by value or by share, or fetch with ?seconds=N.',
    )
  if (operations?.some((count) => !(count > 0 && count < Infinity)) || (by === 'operation' && !operations)) {
    fail(
      'Comparing per operation needs a count above 0 for each side.',
      'Give the requests or iterations that each profile covers.',
    )
  }
  return by ?? (operations ? 'operation' : hasDurations ? 'rate' : 'value')
}

function factorsOf(
  views: View[],
  baseCount: number,
  sampleType: number,
  by: Basis,
  { operations }: CompareOptions,
): number[] {
  const divisorOf = (whole: Profile, run: number): number => {
    if (by === 'rate') return whole.durationNanos / 1e9
    if (by === 'share') return absoluteSum(whole.samples.values[sampleType])
    return by === 'operation' && operations ? operations[run < baseCount ? 0 : 1] : 1
  }
  return views.map(({ whole }, run) => 1 / (divisorOf(whole, run) || Infinity))
}

function basisWarnings(
  runs: ComparedProfiles,
  type: string,
  by: Basis,
  options: CompareOptions,
  isNested: boolean,
): string[] {
  const durations = runs.all.map(({ durationNanos }) => durationNanos)
  const [before, after] = [mean(durations.slice(0, runs.baseCount)), mean(durations.slice(runs.baseCount))]
  const spans = `The profiles cover ${formatValue(before, 'nanoseconds')} and ${formatValue(after, 'nanoseconds')}.`
  if (before > 0 && after > 0 && Math.abs(after - before) > 0.1 * before) {
    if (by === 'value') return [`${spans} By value, that is fair only if both did the same work.`]
    if (by === 'rate' && !options.by)
      return [`${spans} If each did one fixed amount of work, a rate hides a slowdown: compare by value.`]
  }
  if (isNested)
    return [`${type} counts from the start of the process, so the change is what happened between the two captures.`]
  if (by === 'value' && isRunningTotal(runs, type)) {
    return [
      `${type} counts from the start of each process. Unless both did the same work, compare by share or per operation.`,
    ]
  }
  return []
}
