// Turns the captures of one process into charts over time.
import type { Mark } from '../captures/moments'
import { isOfBytes, type Chart, type ChartId, type Point } from '../chart'
import { shortName } from '../go/names'
import type { ContainerStatus } from '../incident/containers'
import type { Breakdown, Metrics } from '../incident/info'
import type { Process } from '../incident/model'
import { byMoment, type Dated, hasGuessedTime, type IncidentCapture, onePerMoment } from '../incident/order'
import { pausesSince, withJoinedStats } from '../memory/memstats'
import { displayValue, percent, plural } from '../text/units'
import { gcCharts } from './gc-charts'

const SERIES_SHOWN = 5
/** Heap profiles this close may be the `heap` and `allocs` of one capture, with a collection between them. */
const SAME_MOMENT_MS = 2000

/** A time for which the breakdown of memory can be shown. */
export interface MemoryMoment {
  time: number
  capture: string
}

export interface Timeline {
  process: string
  /** Only the charts that have points. */
  charts: Chart[]
  /** The marks that the incident records, and the restarts that the captures show. */
  marks: Mark[]
  memory: MemoryMoment[]
  /** What Kubernetes last said of the process's container. */
  container?: ContainerStatus
  warnings: string[]
}

export function formatFigure(chart: ChartId, value: number): string {
  if (isOfBytes(chart)) return displayValue(value, 'bytes') + (chart === 'allocation' ? '/s' : '')
  if (chart === 'pause') return displayValue(value, 'nanoseconds')
  if (chart === 'waiting') return `${displayValue(value, 'seconds')}/s`
  if (chart === 'share') return percent(value, 1)
  const cores = value === 1 ? ' core' : ' cores'
  const endings: Partial<Record<ChartId, string>> = { cpu: cores, collector: cores, gc: '/s', rate: '/s' }
  return displayValue(value, 'count') + (endings[chart] ?? '')
}

type Measured = Dated<IncidentCapture & { metrics: Metrics }>

const isCharted = ({ metrics: { inUse, goroutines, cores, memStats } }: { metrics: Metrics }): boolean =>
  Boolean(inUse ?? goroutines ?? memStats) || cores !== undefined

function warningsOf({ runs, dated }: Process<IncidentCapture & { metrics: Metrics }>): string[] {
  const undated = runs.flatMap(({ captures }) => captures).filter(isCharted).length - dated.filter(isCharted).length
  return [
    undated > 0 &&
      `Left out ${plural(undated, 'capture')} whose time is not known. Put it in the file's name, as in dump-2024-05-04T10-30-00Z.txt.`,
    dated.filter(isCharted).some(hasGuessedTime) &&
      'A text capture has no timestamp, so it is placed by the time in its path, or else by when its file was written.',
  ].filter((warning) => warning !== false)
}

export function timelineOf(
  process: Process<IncidentCapture & { metrics: Metrics }>,
  allMarks: Mark[],
  container?: ContainerStatus,
): Timeline {
  const { name, dated, restarts, runOf } = process
  const others = allMarks.filter((mark) => mark.process === name && mark.kind !== 'restart')
  const marks = [...others, ...restarts].sort((a, b) => a.start - b.start)
  const isSameRun = (a: Measured, b: Measured): boolean => runOf(a) === runOf(b)
  const hasGap = (a: Measured, b: Measured): boolean =>
    marks.some(({ kind, start }) => kind === 'gap' && start > a.moment && start <= b.moment)
  const having = (key: keyof Metrics): Measured[] =>
    withoutDuplicates(onePerMoment(dated.filter(({ metrics }) => metrics[key] !== undefined)))

  const level = (items: Measured[], total: (metrics: Metrics) => number): Point[] =>
    items.map((item, i) => ({
      time: item.moment,
      capture: item.id,
      total: total(item.metrics),
      parts: [],
      isAfterBreak: i > 0 && (!isSameRun(items[i - 1], item) || hasGap(items[i - 1], item)),
    }))
  /** Makes a point for each pair of consecutive captures within one run of the process. */
  const steps = (items: Measured[], total: (a: Metrics, b: Metrics, seconds: number) => number | null): Point[] => {
    let isAfterBreak = false
    return items.slice(1).flatMap((item, i) => {
      const seconds = ((item.time ?? 0) - (items[i].time ?? 0)) / 1000
      const value = seconds > 0 && isSameRun(items[i], item) ? total(items[i].metrics, item.metrics, seconds) : null
      const point = { time: item.moment, capture: item.id, base: items[i].id, parts: [], isAfterBreak }
      isAfterBreak = value === null
      return value === null
        ? []
        : { ...point, total: value, isAfterBreak: point.isAfterBreak || hasGap(items[i], item) }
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

  const [heaps, periods] = [having('allocated'), having('allocationRate')]
  const stats = withoutDuplicates(onePerMoment(withJoinedStats(dated.filter(({ metrics }) => metrics.memStats))))
  const ofStats = (name: 'Resident' | 'Goroutines' | 'HeapInuse'): Point[] =>
    level(
      stats.filter(({ metrics }) => metrics.memStats?.[name] !== undefined),
      ({ memStats }) => memStats?.[name] ?? 0,
    )
  const [inUse, goroutines] = [stacked('inUse', shortName), stacked('goroutines', (name) => name)]
  const logged = gcCharts(
    process.runs.flatMap(({ captures }) => captures),
    Date.now(),
  )
  const hasLog = logged.charts.length > 0
  const charts: Chart[] = [
    { id: 'heap', title: 'Heap in use', ...inUse },
    {
      id: 'live',
      title: 'Heap in use, with garbage',
      series: [],
      points: hasLog || inUse.points.length > 0 ? [] : ofStats('HeapInuse'),
    },
    { id: 'resident', title: 'Resident memory', series: [], points: ofStats('Resident') },
    {
      id: 'allocation',
      title: 'Allocation rate',
      series: [],
      points:
        stats.length > 1 && stats.length * 2 > heaps.length
          ? onHeaps(steps(stats, allocationRate), heaps, isSameRun)
          : heaps.length > 0
            ? steps(wherePublished(heaps), sampledRate)
            : level(periods, ({ allocationRate: rate = 0 }) => rate),
    },
    {
      id: 'goroutines',
      title: 'Goroutines',
      ...goroutines,
      ...(goroutines.points.length === 0 && { points: ofStats('Goroutines') }),
    },
    { id: 'cpu', title: 'CPU', series: [], points: level(having('cores'), ({ cores = 0 }) => cores) },
    ...logged.charts,
    { id: 'gc', title: 'GC rate', series: [], points: hasLog ? [] : withoutBase(steps(stats, collectionRate)) },
    {
      id: 'pause',
      title: 'Longest GC pause',
      series: [],
      points: hasLog ? [] : withoutBase(steps(stats, longestPause)),
    },
  ]
  return {
    process: name,
    container,
    charts: charts.filter(({ points }) => points.length > 0).map((chart) => withLimit(chart, container?.memoryLimit)),
    marks,
    memory: onePerMoment([...having('inUse'), ...stats].sort(byMoment)).map(({ moment, id }) => ({
      time: moment,
      capture: id,
    })),
    warnings: [...warningsOf(process), ...logged.warnings],
  }
}

const withLimit = (chart: Chart, limit?: number | null): Chart =>
  limit && isOfBytes(chart.id) && chart.id !== 'allocation' ? { ...chart, limit } : chart

const rateOf = (before = NaN, after = NaN, seconds: number): number | null =>
  after >= before ? (after - before) / seconds : null

const allocationRate = ({ memStats: a }: Metrics, { memStats: b }: Metrics, seconds: number): number | null =>
  rateOf(a?.TotalAlloc, b?.TotalAlloc, seconds)

const sampledRate = ({ allocated: a }: Metrics, { allocated: b }: Metrics, seconds: number): number | null =>
  a !== undefined && b !== undefined && b > a ? (b - a) / seconds : null

const collectionRate = ({ memStats: a }: Metrics, { memStats: b }: Metrics, seconds: number): number | null =>
  rateOf(a?.NumGC, b?.NumGC, seconds)

const longestPause = ({ memStats: a }: Metrics, { memStats: b }: Metrics): number | null =>
  a?.NumGC !== undefined && b?.PauseNs ? Math.max(0, ...pausesSince(b, a.NumGC)) : null

const withoutBase = (points: Point[]): Point[] => points.map((point) => ({ ...point, base: undefined }))

/**
 * Links each point to the heap profiles around it. MemStats give the exact rate, and the profiles show who allocated.
 */
function onHeaps(points: Point[], heaps: Measured[], isSameRun: (a: Measured, b: Measured) => boolean): Point[] {
  const indexes = new Map(heaps.map(({ moment }, i) => [moment, i]))
  return points.map((point) => {
    const i = indexes.get(point.time) ?? 0
    return i > 0 && isSameRun(heaps[i - 1], heaps[i])
      ? { ...point, capture: heaps[i].id, base: heaps[i - 1].id }
      : { ...point, base: undefined }
  })
}

/**
 * Picks the heap profiles to compute rates between. A heap profile changes only at a collection, so we skip those that
 * have not changed or are very close to the previous one.
 */
function wherePublished(heaps: Measured[]): Measured[] {
  const span = (heaps.at(-1)?.moment ?? 0) - (heaps.at(0)?.moment ?? 0)
  const leastMs = Math.min(SAME_MOMENT_MS, span / heaps.length / 2)
  const kept = heaps.slice(0, 1)
  for (const item of heaps.slice(1)) {
    const last = kept[kept.length - 1]
    if (item.moment - last.moment < leastMs) kept[kept.length - 1] = item
    else if (item.metrics.allocated !== last.metrics.allocated) kept.push(item)
  }
  return kept
}

const TWIN_MS = 1000

/** Drops an `allocs` file that was saved together with a `heap` file. The time between the two is not a period. */
const withoutDuplicates = (items: Measured[]): Measured[] =>
  items.filter(({ kind, moment, round }, i) => {
    const isTwin = (other?: Measured): boolean => other?.kind === 'heap' && Math.abs(other.moment - moment) < TWIN_MS
    return kind !== 'allocs' || round !== undefined || !(isTwin(items[i - 1]) || isTwin(items[i + 1]))
  })

/** Returns the names with the highest peaks, so that a short spike is not hidden by steady costs. */
function leaders(breakdowns: Breakdown[]): string[] {
  const peaks = new Map<string, number>()
  for (const { parts } of breakdowns)
    for (const [name, value] of parts) peaks.set(name, Math.max(value, peaks.get(name) ?? 0))
  return [...peaks]
    .sort((a, b) => b[1] - a[1])
    .slice(0, SERIES_SHOWN)
    .map(([name]) => name)
}
