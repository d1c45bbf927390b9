// The captures of one process as charts over time.
import type { Mark } from '../captures/moments'
import type { Chart, ChartId, Point } from '../chart'
import { shortName } from '../go/names'
import type { Breakdown, Metrics } from '../incident/metrics'
import { pausesSince } from '../memory/memstats'
import { percent } from '../text/numbers'
import { displayValue } from '../text/units'
import { byMoment, type Dated, inOrder, type Read, restartsIn } from './order'

const SERIES_SHOWN = 5
/** Heap profiles this close may be `heap` and `allocs` of one moment, with a collection between them. */
const SAME_MOMENT_MS = 2000

/** What "where the memory is" can be asked about. */
export interface MemoryMoment {
  time: number
  capture: string
}

export interface Timeline {
  process: string
  /** Those that have any points. */
  charts: Chart[]
  /** The incident's own, and the restarts that the captures show. */
  marks: Mark[]
  memory: MemoryMoment[]
  warnings: string[]
}

export function formatFigure(chart: ChartId, value: number): string {
  if (chart === 'heap') return displayValue(value, 'bytes')
  if (chart === 'allocation') return `${displayValue(value, 'bytes')}/s`
  if (chart === 'pause') return displayValue(value, 'nanoseconds')
  if (chart === 'waiting') return `${displayValue(value, 'seconds')}/s`
  if (chart === 'share') return percent(value, 1)
  const cores = value === 1 ? ' core' : ' cores'
  return displayValue(value, 'count') + { goroutines: '', count: '', cpu: cores, gc: '/s', rate: '/s' }[chart]
}

export function timelineOf(process: string, captures: Read[], allMarks: Mark[]): Timeline {
  const { dated, warnings } = inOrder(captures)
  const marks = [...allMarks.filter((mark) => mark.process === process), ...restartsIn(process, dated, allMarks)].sort(
    (a, b) => a.start - b.start,
  )
  const between = (kinds: Mark['kind'][], a: Dated, b: Dated): boolean =>
    marks.some(({ kind, start }) => kinds.includes(kind) && start > a.moment && start <= b.moment)
  const having = (key: keyof Metrics): Dated[] =>
    withoutTwins(onePerMoment(dated.filter(({ metrics }) => metrics[key] !== undefined)))

  const level = (items: Dated[], total: (metrics: Metrics) => number): Point[] =>
    items.map((item, i) => ({
      time: item.moment,
      capture: item.id,
      total: total(item.metrics),
      parts: [],
      isAfterBreak: i > 0 && between(['restart', 'gap'], items[i - 1], item),
    }))
  /** A point for each step within one life of the process. */
  const steps = (items: Dated[], total: (a: Metrics, b: Metrics, seconds: number) => number | null): Point[] => {
    let isAfterBreak = false
    return items.slice(1).flatMap((item, i) => {
      const seconds = ((item.time ?? 0) - (items[i].time ?? 0)) / 1000
      const value =
        seconds > 0 && !between(['restart'], items[i], item) ? total(items[i].metrics, item.metrics, seconds) : null
      const point = { time: item.moment, capture: item.id, base: items[i].id, parts: [], isAfterBreak }
      isAfterBreak = value === null
      return value === null
        ? []
        : { ...point, total: value, isAfterBreak: point.isAfterBreak || between(['gap'], items[i], item) }
    })
  }
  const stacked = (key: 'inUse' | 'goroutines', label: (name: string) => string): Pick<Chart, 'series' | 'points'> => {
    const items = having(key)
    const breakdowns = items.map(({ metrics }) => metrics[key] as Breakdown)
    const names = leaders(breakdowns)
    const points = level(items, (metrics) => metrics[key]?.total ?? 0).map((point, i) => ({
      ...point,
      isOfSeveral: items[i].metrics.isOfSeveral,
      parts: names.map((name) => breakdowns[i].parts.get(name) ?? (breakdowns[i].isCut ? null : 0)),
    }))
    return { series: names.map((name) => ({ name, label: label(name) })), points }
  }

  const [heaps, stats] = [having('allocated'), having('memStats')]
  const charts: Chart[] = [
    { id: 'heap', title: 'Heap in use', ...stacked('inUse', shortName) },
    {
      id: 'allocation',
      title: 'Allocation rate',
      series: [],
      points:
        stats.length > 1 && stats.length * 2 > heaps.length
          ? onHeaps(steps(stats, allocationRate), heaps, marks)
          : steps(wherePublished(heaps), sampledRate),
    },
    { id: 'goroutines', title: 'Goroutines', ...stacked('goroutines', (name) => name) },
    { id: 'cpu', title: 'CPU', series: [], points: level(having('cores'), ({ cores = 0 }) => cores) },
    { id: 'gc', title: 'GC rate', series: [], points: withoutBase(steps(stats, collectionRate)) },
    { id: 'pause', title: 'Longest GC pause', series: [], points: withoutBase(steps(stats, longestPause)) },
  ]
  return {
    process,
    charts: charts.filter(({ points }) => points.length > 0),
    marks,
    memory: onePerMoment([...heaps, ...stats].sort(byMoment)).map(({ moment, id }) => ({ time: moment, capture: id })),
    warnings,
  }
}

const allocationRate = ({ memStats: a }: Metrics, { memStats: b }: Metrics, seconds: number): number | null =>
  a && b && b.TotalAlloc >= a.TotalAlloc ? (b.TotalAlloc - a.TotalAlloc) / seconds : null

const sampledRate = ({ allocated: a }: Metrics, { allocated: b }: Metrics, seconds: number): number | null =>
  a && b && b.total > a.total ? (b.total - a.total) / seconds : null

const collectionRate = ({ memStats: a }: Metrics, { memStats: b }: Metrics, seconds: number): number | null =>
  a && b && b.NumGC >= a.NumGC ? (b.NumGC - a.NumGC) / seconds : null

const longestPause = ({ memStats: a }: Metrics, { memStats: b }: Metrics): number | null =>
  a && b ? Math.max(0, ...pausesSince(b, a.NumGC)) : null

const withoutBase = (points: Point[]): Point[] => points.map((point) => ({ ...point, base: undefined }))

/** The statistics give the exact rate, and the heap profiles around it say who allocated. */
function onHeaps(points: Point[], heaps: Dated[], marks: Mark[]): Point[] {
  const indexes = new Map(heaps.map(({ moment }, i) => [moment, i]))
  return points.map((point) => {
    const i = indexes.get(point.time) ?? 0
    const isCut = ({ kind, start }: Mark): boolean =>
      kind === 'restart' && start > heaps[i - 1].moment && start <= point.time
    return i > 0 && !marks.some(isCut)
      ? { ...point, capture: heaps[i].id, base: heaps[i - 1].id }
      : { ...point, base: undefined }
  })
}

/** A heap profile moves only at a collection, so a rate is from one that has moved to the next, and those well apart. */
function wherePublished(heaps: Dated[]): Dated[] {
  const span = (heaps.at(-1)?.moment ?? 0) - (heaps.at(0)?.moment ?? 0)
  const leastMs = Math.min(SAME_MOMENT_MS, span / heaps.length / 2)
  const kept = heaps.slice(0, 1)
  for (const item of heaps.slice(1)) {
    const last = kept[kept.length - 1]
    if (item.moment - last.moment < leastMs) kept[kept.length - 1] = item
    else if (item.metrics.allocated?.total !== last.metrics.allocated?.total) kept.push(item)
  }
  return kept
}

const onePerMoment = (items: Dated[]): Dated[] => [...new Map(items.map((item) => [item.moment, item])).values()]

const TWIN_MS = 1000

/** Files of `heap` and `allocs` that were saved together are one moment, and the time between them is no period. */
const withoutTwins = (items: Dated[]): Dated[] =>
  items.filter(({ kind, moment, round }, i) => {
    const isTwin = (other?: Dated): boolean => other?.kind === 'heap' && Math.abs(other.moment - moment) < TWIN_MS
    return kind !== 'allocs' || round !== undefined || !(isTwin(items[i - 1]) || isTwin(items[i + 1]))
  })

/** The names with the highest peaks, so that a spike is not lost among what is always there. */
function leaders(breakdowns: Breakdown[]): string[] {
  const peaks = new Map<string, number>()
  for (const { parts } of breakdowns)
    for (const [name, value] of parts) peaks.set(name, Math.max(value, peaks.get(name) ?? 0))
  return [...peaks]
    .sort((a, b) => b[1] - a[1])
    .slice(0, SERIES_SHOWN)
    .map(([name]) => name)
}
