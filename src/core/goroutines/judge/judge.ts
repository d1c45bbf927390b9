import { type BuildLayout, inferLayout } from '../../go/layout'
import { memoize } from '../../memo'
import { capitalized } from '../../text/strings'
import { waitGraphOf } from '../graph/build'
import { graphNotes, type GroupNote, type HangReport } from '../graph/notes'
import { countOf, type Goroutine } from '../model'
import { type DescribedStack, describeStack } from '../naming'
import type { Series, SeriesDump } from '../series'
import { crashReason, culpritOf } from './crash'
import { type DumpGroup, type DumpIndex, indexOfDump } from './dump-index'
import { reasonsInDump } from './group-checks'
import { knownPurpose, whyHealthy } from './healthy'
import { keptOpen } from './pools'
import { heldRequests } from './requests'
import { growth, handedOver, type MembersAt, outlier, sameLockWaiters, slowRise, type WaitProfile } from './trend'
import { type Link, type Reason, severity, type Verdict, worstOf } from './verdict'

/** One stack of a series, with its verdict across all the dumps and the reasons for it. */
export interface JudgedStack extends DescribedStack, WaitProfile, Pick<GroupNote, 'holders' | 'hang'> {
  key: string
  verdict: Verdict
  /**
   * How many goroutines in each process's last dump the reasons apply to. This leaves out those of a healthy replica,
   * and those of a pool that shares its stack with a few leaked ones.
   */
  flagged: number
  /** Worst first. */
  reasons: Reason[]
  links: Link[]
  outlier: string | null
  /** Whether a goroutine with this stack crashed the program, or is the test that hung. */
  hasCrashed: boolean
  membersAt(moment: SeriesDump): Goroutine[]
}

interface InDump extends GroupNote {
  group: DumpGroup
  dumpIndex: DumpIndex
  moment: SeriesDump
  hasCrashed: boolean
}

/** `dump` is an index into the series' dumps. */
export type SeriesHang = HangReport & { dump: number }

/**
 * Gives every stack of a series a verdict, and returns them by stack key. `group-checks.ts` lists the rules for a single dump,
 * and `graph/` adds who waits for whom. `trend.ts`, `requests.ts` and `pools.ts` compare dumps.
 */
export const judgeSeries = memoize((series: Series): { stacks: Map<string, JudgedStack>; hangs: SeriesHang[] } => {
  const layout = inferLayout(
    [...series.stacks.values()].flatMap(({ frames }) => frames),
    series,
  )
  // A panic's single goroutine or a list of leaks is only part of a process, so we also judge the last whole dump of
  // each run.
  const judgedDumps = series.runs.flatMap((run) => {
    const lastWhole = run.findLastIndex(({ dump }) => dump.scope === 'all')
    return run.filter(({ dump }, i) => i >= lastWhole || dump.scope === 'leaked')
  })
  const findings = judgedDumps.map((moment) => judgeDump(moment, layout, series))
  const judged = [...series.stacks].map(([key, stack]): JudgedStack => {
    const found = findings.flatMap((ofDump) => ofDump.found.get(key) ?? [])
    return judgeStack(series, key, describeStack(stack, layout), found)
  })
  const hangs = findings.flatMap((ofDump, i) =>
    ofDump.hangs.map((hang) => ({ ...hang, dump: series.moments.indexOf(judgedDumps[i]) })),
  )
  return { stacks: new Map(judged.map((stack) => [stack.key, stack])), hangs: hangs.sort((a, b) => b.dump - a.dump) }
})

function judgeDump(
  moment: SeriesDump,
  layout: BuildLayout,
  series: Series,
): { found: Map<string, InDump>; hangs: HangReport[] } {
  const dumpIndex = indexOfDump(moment, layout)
  const crashedGroup = culpritOf(dumpIndex)
  const own = new Map(
    dumpIndex.groups.map((group) => [
      group,
      [crashReason(group, dumpIndex, crashedGroup) ?? [], reasonsInDump(group, dumpIndex)].flat(),
    ]),
  )
  // Waiters for a lock that only several dumps accuse need their holder too.
  const verdictOf = (group: DumpGroup): Verdict => {
    const verdict = worstOf(own.get(group) ?? [])
    const run =
      group.kind === 'lock' && verdict === 'ok' ? series.runs.find((each) => each.at(-1) === moment) : undefined
    const membersAt: MembersAt = ({ groups }) => groups.get(group.key)?.goroutines ?? []
    const isPiling =
      run &&
      (growth(run, group, membersAt, { kind: 'lock', isUsual: false })?.verdict === 'growing' ||
        sameLockWaiters(run, membersAt))
    return isPiling ? 'suspect' : verdict
  }
  const verdicts = new Map(dumpIndex.groups.map((group) => [group, verdictOf(group)]))
  const { notes, hangs } = graphNotes(
    waitGraphOf(dumpIndex, series.program),
    (group) => verdicts.get(group) ?? 'ok',
    moment.dump.scope === 'all',
  )
  const found = [...own].map(([group, reasons]): [string, InDump] => {
    const note: GroupNote = notes.get(group.key) ?? { reasons: [], links: [], holders: [] }
    // The source has settled what a guess from the stacks could only suspect.
    const isSettled = note.reasons.some(
      ({ check, verdict, count }) => check === 'no-counterpart' && verdict === 'leaked' && count === group.count,
    )
    const stands = ({ verdict, check }: Reason): boolean =>
      !(isSettled && verdict === 'suspect') && !(note.isCleared && check === 'send')
    const all = [...reasons.filter(stands), ...note.reasons]
    return [group.key, { ...note, group, dumpIndex, moment, reasons: all, hasCrashed: group === crashedGroup }]
  })
  return { found: new Map(found), hangs }
}

function judgeStack(series: Series, key: string, stack: DescribedStack, found: InDump[]): JudgedStack {
  const membersAt = (moment: SeriesDump): Goroutine[] => moment.groups.get(key)?.goroutines ?? []
  const worst = found
    .toReversed()
    .sort(
      (a, b) =>
        severity(worstOf(b.reasons)) - severity(worstOf(a.reasons)) || Number(b.hasCrashed) - Number(a.hasCrashed),
    )
    .at(0)
  const waitProfile = {
    kind: worst?.group.kind ?? 'other',
    isUsual: worst !== undefined && knownPurpose(worst.group) !== null,
  }
  const hasGone = series.latest.every((moment) => membersAt(moment).length === 0)
  const where = (moment: SeriesDump): string => whereText(series, moment)

  const rises = series.runs.flatMap((run) => {
    const isFreshLockWait = waitProfile.kind === 'lock' && worst?.group.waiting === 0
    const rise = growth(run, stack, membersAt, waitProfile)
    const reason = (isFreshLockWait && rise?.verdict !== 'growing' && sameLockWaiters(run, membersAt)) || rise
    return reason ? { ...reason, text: where(run[run.length - 1]) + reason.text, process: run[0].process } : []
  })
  const odd = outlier(series.latest, membersAt, waitProfile)
  const trends = [...rises.sort((a, b) => severity(b.verdict) - severity(a.verdict)).slice(0, 3), ...(odd ? [odd] : [])]
  const own = !worst
    ? []
    : settled(
        series,
        worst,
        rises.length > 0,
        membersAt,
        (text) => where(worst.moment) + momentText(series, worst.moment) + text,
      )
  const run = worst && series.runs.find((each) => each.at(-1) === worst.moment && series.latest.includes(worst.moment))
  const held = run && worstOf([...own, ...trends]) === 'ok' && heldRequests(run, worst, membersAt)
  if (held) rises.push({ ...held, text: where(worst.moment) + held.text, process: worst.moment.process })
  const all = [...(held ? rises.slice(-1) : []), ...own, ...trends].sort(
    (a, b) => Number(b.isFirst ?? false) - Number(a.isFirst ?? false) || severity(b.verdict) - severity(a.verdict),
  )
  const verdict = worstOf(all)
  if (run && verdict === 'suspect' && waitProfile.kind === 'lock') all.push(...handedOver(run, membersAt))
  if (run && verdict === 'suspect') all.splice(1, 0, ...keptOpen(run, worst.group, worst.dumpIndex))
  const reasons = verdict === 'ok' ? all : all.filter(({ isHealthyReason }) => !isHealthyReason)
  if (reasons.length === 0)
    reasons.push({
      verdict,
      text: hasGone || !worst ? 'None is left in the last dump.' : whyHealthy(worst.group, worst.dumpIndex),
    })
  const flaggedIn = (moment: SeriesDump): number => {
    const isOwn = ({ process }: { process: string }): boolean => process === moment.process
    const ofDumps = found
      .filter((each) => isOwn(each.moment))
      .flatMap((each) => settled(series, each, rises.some(isOwn), membersAt))
    const accusations: Reason[] = [...ofDumps, ...rises.filter(isOwn), ...(odd && isOwn(odd) ? [odd] : [])]
    // When a few goroutines of a large pool have leaked, the pool's size must not count the rest as leaked.
    const counts = accusations
      .filter((reason) => reason.verdict !== 'ok' && !(reason.isOnlySize && verdict === 'leaked'))
      .map(({ count = Infinity }) => count)
    return Math.min(countOf(membersAt(moment)), Math.max(0, ...counts))
  }
  const hasCrashed = found.some((each) => each.hasCrashed)
  return {
    ...stack,
    ...waitProfile,
    key,
    verdict,
    flagged: verdict === 'ok' ? 0 : series.latest.reduce((sum, moment) => sum + flaggedIn(moment), 0),
    reasons,
    links: worst?.links ?? [],
    holders: worst?.holders ?? [],
    hang: worst?.hang,
    outlier: odd?.process ?? null,
    hasCrashed,
    membersAt,
  }
}

const STEADY: Reason = { verdict: 'ok', text: 'There are many, but their number does not keep growing.' }

/**
 * Returns one dump's reasons, after checking those that rest only on the group's size against the series, which shows
 * whether the group grows. `placed` rewords the first reason if it reports a problem.
 */
function settled(
  series: Series,
  { moment, reasons }: InDump,
  hasRisen: boolean,
  membersAt: MembersAt,
  placed = (text: string): string => text,
): Reason[] {
  return reasons.flatMap((given, i) => {
    const reason = i === 0 && given.verdict !== 'ok' ? { ...given, text: placed(given.text) } : given
    if (!reason.isOnlySize) return [reason]
    if (hasRisen) return []
    const run = longRunOf(series, moment)
    if (!run) return [reason]
    const trend = slowRise(run, membersAt) ?? STEADY
    return trend.verdict === 'ok' ? [trend] : [reason, trend]
  })
}

/**
 * Returns the run that a dump belongs to, if the run has enough whole dumps to show a steady size. Only dumps of the
 * same form count, because several forms taken at one time say nothing about growth.
 */
function longRunOf({ runs }: Series, moment: SeriesDump): SeriesDump[] | null {
  const run = runs.find((each) => each.includes(moment)) ?? []
  return run.filter(({ dump }) => dump.scope === 'all' && dump.form === moment.dump.form).length > 2 ? run : null
}

/** Returns a prefix such as `In web-1, before the restart: `, or '' if there is no doubt which run is meant. */
function whereText({ runs, latest }: Series, moment: SeriesDump): string {
  const run = runs.find((each) => each.includes(moment)) ?? []
  const isPast = !latest.includes(run[run.length - 1])
  const where = [latest.length > 1 && `in ${moment.process}`, isPast && 'before the restart'].filter(Boolean).join(', ')
  return where && `${capitalized(where)}: `
}

/** Returns a prefix such as `In 10am.txt: ` for a dump that is not the last of its run, whose counts are the ones shown. */
function momentText({ runs }: Series, moment: SeriesDump): string {
  return runs.some((run) => run.at(-1) === moment) ? '' : `In ${moment.name}: `
}
