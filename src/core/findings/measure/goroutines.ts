// Turns goroutine groups into observations: those that the goroutine view flags, and those whose number has risen.
import type { BuildLayout } from '../../go/layout'
import { type Bucket, bucketsOf, worstStackOf } from '../../goroutines/buckets'
import { calls } from '../../goroutines/judge/dump-index'
import type { JudgedStack } from '../../goroutines/judge/judge'
import { usesUpPool } from '../../goroutines/judge/pools'
import { countsByEntry, entryOf } from '../../goroutines/judge/trend'
import { countOf } from '../../goroutines/model'
import { groupReport } from '../../goroutines/report'
import type { Series, SeriesDump } from '../../goroutines/series'
import { isHiddenFrame } from '../../goroutines/waits'
import { groupBy } from '../../group'
import type { Query } from '../../query/url'
import { type Course, courseOf, hasRisen, leastChange, MEASURES, type Reading, sizeOf } from './course'
import { isFlood, LARGEST_SHOWN, type Observation, type Role } from './observation'
import type { MeasureSeries } from './series'
import { callsOf, describeFrame, isDispatcher, isProgramFrame, TRANSPORT, withoutClosures } from './stacks'

/** The groups that are read of each sort: the worst of those that are flagged, and the largest of the others. */
const GROUPS_READ = 40
/** A group that gains fewer than this is not even an effect. */
const LEAST_EFFECT = 8
/** A function that starts goroutines of so many kinds is a helper, and says nothing of why they were started. */
const KINDS_OF_A_HELPER = 4

const CALL_OUT =
  /^net\/http\S*\.\(\*\w+\)\.([rR]oundTrip|getConn)$|^database\/sql\.\(\*DB\)\.conn$|^net\.\(\*Dialer\)\.Dial|\(\*ClientConn\)\.Invoke$|Pool(\[.*\])?\)\.Acquire$|^internal\/poll\.\(\*FD\)\.Writev?$|^internal\/poll\.[sS]endFile$/
const REQUEST = /^net\/http\.\(\*conn\)\.serve$|\.ServeHTTP$|grpc\.\(\*Server\)\.handleStream$/

export interface GoroutineContext {
  series: Series
  layout: BuildLayout
  view: Query
  /** The capture that a dump is in, and its time. */
  momentOf(dump: SeriesDump): Pick<Reading, 'capture' | 'time'>
}

export interface MeasuredGoroutines {
  series: MeasureSeries
  observations: Observation[]
  largest: Observation[]
  /** The group that crashed the program, or the test that hung. */
  crashed?: Observation
}

/** The dumps whose counts can be compared. If none of a run is whole, as after a panic, its last stands for it. */
function countedIn(run: SeriesDump[]): SeriesDump[] {
  const whole = run.filter(({ dump }) => dump.scope === 'all')
  return whole.length > 0 ? whole : run.slice(-1)
}

/** How many more goroutines began in a function, after a course's change than before it. */
function gainedByEntry(run: SeriesDump[], { beforeAt, afterAt }: Course, entry: string): number {
  const [before, after] = [beforeAt, afterAt].map(([i]) => countsByEntry(run[i].dump).get(entry) ?? 0)
  return after - before
}

export function measureGoroutines(context: GoroutineContext): MeasuredGoroutines {
  const { series, layout, view } = context
  const courseIn = (
    run: SeriesDump[],
    count: (dump: SeriesDump) => number,
    least?: (before: number) => number,
  ): Course =>
    courseOf(
      'goroutines',
      'count',
      run.map((dump) => ({ ...context.momentOf(dump), value: count(dump), error: 0 })),
      least,
    )
  // A log may have several pods, each with a run of its own. A group is measured in the one that has most of it.
  const runs = series.runs.map(countedIn).map((run) => ({ run, total: courseIn(run, ({ dump }) => dump.total) }))
  const buckets = bucketsOf(series, {})
  const byCreator = groupBy(buckets.map(worstStackOf), ({ createdBy }) => createdBy?.function)

  const measured = buckets.map((bucket) => {
    const count = (dump: SeriesDump): number => countOf(bucket.members.get(dump) ?? [])
    const { run, total } = runs.reduce((a, b) =>
      count(b.run[b.run.length - 1]) > count(a.run[a.run.length - 1]) ? b : a,
    )
    const { verdict } = worstStackOf(bucket)
    const isFlagged = verdict !== 'ok'
    // A queue that is only suspect varies from dump to dump, and that is no rise.
    const least = (before: number): number =>
      isFlagged
        ? Math.max(1, verdict === 'suspect' ? before * MEASURES.goroutines.leastShare : 0)
        : Math.max(LEAST_EFFECT, Math.min(before, leastChange('goroutines', total.readings[0].value, 'step')))
    return { bucket, run, total, isFlagged, course: courseIn(run, count, least) }
  })

  const observe = (
    { bucket, course, total, run }: { bucket: Bucket; course: Course; total: Course; run: SeriesDump[] },
    isSmall = false,
  ): Observation => {
    const report = groupReport(series, bucket, 'stack')
    const judged = worstStackOf(bucket)
    const stack = judged.frames.map((frame) => describeFrame(layout, frame)).reverse()
    const shown = stack.filter((frame) => !isHiddenFrame(frame))
    const working = callsOf(shown)
    const createdBy = judged.createdBy && describeFrame(layout, judged.createdBy)
    const isHelper = new Set(byCreator.get(createdBy?.function)?.map(entryOf)).size >= KINDS_OF_A_HELPER
    // A profile has no creators, but a closure is nearly always started by the function that it is written in.
    const enclosing = withoutClosures(entryOf(judged))
    const creator = createdBy
      ? isProgramFrame(createdBy) && !isHelper && createdBy.function
      : enclosing !== entryOf(judged) && enclosing
    const flagging = judged.reasons.filter(({ verdict }) => verdict !== 'ok')
    const hasCode = working.some(({ origin }) => origin === 'own')
    const hasProgram = shown.some((frame) => isProgramFrame(frame) && !TRANSPORT.test(frame.function))
    const role = roleOf(judged, hasProgram || createdBy?.origin === 'own')
    // The go statement is the line to look at if the goroutine has none of the user's, or if it is one of a flood.
    const isAtCreator = createdBy?.origin === 'own' && ((!hasCode && !isHelper) || isFlood(report))
    // Goroutines that came and are all still there are no passing load, however many others the process has.
    const haveStayed =
      course.shape === 'step' &&
      role !== 'support' &&
      (report.turnover?.stayed ?? 0) - course.before >= MEASURES.goroutines.least
    // A library's goroutine is known by the function that it begins in.
    const own = role === 'support' && !judged.hasCrashed ? shown.at(0) : working.at(-1)
    // A holder is looked at where it waits. In the other hangs, the line to mend is not the one that waits.
    const hangPlace = judged.hang?.isRoot && judged.hang.report.kind !== 'holder' ? judged.hang.report.place : null
    return {
      measure: 'goroutines',
      role,
      course,
      total,
      isMinor: isSmall && !isFlood(report) && !haveStayed,
      call: hangPlace ? describeFrame(layout, hangPlace) : isAtCreator ? createdBy : (own ?? judged.place),
      stack,
      path: shown.filter(isProgramFrame).map((frame) => frame.function),
      calls: working.filter(isProgramFrame).map((frame) => frame.function),
      view: { ...view, group: bucket.key },
      group: {
        ...report,
        kind: judged.kind,
        hang: judged.hang,
        checks: flagging.flatMap(({ check }) => check ?? []),
        isOnlySize: flagging.every(({ isOnlySize }) => isOnlySize),
        doubt: judged.reasons.find(({ isDoubt }) => isDoubt)?.text,
        hasMoved: hasRisen(course) && gainedByEntry(run, course, entryOf(judged)) * 2 < sizeOf(course),
        isOfConnection: judged.kind === 'io' || calls(judged, REQUEST),
        creator: creator && !isDispatcher(creator) ? creator : null,
      },
    }
  }

  const isSmall = ({ course, total }: (typeof measured)[number]): boolean =>
    !hasRisen(course) || sizeOf(course) < leastChange('goroutines', total.readings[0].value, 'step')
  // What a crash is charged to is told with the crash, unless it has a fault of its own.
  const isOnlyCrash = ({ reasons }: JudgedStack): boolean =>
    reasons.every(({ verdict, check }) => verdict === 'ok' || check === 'exhausted')
  const flagged = measured.filter(({ bucket }) => !isOnlyCrash(worstStackOf(bucket))).slice(0, GROUPS_READ)
  // One dump shows no rise, but a large group may still be the companion of one that is flagged.
  const others = measured
    .filter(({ isFlagged }) => !isFlagged)
    .filter(({ course, bucket }) => hasRisen(course) || course.after >= LEAST_EFFECT || isHolder(worstStackOf(bucket)))
    .sort((a, b) => Number(isSmall(a)) - Number(isSmall(b)) || sizeOf(b.course) - sizeOf(a.course))
    .slice(0, GROUPS_READ)
  const main = runs.reduce((a, b) => (b.total.after > a.total.after ? b : a))
  const unchanged = (course: Course): Course => {
    const last = course.readings.length - 1
    return { ...course, shape: last > 0 ? 'steady' : 'single', afterAt: [last], after: course.readings[last].value }
  }
  const rows = measured
    .filter(({ total }) => total === main.total)
    .map(({ bucket, course: { readings } }) => {
      const frames = worstStackOf(bucket).frames.toReversed()
      return { frames, calls: [], values: readings.map(({ value }) => value), variances: [] }
    })
  return {
    series: { measure: 'goroutines', total: main.total, rows },
    observations: [...flagged.map((each) => observe(each)), ...others.map((each) => observe(each, isSmall(each)))],
    largest: measured
      .map((each) => ({ ...each, course: unchanged(each.course) }))
      .filter(({ course }) => course.after > 0)
      .sort((a, b) => b.course.after - a.course.after)
      .slice(0, LARGEST_SHOWN)
      .map((each) => observe(each)),
    crashed: measured
      .filter(({ bucket }) => worstStackOf(bucket).hasCrashed)
      .map((each) => observe(each))
      .at(0),
  }
}

const isHolder = ({ links, hang }: JudgedStack): boolean => hang?.isRoot ?? links.some(({ role }) => role === 'waiter')

function roleOf(stack: JudgedStack, hasProgram: boolean): Role {
  const { kind, isUsual, reasons } = stack
  if (isHolder(stack) || reasons.some(({ check }) => usesUpPool(check))) return 'holder'
  if (reasons.some(({ check }) => check === 'unclosed-body')) return 'blocked'
  // A connection that waits for its next request is in none of the program's handlers, whatever wraps it.
  const isBetweenRequests = calls(stack, /^net\/http\.\(\*conn\)\.serve$/) && !calls(stack, /ServeHTTP$/)
  if (isUsual || (isBetweenRequests && (kind === 'io' || kind === 'active'))) return 'support'
  // The collector parks a goroutine that allocates, with a state that no other wait has.
  if (kind === 'active' || kind === 'other') return 'work'
  if (['send', 'lock', 'waitgroup', 'never'].includes(kind)) return 'blocked'
  const waitsForOthers = reasons.some(({ check }) => ['pool', 'unserved', 'request', 'handshake'].includes(check ?? ''))
  return waitsForOthers || calls(stack, CALL_OUT) ? 'peer' : hasProgram ? 'idle' : 'support'
}
