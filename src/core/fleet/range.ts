// What is asked of a Pyroscope server.
import type { Chart, ChartId } from '../chart'
import { fail } from '../problem'
import { parseSeconds, scale } from '../text/units'

/** Times are milliseconds since 1970. */
export interface FleetRange {
  /** `name:sampleType:unit:periodType:periodUnit` */
  type: string
  /** `{service_name="orders"}` */
  selector: string
  start: number
  end: number
}

export const SERVICE_LABEL = 'service_name'

const RFC_3339 = /^\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:\d\d)$/i
const DAYS = { d: 1, w: 7 }

/** Parses a time such as `now`, `now-1h30m`, `now-2d`, or one in RFC 3339. */
export function parseTime(text: string, now: number): number {
  const [, ago] = /^now(?:-(.+))?$/.exec(text) ?? []
  if (text === 'now') return now
  const inHours = ago?.replace(
    /^(\d{1,6})([dw])/,
    (_, count: string, unit: 'd' | 'w') => `${Number(count) * DAYS[unit] * 24}h`,
  )
  const time = ago ? now - parseSeconds(inHours, 'now-') * 1000 : RFC_3339.test(text) ? Date.parse(text) : NaN
  return time > 0
    ? Math.round(time)
    : fail(`"${text}" is not a time.`, 'Write now, now-1h, now-2d, or 2026-03-01T10:15:00Z.')
}

export function spanBetween(from: string, to: string, now: number): Pick<FleetRange, 'start' | 'end'> {
  const [start, end] = [parseTime(from, now), parseTime(to, now)]
  return start < end
    ? { start, end }
    : fail(`The end of the range (${to}) is not after its start (${from}).`, 'Swap them.')
}

export const selectorOf = (labels: [name: string, value: string][]): string =>
  `{${labels.map(([name, value]) => `${/^[a-z_]\w*$/i.test(name) ? name : JSON.stringify(name)}=${JSON.stringify(value)}`).join(',')}}`

function partsOfType(type: string): { name: string; sampleType: string; unit: string } {
  const [name, sampleType = '', unit = ''] = type.split(':')
  return { name, sampleType, unit }
}

/**
 * Shortens a Pyroscope profile type to its sample type, with its name in front where the sample type alone is
 * ambiguous.
 */
export function shortType(type: string, all: string[] = []): string {
  const { name, sampleType } = partsOfType(type)
  const isShared =
    /^(contentions|delay)$/.test(sampleType) ||
    all.some((other) => other !== type && partsOfType(other).sampleType === sampleType)
  return isShared ? `${name}:${sampleType}` : sampleType
}

/**
 * Whether each profile of a type is a snapshot of one moment. A sum of snapshots means nothing, so they are averaged.
 */
export const isSnapshotType = (type: string): boolean =>
  /^(inuse_|goroutine|live|threadcreate)/.test(partsOfType(type).sampleType)

// A Pyroscope server's totals over time.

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

/**
 * Returns a step that is so short that no process sends two snapshots within one. A request is rounded up to whole steps, so
 * the step divides a second. Otherwise a range of exactly the server's limit would be refused.
 */
export function snapshotStep({ start, end }: FleetRange): number {
  const least = Math.ceil((end - start) / MOST_STEPS)
  return [1, 2, 5, 10, 25, 50, 100, 250, 500].find((step) => step >= least) ?? Math.ceil(least / 1000) * 1000
}

/** By default a server looks back this far. It cuts an older part off a range, and does not say so. */
export const LOOKBACK_MS = 7 * 86_400_000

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
