// A Pyroscope server's totals over time.
import type { Chart, ChartId } from '../chart'
import { scale } from '../text/units'
import { type FleetRange, isSnapshotType, partsOfType } from './range'

export interface FleetSeries {
  labels: { name: string; value: string }[]
  /** Each is the sum of the step that ends at its time. */
  points: { time: number; value: number }[]
}

const POINTS_DRAWN = 120
/** Clients send a profile every 15 s. With shorter steps, a chart would show their rhythm. */
const LEAST_STEP_MS = 15_000
/** The server loops over the steps, whether or not they hold anything. */
const MOST_STEPS = 4_000_000

export const chartStep = ({ start, end }: FleetRange): number =>
  Math.ceil((end - start) / POINTS_DRAWN / LEAST_STEP_MS) * LEAST_STEP_MS

/** So short that no process sends two snapshots in one. */
export const snapshotStep = ({ start, end }: FleetRange): number => Math.ceil((end - start) / MOST_STEPS)

/**
 * The total of each snapshot, in order of time, from series that are grouped by every label.
 * The server splits a snapshot by its samples' own labels; those of a process are the ones that all series have.
 */
export function snapshotsIn(all: FleetSeries[]): FleetSeries['points'] {
  const counts = new Map<string, number>()
  for (const { labels } of all) for (const { name } of labels) counts.set(name, (counts.get(name) ?? 0) + 1)
  const processes = new Map<string, Map<number, number>>()
  for (const { labels, points } of all) {
    const key = JSON.stringify(labels.filter(({ name }) => counts.get(name) === all.length))
    const totals = processes.get(key) ?? new Map<number, number>()
    processes.set(key, totals)
    for (const { time, value } of points) totals.set(time, (totals.get(time) ?? 0) + value)
  }
  return [...processes.values()]
    .flatMap((totals) => Array.from(totals, ([time, value]) => ({ time, value })))
    .sort((a, b) => a.time - b.time)
}

/** `points` are snapshots, of which each step shows the mean, or sums, which it shows per second. */
export function fleetChart(range: FleetRange, points: FleetSeries['points'], title: string): Chart {
  const [step, isSnapshot, { unit, sampleType }] = [
    chartStep(range),
    isSnapshotType(range.type),
    partsOfType(range.type),
  ]
  const steps = new Map<number, { sum: number; count: number }>()
  for (const { time, value } of points) {
    const number = Math.ceil((time - range.start) / step)
    const { sum, count } = steps.get(number) ?? { sum: 0, count: 0 }
    steps.set(number, { sum: sum + value, count: count + 1 })
  }
  const isTime = scale(1, unit, 'ns').unit === 'ns' && unit !== 'count'
  const id: ChartId = isSnapshot
    ? unit === 'bytes'
      ? 'heap'
      : 'count'
    : unit === 'bytes'
      ? 'allocation'
      : !isTime
        ? 'rate'
        : sampleType === 'cpu'
          ? 'cpu'
          : 'waiting'
  const perSecond = (isTime ? scale(1, unit, 's').value : 1) / (step / 1000)
  const numbers = [...steps.keys()].sort((a, b) => a - b)
  return {
    id,
    title,
    series: [],
    points: numbers.map((number, i) => {
      const { sum, count } = steps.get(number) as { sum: number; count: number }
      const time = Math.min(range.end, range.start + number * step)
      return {
        time,
        capture: '',
        total: isSnapshot ? sum / count : sum * perSecond,
        parts: [],
        isAfterBreak: i > 0 && number - numbers[i - 1] > 4,
      }
    }),
  }
}
