// What happened when: charts of a range of a trace, and its goroutines as lanes, with no more than fits the pixels.
import type { Chart, ChartId } from '../chart'
import { memoize } from '../memo'
import { plural } from '../text/units'
import type { TraceActivity } from './activity'
import { isSystem } from './groups'
import { countUpTo, type Level, type Range, State, type Trace } from './model'
import { lengthOf, lifeOf, overlap, placeAt, stateOf } from './spans'

const BLOCK = 256
const ACTIVITY_STEPS = 256
const PAUSES_LISTED = 10

/** The area under a level and its peak, for each block of its changes. A wide range then costs little. */
const blocksOf = memoize(({ times, values }: Level): Record<'areas' | 'peaks', Float64Array> => {
  const [areas, peaks] = [0, 0].map(() => new Float64Array(Math.ceil(times.length / BLOCK)))
  for (let i = 0; i < times.length - 1; i++) {
    const block = Math.floor(i / BLOCK)
    areas[block] += values[i] * (times[i + 1] - times[i])
    if (values[i] > peaks[block]) peaks[block] = values[i]
  }
  return { areas, peaks }
})

export function meanAndPeak(level: Level, { start, end }: Range): { mean: number; peak: number } {
  const [{ times, values }, { areas, peaks }] = [level, blocksOf(level)]
  let [area, peak] = [0, 0]
  for (
    let i = Math.max(0, countUpTo(times.length, (at) => times[at], start) - 1);
    i < times.length && times[i] < end;
  ) {
    if (i % BLOCK === 0 && times[i] >= start && i + BLOCK < times.length && times[i + BLOCK] <= end) {
      area += areas[i / BLOCK]
      peak = Math.max(peak, peaks[i / BLOCK])
      i += BLOCK
    } else {
      area += values[i] * (Math.min(end, i + 1 < times.length ? times[i + 1] : end) - Math.max(start, times[i]))
      peak = Math.max(peak, values[i++])
    }
  }
  return { mean: area / (end - start || 1), peak }
}

/** Those of some ranges, which are in order and apart, that overlap another. */
export function rangesIn<Item extends Range>(items: Item[], { start, end }: Range): Item[] {
  const first = countUpTo(items.length, (i) => items[i].end, start)
  return items.slice(
    first,
    countUpTo(items.length, (i) => items[i].start, end),
  )
}

export const timeWithin = (items: Range[], range: Range): number =>
  rangesIn(items, range).reduce((sum, each) => sum + lengthOf(overlap(each, range)), 0)

const stepsOf = (range: Range, count: number): Range[] =>
  Array.from({ length: count }, (_, i) => ({
    start: range.start + (lengthOf(range) * i) / count,
    end: range.start + (lengthOf(range) * (i + 1)) / count,
  }))

const markingIn = ({ collections }: Trace, step: Range): number => timeWithin(collections, step) / (lengthOf(step) || 1)

const longestPauseIn = ({ pauses }: Trace, step: Range): number =>
  rangesIn(pauses, step).reduce((most, pause) => Math.max(most, lengthOf(pause)), 0)

/** What an incident keeps of a trace beside its profiles. */
export function activityOf(trace: Trace, range: Range): TraceActivity {
  const [steps, pauses] = [stepsOf(range, ACTIVITY_STEPS), rangesIn(trace.pauses, range)]
  const longest = pauses.toSorted((a, b) => lengthOf(b) - lengthOf(a)).slice(0, PAUSES_LISTED)
  return {
    durationNanos: lengthOf(range),
    time: trace.time,
    stepNanos: lengthOf(range) / ACTIVITY_STEPS,
    runnable: steps.map((step) => meanAndPeak(trace.levels.runnable, step).peak),
    marking: steps.map((step) => Math.round(markingIn(trace, step) * 1000) / 1000),
    pause: steps.map((step) => longestPauseIn(trace, step)),
    cycles: rangesIn(trace.collections, range).length,
    pauses: {
      count: pauses.length,
      nanos: timeWithin(pauses, range),
      longest: longest.map((pause) => ({ start: pause.start, nanos: lengthOf(pause), reason: pause.reason })),
    },
  }
}

/** Their times are nanoseconds from the start of the trace. */
export function overviewCharts(trace: Trace, range: Range, points: number): Chart[] {
  const { running, runnable, busy, heap, goal } = trace.levels
  const steps = stepsOf(range, points)
  const chart = (
    id: ChartId,
    title: string,
    total: (step: Range) => number,
    part?: (step: Range) => number,
  ): Chart => ({
    id,
    title,
    series: part ? [{ name: 'The heap in use, with garbage', label: 'in use' }] : [],
    points: steps.map((step) => ({
      ...{ time: (step.start + step.end) / 2, capture: '', isAfterBreak: false },
      total: total(step),
      parts: part ? [part(step)] : [],
    })),
  })
  const mean = (level: Level) => (step: Range) => Math.round(meanAndPeak(level, step).mean * 100) / 100
  const peak = (level: Level) => (step: Range) => meanAndPeak(level, step).peak
  return [
    chart('count', 'Running goroutines', mean(running)),
    chart('count', 'Runnable goroutines, at most', peak(runnable)),
    chart('count', `Processors in use (of ${trace.processors})`, mean(busy)),
    chart(
      'goal',
      'Heap goal, over the heap in use',
      (step) => Math.max(peak(goal)(step), peak(heap)(step)),
      peak(heap),
    ),
    chart('share', `GC marking, in ${plural(rangesIn(trace.collections, range).length, 'cycle')}`, (step) =>
      markingIn(trace, step),
    ),
    chart('pause', 'Stop-the-world pause', (step) => longestPauseIn(trace, step)),
  ]
}

export interface Lane {
  /** Its row in the trace, and Go's id for it. */
  goroutine: number
  id: number
  name: string
  /** A character for each pixel: the digit of the state at its middle, or a space where the goroutine does not exist. */
  pixels: string
}

/** The program's own goroutines come first, and among them those with most events. */
const laneOrder = memoize((trace: Trace): (Range & { goroutine: number })[] => {
  const { firstOf } = trace.spans
  const weights = trace.goroutines.map(({ name }, i) => (firstOf[i + 1] - firstOf[i]) / (isSystem(name) ? 2 ** 32 : 1))
  return [...trace.goroutines.keys()].sort((a, b) => weights[b] - weights[a]).map((each) => lifeOf(trace, each))
})

export function pixelsOf(trace: Trace, goroutine: number, range: Range, width: number): string {
  const { firstOf, byGoroutine } = trace.spans
  const digits = stepsOf(range, width).map(({ start, end }) => {
    const at = placeAt(trace, goroutine, (start + end) / 2)
    const state = at < firstOf[goroutine] ? State.Gone : stateOf(trace, byGoroutine[at])
    if (state <= State.Runnable && timeWithin(trace.pauses, { start, end }) * 2 > end - start) return State.Pauses
    return state === State.Gone ? ' ' : state
  })
  return digits.join('')
}

export function lanesOf(
  trace: Trace,
  range: Range,
  width: number,
  offset: number,
  limit: number,
): { count: number; lanes: Lane[] } {
  const alive = laneOrder(trace).filter(({ start, end }) => start < range.end && end > range.start)
  return {
    count: alive.length,
    lanes: alive.slice(offset, offset + limit).map(({ goroutine }) => {
      const { id, name } = trace.goroutines[goroutine]
      return { goroutine, id, name, pixels: pixelsOf(trace, goroutine, range, width) }
    }),
  }
}
