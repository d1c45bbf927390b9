import { type BuildLayout, inferLayout } from '../../go/layout'
import { memoize } from '../../memo'
import { countOf, type Crash, type Goroutine } from '../model'
import { type DescribedStack, describeStack } from '../naming'
import type { Series, SeriesDump } from '../series'
import { calls, type DumpGroup, type DumpIndex, hasOwnCode, indexOfDump } from './dump-index'
import { knownPurpose, whyHealthy } from './healthy'
import { lockNotes } from './locks'
import { reasonsInDump } from './group-checks'
import { growth, type MembersAt, outlier, sameLockWaiters, slowRise, type WaitProfile } from './trend'
import { type Link, type Reason, severity, type Verdict, worstOf } from './verdict'

/** One stack of a series, with its verdict across all the dumps and the reasons for it. */
export interface JudgedStack extends DescribedStack, WaitProfile {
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

interface InDump {
  group: DumpGroup
  dumpIndex: DumpIndex
  moment: SeriesDump
  reasons: Reason[]
  links: Link[]
  hasCrashed: boolean
}

/**
 * Gives every stack of a series a verdict, and returns them by stack key. The rules for a single dump are in `group-checks.ts`
 * and `locks.ts`, and those that compare dumps are in `trend.ts`.
 */
export const judgeSeries = memoize((series: Series): Map<string, JudgedStack> => {
  const layout = inferLayout([...series.stacks.values()].flatMap(({ frames }) => frames))
  // A panic's single goroutine or a list of leaks is only part of a process, so we also judge the last whole dump of
  // each run.
  const judgedDumps = series.runs.flatMap((run) => {
    const lastWhole = run.findLastIndex(({ dump }) => dump.scope === 'all')
    return run.filter(({ dump }, i) => i >= lastWhole || dump.scope === 'leaked')
  })
  const findings = judgedDumps.map((moment) => judgeDump(moment, layout))
  const judged = [...series.stacks].map(([key, stack]): JudgedStack => {
    const found = findings.flatMap((ofDump) => ofDump.get(key) ?? [])
    return judgeStack(series, key, describeStack(stack, layout), found)
  })
  return new Map(judged.map((stack) => [stack.key, stack]))
})

function judgeDump(moment: SeriesDump, layout: BuildLayout): Map<string, InDump> {
  const dumpIndex = indexOfDump(moment, layout)
  const crashedGroup = culpritOf(dumpIndex)
  const found = new Map<string, InDump>()
  for (const group of dumpIndex.groups) {
    const ofCrash = crashReason(group, dumpIndex, crashedGroup)
    const reasons = [...(ofCrash ? [ofCrash] : []), ...reasonsInDump(group, dumpIndex)]
    found.set(group.key, { group, dumpIndex, moment, reasons, links: [], hasCrashed: group === crashedGroup })
  }
  for (const [key, { reasons, links }] of lockNotes(
    dumpIndex,
    ({ key }) => worstOf(found.get(key)?.reasons ?? []) !== 'ok',
  )) {
    found.get(key)?.reasons.push(...reasons)
    found.get(key)?.links.push(...links)
  }
  return found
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
  const own = !worst ? [] : settled(series, worst, rises.length > 0, membersAt, (text) => where(worst.moment) + text)
  const all = [...own, ...trends].sort((a, b) => severity(b.verdict) - severity(a.verdict))
  const verdict = worstOf(all)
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
  return where && `${where[0].toUpperCase()}${where.slice(1)}: `
}

/**
 * Returns the group to look at first after a crash. That is usually the first one printed, but a signal arrives on an
 * arbitrary goroutine, and a test timeout panics on the timer's goroutine.
 */
function culpritOf({ dump: { crash }, groups }: DumpIndex): DumpGroup | null {
  if (!crash || crash.kind === 'signal') return null
  if (crash.kind === 'timeout') return groups.find((group) => isHungTest(group, crash)) ?? null
  return groups.find(({ goroutines }) => goroutines.some(({ id }) => id === crash.goroutine)) ?? null
}

/** A test that waits for its subtests, or for its turn, is not the one that hangs. */
function isHungTest(group: DumpGroup, { kind }: Crash): boolean {
  const isTest = calls(group, /^testing\.tRunner$/) && hasOwnCode(group) && !group.isMain
  return kind === 'timeout' && isTest && !group.call.startsWith('testing.')
}

function crashReason(group: DumpGroup, { dump: { crash } }: DumpIndex, crashedGroup: DumpGroup | null): Reason | null {
  if (!crash) return null
  if (isHungTest(group, crash)) return { verdict: 'stuck', text: 'This test was still running when the time ran out.' }
  if (crash.kind === 'deadlock' && knownPurpose(group) === null)
    return { verdict: 'stuck', text: 'Go found every goroutine asleep, so nothing can wake this one.' }
  if (group !== crashedGroup) return null
  const what =
    { panic: 'panicked', recovered: 'panicked, and net/http recovered it' }[crash.kind as string] ??
    'crashed the program'
  return { verdict: 'ok', text: `Goroutine ${crash.goroutine} ${what}.` }
}
