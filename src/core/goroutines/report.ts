import { shortName } from '../go/names'
import { groupBy } from '../group'
import { memoize } from '../memo'
import type { Place } from '../profile/model'
import type { FunctionInfo } from '../reports/describe'
import { baseName } from '../text/strings'
import { plural, withCommas } from '../text/units'
import { type Bucket, bucketsOf, worstStackOf } from './buckets'
import type { Holder } from './graph/model'
import { judgeSeries, type JudgedStack, type SeriesHang } from './judge/judge'
import { comparable, type Turnover, turnovers } from './judge/trend'
import { type Link, type Verdict, VERDICTS } from './judge/verdict'
import { countOf, spellPlace, type Crash, type Dump, type Goroutine } from './model'
import { type DescribedStack, placeText } from './naming'
import { type GoroutineQuery, type Grouping, labelTexts, packagesOf } from './query'
import type { Series } from './series'
import { Counter, type GoroutineTotals, goroutineTotals } from './totals'
import { isWaitFrame, plainState, UNKNOWN_STATE } from './waits'

/** One row of a `DumpReport`. If the group has several stacks, the frames are those of the worst. */
export interface GroupReport extends DescribedStack {
  /** Identifies the group. The same group has the same key in any dump. */
  key: string
  /** `chan send in quotes.fetch, quotes.go:41` */
  name: string
  /** The group's size in each dump. */
  counts: number[]
  /** The count, states, waits and labels cover the last dump of each process. */
  count: number
  states: Record<string, number>
  /** Null if none has waited a minute; `min` is 0 if some have not. */
  waitMinutes: { min: number; max: number } | null
  /** Counts of the most common labels, keyed by `key=value`. */
  labels: Record<string, number>
  /** The ids of the first few goroutines. */
  ids: number[]
  verdict: Verdict
  reasons: string[]
  /** The first two reasons without their remedies, for views that show advice separately. */
  evidence: string
  /** How many goroutines the verdict applies to, over the group's stacks that have that verdict. */
  verdictCount: number
  stackCount: number
  /** The change between the last two dumps. Null if there are several processes, or the dumps have no ids. */
  turnover: Turnover | null
  /** The process that has far more of these goroutines than the others. */
  outlier: string | null
  /** Whether one of its goroutines crashed the program, or is the test that hung. */
  crashed: boolean
  links: (Link & { name: string })[]
  /** Who holds the lock that it waits for. It is empty where that is unknown. */
  holders: Holder[]
  /** Its depth when the grouping is `tree`, and 0 otherwise. */
  depth: number
}

export interface Tallied {
  name: string
  count: number
}

export interface DumpReport {
  dumps: (Pick<Dump, 'total' | 'form' | 'scope' | 'time'> & { name: string; process: string; restarted: boolean })[]
  /** The last crash in the dumps. `dump` is an index into `dumps`. */
  crash: (Crash & { dump: number }) | null
  /** `total`, `states` and `verdicts` cover the last dump of each process, and ignore the query. */
  total: number
  states: { state: string; count: number }[]
  verdicts: Record<Verdict, { groups: number; count: number }>
  /** What the dumps leave open about the largest group that is ok only for want of evidence, or null. */
  doubt: string | null
  /** Deadlocks, and what others wait behind. The latest dump's come first. */
  hangs: SeriesHang[]
  /** The values that the filters can offer. */
  choices: { labels: Tallied[]; packages: Tallied[]; longestWait: number }
  /** How many goroutines pass the query's filters. */
  matched: number
  groupCount: number
  /** Worst first. */
  groups: GroupReport[]
  warnings: string[]
}

const HANGS_SHOWN = 20
const IDS_SHOWN = 8
const LABELS_SHOWN = 12
const CHOICES_SHOWN = 60

/** Reports a series as plain data: an overview, and the page of groups that `offset` and `limit` select. */
export function dumpReport(series: Series, query: GoroutineQuery = {}, offset = 0, limit = Infinity): DumpReport {
  const buckets = bucketsOf(series, query)
  const groups = buckets
    .slice(offset, offset + limit)
    .map((bucket) => groupReport(series, bucket, query.groupBy ?? 'stack'))
  return { ...overviewOf(series), matched: countOf(buckets), groupCount: buckets.length, groups }
}

function labelsOf({ labelSets }: GoroutineTotals): Counter {
  const labels = new Counter()
  for (const [set, count] of labelSets) for (const text of labelTexts({ labels: set })) labels.add(text, count)
  return labels
}

const overviewOf = memoize((series: Series): Omit<DumpReport, 'matched' | 'groupCount' | 'groups'> => {
  const { moments, latest } = series
  const evidence = goroutineTotals(latest.flatMap(({ dump }) => dump.groups.map(({ goroutines }) => goroutines)))
  const { states, longestWait } = evidence
  const verdicts = Object.fromEntries(
    VERDICTS.map((verdict) => [verdict, { groups: 0, count: 0 }]),
  ) as DumpReport['verdicts']
  const packages = new Counter()
  for (const stack of judgeSeries(series).stacks.values()) {
    const count = countOf(latest.flatMap((moment) => moment.groups.get(stack.key) ?? []))
    verdicts[stack.verdict].groups++
    verdicts[stack.verdict].count += stack.flagged
    verdicts.ok.count += count - stack.flagged
    for (const path of count > 0 ? packagesOf(stack) : []) packages.add(path, count)
  }
  const tallied = (counter: Counter): Tallied[] =>
    counter.largest(CHOICES_SHOWN).map(([name, count]) => ({ name, count }))
  const crashed = moments.findLastIndex(({ dump }) => dump.crash)
  const crash = moments.at(crashed)?.dump.crash
  return {
    dumps: moments.map(({ name, process, restarted, dump: { total, form, scope, time } }) => ({
      name,
      process,
      total,
      restarted,
      form,
      scope,
      time,
    })),
    crash: crash ? { ...crash, dump: crashed } : null,
    total: latest.reduce((sum, { dump }) => sum + dump.total, 0),
    states: states.largest().map(([state, count]) => ({ state, count })),
    verdicts,
    doubt: doubtOf(series),
    hangs: judgeSeries(series).hangs.slice(0, HANGS_SHOWN),
    choices: { labels: tallied(labelsOf(evidence)), packages: tallied(packages), longestWait },
    warnings: warningsOf(series, states.has(UNKNOWN_STATE)),
  }
})

export function doubtOf(series: Series): string | null {
  const sizeOf = (stack: JudgedStack): number => countOf(series.latest.flatMap((moment) => stack.membersAt(moment)))
  const doubts = [...judgeSeries(series).stacks.values()].flatMap((stack) =>
    stack.reasons.flatMap(({ isDoubt, text }) => (isDoubt ? { text, size: sizeOf(stack) } : [])),
  )
  return doubts.sort((a, b) => b.size - a.size).find(({ size }) => size > 0)?.text ?? null
}

function warningsOf({ moments, runs }: Series, lacksStates: boolean): string[] {
  const restarts = moments.filter(({ restarted }) => restarted).map(({ name }) => name)
  const unused = runs.flatMap((run) => {
    const used = new Set(comparable(run))
    return run.length > 1 ? run.filter((moment) => !used.has(moment)) : []
  })
  const names = (list: string[]): string =>
    list.length > 3 ? `${list.slice(0, 3).join(', ')} and ${list.length - 3} more` : list.join(', ')
  const partial = unused.filter(({ dump }) => dump.scope !== 'all').map(({ name }) => name)
  return [
    restarts.length > 0 &&
      `The process restarted before ${names(restarts)}, or ${restarts.length === 1 ? 'that dump is' : 'those dumps are'} from another replica or out of order. Growth is not counted across a restart.`,
    partial.length > 0 &&
      `Growth is not counted from ${names(partial)}, which ${partial.length === 1 ? 'lists' : 'list'} only some goroutines.`,
    lacksStates &&
      'debug=1 text does not say what a goroutine waits for, so some leaks cannot be seen. A debug=2 dump shows more.',
  ].filter((warning) => warning !== false)
}

export function groupReport(series: Series, bucket: Bucket, grouping: Grouping): GroupReport {
  const worstStack = worstStackOf(bucket)
  const { frames, createdBy, elidedAt, ancestry, place, verdict } = worstStack
  const membersAt: JudgedStack['membersAt'] = (moment) => bucket.members.get(moment) ?? []
  const members = series.latest.map(membersAt)
  const evidence = goroutineTotals(members)
  const { states, shortestWait: min, longestWait: max } = evidence
  const judged = judgeSeries(series).stacks
  const sharing = [...bucket.stacks].filter(([stack]) => stack.verdict === verdict)
  const lead =
    bucket.stacks.size > 1 && verdict !== 'ok'
      ? [
          `Of its ${plural(bucket.stacks.size, 'stack')}, the worst has ${withCommas(sharing[0][1])}: ${stackName(series, worstStack)}.`,
        ]
      : []
  return {
    key: bucket.key,
    name: nameOf(series, bucket, grouping, states),
    counts: series.moments.map((moment) => countOf(membersAt(moment))),
    count: bucket.count,
    states: Object.fromEntries(states.largest()),
    waitMinutes: max > 0 ? { min, max } : null,
    labels: Object.fromEntries(labelsOf(evidence).largest(LABELS_SHOWN)),
    ids: members
      .flatMap((list) => list.slice(0, IDS_SHOWN))
      .slice(0, IDS_SHOWN)
      .flatMap(({ id }) => (id > 0 ? id : [])),
    frames,
    createdBy,
    elidedAt,
    ancestry,
    place: grouping === 'creator' ? (createdBy ?? place) : place,
    verdict,
    reasons:
      bucket.stacks.size > 1 && verdict === 'ok' && !worstStack.hasCrashed
        ? [`None of its ${plural(bucket.stacks.size, 'stack')} looks like a leak.`]
        : [...lead, ...worstStack.reasons.map(({ text, remedy }) => (remedy ? `${text} ${remedy}` : text))],
    evidence: [...lead, ...worstStack.reasons.map(({ text }) => text)].slice(0, 2).join(' '),
    verdictCount: sharing.reduce(
      (sum, [{ flagged }, count]) => sum + (verdict === 'ok' ? count : Math.min(count, flagged)),
      0,
    ),
    stackCount: bucket.stacks.size,
    turnover:
      series.latest.length > 1
        ? null
        : (turnovers(comparable(series.runs[series.runs.length - 1]).slice(-2), membersAt).at(0) ?? null),
    outlier: worstStack.outlier,
    crashed: worstStack.hasCrashed,
    links: worstStack.links.map((link) => ({ ...link, name: stackName(series, judged.get(link.key) as JudgedStack) })),
    holders: worstStack.holders,
    depth: bucket.depth,
  }
}

function nameOf(series: Series, bucket: Bucket, grouping: Grouping, states: Counter): string {
  const worstStack = worstStackOf(bucket)
  if (grouping === 'state') return bucket.name
  if (grouping === 'label') return bucket.name || 'no label'
  if (grouping === 'creator')
    return worstStack.createdBy ? `go in ${placeText(worstStack.createdBy)}` : 'no creator recorded'
  return stackName(series, worstStack, states.largest(1).at(0)?.[0], grouping !== 'line')
}

/** What may tell a stack from another that waits at its line, most telling first. */
const stepsOf = memoize(({ frames, place, createdBy }: JudgedStack): string[] => {
  const at = frames.indexOf(place as FunctionInfo)
  const steps = frames.flatMap((frame, i) =>
    i === at || isWaitFrame(frame) ? [] : { frame, text: `${i < at ? 'in' : 'from'} ${whereOf(frame)}` },
  )
  const [own, others] = [true, false].map((isOwn) =>
    steps.filter(({ frame }) => (frame.origin === 'own') === isOwn).map(({ text }) => text),
  )
  return [...own, ...(createdBy ? [`started at ${whereOf(createdBy)}`] : []), ...others]
})

/**
 * For each stack that waits at the same line as another, the last step that was needed to tell it from the others.
 */
const differencesIn = memoize((series: Series): Map<JudgedStack, string> => {
  const differences = new Map<JudgedStack, string>()
  const divide = (alike: JudgedStack[], depth: number, said: string): void => {
    if (alike.length === 1) return void differences.set(alike[0], said)
    const stepOf = (stack: JudgedStack): string => stepsOf(stack).at(depth) ?? ''
    const isDeepest = alike.every((stack) => depth + 1 >= stepsOf(stack).length)
    for (const [step, own] of groupBy(alike, stepOf)) {
      const words = own.length < alike.length ? step : said
      if (isDeepest) own.forEach((stack) => differences.set(stack, words))
      else divide(own, depth + 1, words)
    }
  }
  const stacks = [...judgeSeries(series).stacks.values()]
  for (const alike of groupBy(stacks, ({ place, kind }) => `${kind} ${place && spellPlace(place)}`).values())
    divide(alike, 0, '')
  return differences
})

function stackName(series: Series, stack: JudgedStack, commonest?: string, isAlone = true): string {
  const { moments } = series
  const difference = isAlone ? differencesIn(series).get(stack) : ''
  const where = stack.place ? placeText(stack.place) + (difference ? ` (${difference})` : '') : ''
  const lastSeen = (): Goroutine[] =>
    moments.map((moment) => stack.membersAt(moment)).findLast(({ length }) => length > 0) ?? []
  const state = plainState(commonest ?? goroutineTotals([lastSeen()]).states.largest(1)[0][0], stack.frames)
  if (!stack.place?.function) return `${state}, with no stack`
  return state === UNKNOWN_STATE ? where : `${state} in ${where}`
}

const whereOf = ({ function: name, file, line }: Place): string =>
  file ? `${baseName(file)}:${line}` : shortName(name)
