import { shortName } from '../go/names'
import { memoize } from '../memo'
import { isLevel, sampleTypeIndex, type Profile, type SampleTypeIndex } from '../profile/model'
import type { Basis } from '../query/url'
import type { Change } from '../reports/change'
import { type NodeIndex, nodeTable } from '../reports/nodes'
import type { View, ViewOptions } from '../reports/view'
import { tryRegexp } from '../text/regexp'
import { plural } from '../text/units'
import { basisOf, basisWarnings, type CompareOptions, factorsOf, isOpen, meanDurations } from './basis'
import { type Design, isTestable, judge, type RunValues } from './judge'
import { type Pool, poolOf, type RowValues, rowValues, sampleValues } from './pool'
import { type ComparedProfiles, hasOnlyGrown, isRunningTotal, mismatchWarnings, snapshotsPerProcess } from './runs'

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
  /** Each run's samples that pass the filters, unscaled, and the index of the compared type in them. */
  samples: { profiles: Profile[]; sampleType: SampleTypeIndex }
  /** The samples of all runs as one view, so that every report works on them. */
  view: View
  /** The change in the total of the samples that pass the filters. */
  total: Change
  /**
   * Set where the profiles differ in length, and nothing has settled whether each is one whole job or a window of a service.
   * It has each side's mean duration, and the total's change on the other basis.
   */
  otherReading: { by: 'value' | 'rate'; total: Change; durationNanos: [base: number, next: number] } | null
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
    const by = basisOf(runs, type, options)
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
    const everything = sampleValues(pool, [pool.runOf.map((_, sample) => sample)])
    // The total has a level of its own, so that a long table does not hide its change.
    const totalWith = (own: number[]): Change =>
      judge(everything, { ...design, factors: own }, views.length > 2 ? 1 : 2, 0)
    const total = totalWith(factors)
    const whole = Math.max(Math.abs(total.base), Math.abs(total.value))
    const judged =
      (of: RowValues) =>
      (node: NodeIndex): NodeChange => ({
        flat: judge(of(node, 'flat'), design, tests, whole),
        cum: judge(of(node, 'cum'), design, tests, whole),
      })
    const changeOfNode = judged(valuesOf)
    const changeOfSamples = (parts: Int32Array[]): Change => judge(sampleValues(pool, parts), design, tests, whole)
    const otherBy = by === 'value' ? 'rate' : 'value'
    const otherReading = isOpen(runs, type, options)
      ? ({
          by: otherBy,
          total: totalWith(factorsOf(views, runs.baseCount, sampleType, otherBy, options)),
          durationNanos: meanDurations(runs),
        } as const)
      : null
    const changes = view.nodes.names.map((_, node) => changeOfNode(node))
    const mayBeMachine =
      type === 'cpu' && views.length === 2 && by !== 'share' && !otherReading && movesAsOne(total, changes)
    return {
      by,
      sampleType: type,
      unit,
      runs,
      design,
      samples: { profiles: views.map((each) => each.profile), sampleType },
      view,
      total,
      otherReading,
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
        ...(viewOptions.granularity === 'lines' ? unmatchedWarnings(runs, view) : []),
      ],
    }
  },
  4,
)

const LARGE_SHARE = 0.1
const MOVED_AS_ONE =
  'Every large function changed by about the same factor. Other load, or a slower or faster machine, would look the same: compare by share, or use several runs on each side.'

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

const FUNCTIONS_NAMED = 3

function unmatchedWarnings({ unmatched }: ComparedProfiles, { profile }: View): string[] {
  const names = [...unmatched].filter((name) => profile.strings.includes(name)).map(shortName)
  const more = names.length > FUNCTIONS_NAMED ? ` and ${plural(names.length - FUNCTIONS_NAMED, 'other function')}` : ''
  return names.length > 0
    ? [
        `Some lines of ${names.slice(0, FUNCTIONS_NAMED).join(', ')}${more} are gone, or could not be matched between the builds. They are counted together, in their function's row with no line number.`,
      ]
    : []
}
