// The one place where a comparison is put together, so that the command, the window and the library agree.
import type { Content } from '../captures/content'
import type { RunLabel } from '../captures/moments'
import { sideWarnings } from '../caveats/profile'
import { groupBy } from '../group'
import { hasFallen, provesSameRun, runningTotalsOf } from '../incident/running-totals'
import { Identities, memoize } from '../memo'
import type { Profile } from '../profile/model'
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
import { alignProfiles, snapshotsInOrder } from './runs'

export interface Resolved extends ResolvedView {
  comparison: Comparison | null
}

/** Any question: a comparison if it has a baseline to compare with, and else a plain view. */
export function resolve(contents: Content[], question: Question): Resolved {
  return isComparison(question)
    ? resolveComparison(contents, question)
    : { ...resolveView(contents, question), comparison: null }
}

const aligned = memoize(
  (_: Content, { all }: Identities<Content>, question: Pick<Question, 'baseCount' | 'periods' | 'names'>) => {
    const { periods, names = 'except-go' } = question
    const [base, next] = sidesOf(profilesOf(all), { ...question, options: {} }).map((side) =>
      (periods ? [periodBetween(side)] : side).map((profile) => prepareProfile([profile], names)),
    )
    return alignProfiles(base, next)
  },
  2,
)

/** Several captures on a side are repeated runs. */
export function resolveComparison(contents: Content[], question: Question): Resolved & { comparison: Comparison } {
  const { baseCount, periods, names, options, sampleIndex, by, operations } = question
  const { labels = contents.map((): RunLabel => ({ process: null })) } = question
  const runs = aligned(contents[0], new Identities(contents), { baseCount, periods, names })
  const isSameProcess = areOfOneProcess(profilesOf(contents), labels)
  const comparison = comparisonOf(runs, options, { sampleIndex, by, operations, isSameProcess })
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
