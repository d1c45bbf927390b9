// Finds where a process restarted, from what its captures show.
import { isOf, type Resource } from '../captures/kinds'
import type { Mark } from '../captures/moments'
import { isUnrecordedFile } from '../captures/order'
import { hasRestarted } from '../goroutines/restart'
import { countUpTo } from '../group'
import { type MemStats, PAUSES_KEPT } from '../memory/memstats'
import type { Metrics } from './info'
import { type Dated, hasGuessedTime, type IncidentCapture, onePerMoment } from './order'
import { hasFallen } from './running-totals'

/** One way in which two captures can show that they are of different runs. */
interface Signal {
  has(capture: IncidentCapture): boolean
  /** Both have it, and `before` is the earlier. */
  differs(before: IncidentCapture, after: IncidentCapture): boolean
}

function signal<Value>(
  valueOf: (metrics: Metrics, capture: IncidentCapture) => Value | undefined,
  differs: (before: Value, after: Value) => boolean,
): Signal {
  const of = (capture: IncidentCapture): Value | undefined => capture.metrics && valueOf(capture.metrics, capture)
  return {
    has: (capture) => of(capture) !== undefined,
    differs: (before, after) => differs(of(before) as Value, of(after) as Value),
  }
}

const totalsOf = (resource: Resource): Signal =>
  signal(({ totals }, capture) => (isOf(resource)(capture) ? totals : undefined), hasFallen)

/** A new process can overtake the old one's counters during a gap, but it cannot have had the same collections. */
function hasOtherCollections(before: MemStats, after: MemStats): boolean {
  const [{ NumGC: earlier = NaN }, { NumGC: later = NaN }] = [before, after]
  if (later < earlier || (after.TotalAlloc ?? NaN) < (before.TotalAlloc ?? NaN)) return true
  // The start time is derived from the boot time, which shifts when the clock is set.
  if (Math.abs((after.StartTime ?? NaN) - (before.StartTime ?? NaN)) > 2) return true
  if (earlier === 0 || later - earlier >= PAUSES_KEPT) return false
  const slot = (earlier - 1) % PAUSES_KEPT
  return before.PauseEnd?.[slot] !== after.PauseEnd?.[slot]
}

/** Unlike the other signals, an unchanged build id does not suggest that a run went on. */
const BUILD_ID = signal(
  ({ buildId }) => buildId,
  (before, after) => before !== after,
)

export const SIGNALS: Signal[] = [
  BUILD_ID,
  ...[false, true].map((isScrape) =>
    signal(({ memStats }, { kind }) => ((kind === 'metrics') === isScrape ? memStats : undefined), hasOtherCollections),
  ),
  totalsOf('heap'),
  totalsOf('mutex'),
  totalsOf('block'),
  signal(
    ({ dumpIds }, capture) => (isUnrecordedFile(capture) ? dumpIds : undefined),
    (before, after) => hasRestarted(before.last, after.first),
  ),
]

/** The process was the old one at `after`, and the new one by `by`. */
interface Interval {
  after: number
  by: number
}

/** The restarts that `marks` does not have yet, each at the first capture of the new run. `dated` is in order. */
export function restartsIn(process: string, dated: Dated[], marks: Mark[]): Mark[] {
  // A guessed time may be seconds off, and against a true one a running total would seem to fall.
  const [exact, guessed] = [false, true].map((isGuessed) => {
    const clock = dated.filter((capture) => hasGuessedTime(capture) === isGuessed)
    const counted = clock.filter(({ metrics }) => metrics?.goroutines)
    return SIGNALS.flatMap((each) => {
      const series = onePerMoment(clock.filter((capture) => each.has(capture)))
      const source = { each, isGuessed, counted }
      return series.slice(1).map((capture, i) => ({
        source,
        after: series[i].moment,
        by: capture.moment,
        buildId: capture.metrics?.buildId,
        isRestart: each.differs(series[i], capture),
      }))
    })
  })
  const seen = [...exact, ...guessed].filter(({ isRestart }) => isRestart).sort((a, b) => a.by - b.by)
  const unbroken = exact.filter(({ source, isRestart }) => !isRestart && source.each !== BUILD_ID)

  // Several signals show one restart, and one in the middle of a round is seen by some of them a round later.
  // So intervals that touch are one restart, unless the same signal gave both.
  type Seen = (typeof seen)[number]
  const restarts = marks.map(({ start }) => ({ after: start, by: start, shownBy: [] as Seen[] }))
  for (const step of seen) {
    const { source, after, by } = step
    const same = restarts.find(
      (other) => after <= other.by && other.after <= by && !other.shownBy.some((each) => each.source === source),
    )
    if (!same) restarts.push({ after, by, shownBy: [step] })
    else if (same.shownBy.push(step) && after < same.by) same.after = Math.max(same.after, after)
  }
  return restarts.slice(marks.length).flatMap(({ after, by, shownBy }) => {
    const start = likelyStart(shownBy[0].source.counted, { after, by }, shownBy[0].buildId)
    // Where true times show a run going on, guessed ones have misplaced the restart. It then gets no mark, and divides
    // only the captures that show it.
    const isMisplaced =
      shownBy.every(({ source }) => source.isGuessed) && unbroken.some((each) => each.after < start && start <= each.by)
    return isMisplaced ? [] : { kind: 'restart', process, start, end: start, text: '' }
  })
}

/**
 * Goroutine profiles cannot show a restart, but must be put on one side of it. The nearest to either end of the interval is taken
 * to be of that end's run, and the restart to be where the number of goroutines changes most in between.
 */
function likelyStart(counted: Dated[], { after, by }: Interval, newBuild: string | undefined): number {
  const nearestTo = (time: number): number => {
    const next = countUpTo(counted, ({ moment }) => moment, time)
    const isNextNearer =
      next < counted.length && (next === 0 || counted[next].moment - time < time - counted[next - 1].moment)
    return isNextNearer ? next : next - 1
  }
  const sizeAt = (i: number): number => Math.log1p(counted[i].metrics?.goroutines?.total ?? 0)
  let [start, largest] = [by, -1]
  for (let i = nearestTo(after) + 1, last = nearestTo(by); i <= last; i++) {
    const { moment, metrics } = counted[i]
    const change = Math.abs(sizeAt(i) - sizeAt(i - 1))
    const isOldBuild = newBuild && metrics?.buildId && metrics.buildId !== newBuild
    if (change >= largest && !isOldBuild) [start, largest] = [Math.min(moment, by), change]
  }
  return start
}
