// The one place where a comparison is put together, so that the command, the window and the library agree.
import type { Content } from '../captures/content'
import type { RunLabel } from '../captures/moments'
import { sideWarnings } from '../caveats/profile'
import { groupBy } from '../group'
import { hasFallen, provesSameRun, runningTotalsOf } from '../incident/running-totals'
import { Identities, memoize } from '../memo'
import { isAgentHeap } from '../profile/heap-reading'
import { isLevel, sampleTypeIndex, type Profile } from '../profile/model'
import { periodBetween, periodCaveats, prepareProfile } from '../profile/prepare'
import {
  captureWarnings,
  isComparison,
  profilesOf,
  type Question,
  type ResolvedView,
  resolveView,
  sidesOf,
} from '../query/resolve'
import { COLUMN, type Comparison, comparisonOf } from './comparison'
import { alignProfiles, RUNNING_TYPE, snapshotsInOrder } from './runs'

export interface Resolved extends ResolvedView {
  comparison: Comparison | null
}

/** Any question: a comparison if it has a baseline to compare with, and else a plain view. */
export function resolve(contents: Content[], question: Question): Resolved {
  return isComparison(question)
    ? resolveComparison(contents, question)
    : { ...resolveView(contents, question), comparison: null }
}

/** `areSnapshots` says that the sample type to compare is as of a moment, whatever durations the profiles have. */
type Alignment = Pick<Question, 'baseCount' | 'periods' | 'names' | 'sourceDiffs'> & { areSnapshots: boolean }

const aligned = memoize((_: Content, { all }: Identities<Content>, question: Alignment) => {
  const { periods, names = 'except-go', sourceDiffs } = question
  const [base, next] = sidesOf(profilesOf(all), { ...question, options: {} }).map((side) =>
    (periods ? periodsOf(side) : side).map((profile) => {
      const prepared = prepareProfile([profile], names)
      return question.areSnapshots && isAgentHeap(profile) ? { ...prepared, durationNanos: 0 } : prepared
    }),
  )
  return alignProfiles(base, next, sourceDiffs)
}, 3)

/** A heap profile changes only at a collection, so a snapshot that repeats the one before ends no period. */
function periodsOf(snapshots: Profile[]): Profile[] {
  if (snapshots.every(({ durationNanos }) => durationNanos > 0)) return snapshots
  const totalOf = (profile: Profile): number | undefined => runningTotalsOf(profile)?.total
  const ordered = snapshotsInOrder(snapshots)
  const isRepeated = (profile: Profile, i: number): boolean =>
    i > 0 &&
    (profile.timeNanos === ordered[i - 1].timeNanos ||
      (profile.periodType.type === 'space' && totalOf(profile) === totalOf(ordered[i - 1])))
  const ends = ordered.filter((profile, i) => !isRepeated(profile, i))
  return ends.length > 1 ? ends.slice(1).map((end, i) => periodBetween([ends[i], end])) : [periodBetween(ordered)]
}

/** Whether a side is dated snapshots of one process, whose running totals have grown. */
function isGrowingSeries(side: Profile[]): boolean {
  const ordered = snapshotsInOrder(side)
  const totals = ordered.flatMap((profile) => (profile.timeNanos > 0n && runningTotalsOf(profile)) || [])
  const last = side.length - 1
  if (last === 0 || totals.length < side.length || ordered[0].timeNanos === ordered[last].timeNanos) return false
  return (
    totals[last].total > totals[0].total &&
    totals.slice(1).every((after, i) => !after.isOfTest && !hasFallen(totals[i], after))
  )
}

/** A total since the start says mostly how old the process is, so we compare what it gained per second where we can. */
function needsPeriods(profiles: Profile[], question: Question): boolean {
  const { by = 'rate', operations, sampleIndex } = question
  if (by !== 'rate' || operations || !sidesOf(profiles, question).every(isGrowingSeries)) return false
  return RUNNING_TYPE.test(profiles[0].sampleTypes[sampleTypeIndex(profiles[0], sampleIndex)].type)
}

/** Several captures on a side are repeated runs. */
export function resolveComparison(contents: Content[], question: Question): Resolved & { comparison: Comparison } {
  const { baseCount, names, sourceDiffs, options, sampleIndex, by, operations } = question
  const { labels = contents.map((): RunLabel => ({ process: null })) } = question
  const profiles = profilesOf(contents)
  const periods = question.periods || needsPeriods(profiles, question)
  const areSnapshots = profiles.some(
    (profile) =>
      profile.durationNanos > 0 &&
      isAgentHeap(profile) &&
      isLevel(profile.sampleTypes[sampleTypeIndex(profile, sampleIndex)].type),
  )
  const runs = aligned(contents[0], new Identities(contents), { baseCount, periods, names, sourceDiffs, areSnapshots })
  const isSameProcess = areOfOneProcess(profiles, labels)
  const areWindows = periods || labels.every(({ process, isFromFile }) => process !== null && !isFromFile)
  const comparison = comparisonOf(runs, options, { sampleIndex, by, operations, isSameProcess, areWindows })
  const [base, next] = sidesOf(labels, question).map(restartWarnings)
  const warnings = new Set([
    ...captureWarnings(contents, question),
    ...sideWarnings(base, next),
    ...comparison.warnings,
    ...(periods ? runs.all.flatMap(periodCaveats) : []),
  ])
  return { view: comparison.view, sampleType: COLUMN.both, comparison, warnings: [...warnings] }
}

/**
 * Captures from one address are, even across a restart. So are the files of one folder, unless their running totals show that
 * each is a separate run. Any others must prove it, so two snapshots are judged the same whether or not their folder came along.
 */
function areOfOneProcess(profiles: Profile[], labels: RunLabel[]): boolean {
  const isNamed = labels.every(({ process }) => process !== null && process === labels[0].process)
  if (isNamed && !labels.some(({ isFromFile }) => isFromFile)) return true
  const totals = snapshotsInOrder(profiles).flatMap((profile) => runningTotalsOf(profile) ?? [])
  if (totals.length < profiles.length) return isNamed
  if (isNamed) return totals.slice(1).some((after, i) => !hasFallen(totals[i], after))
  const isOneBuild = new Set(profiles.map(({ mappings }) => mappings.at(0)?.buildId).filter(Boolean)).size < 2
  return isOneBuild && totals.slice(1).every((after, i) => provesSameRun(totals[i], after))
}

/** A folder with one file from each start of a program is repeated runs, as it should be. */
function restartWarnings(side: RunLabel[]): string[] {
  const placed = side.filter(({ restarts }) => restarts !== undefined)
  const spansRestart = [...groupBy(placed, ({ process }) => process).values()].some((own) => {
    const runs = new Set(own.map(({ restarts }) => restarts)).size
    return runs > 1 && (runs < own.length || !own[0].isFromFile)
  })
  return spansRestart ? ['The process restarted between these captures, so their mean mixes different runs.'] : []
}
