// Chooses what the rules see of one run of a process: a few captures of each kind, by their summaries alone.
import { COLLECTED_HEAP_NAME, isOf } from '../captures/kinds'
import { isUnrecordedFile } from '../captures/order'
import { totalOfType } from '../captures/summary'
import { evenly } from '../group'
import type { CaptureInfo } from '../incident/info'
import { capturesIn, type ProcessRun } from '../incident/model'
import { datedAmong, inOrder, type IncidentCapture } from '../incident/order'
import type { LoggedGcRun } from '../memory/gctrace'
import { withJoinedStats } from '../memory/memstats'
import type { IncidentContext } from './model'

/** Of a longer series, we read this many at even steps, and its peak. */
const SERIES_LENGTH = 8
/** Of two snapshots that are closer than this, the difference is no rate. */
const LEAST_PERIOD_MS = 500
/** A goroutine profile this close to a dump says less of the same moment. */
const SAME_MOMENT_MS = 2000

type Inspected = IncidentCapture & Pick<CaptureInfo, 'summary' | 'metrics'>

/** Captures are named by their ids, and lists are oldest first. */
export interface ChosenCaptures {
  /** When each was taken, where that is known. The captures of one round have one time. */
  times: Record<string, number>
  cpu: string[]
  busiestCpu?: string
  /** Snapshots that differ from each other. */
  heaps: string[]
  /** For how long after the last of `heaps` the later ones were the same, since no collection ran. */
  heapAgeSeconds: number
  /** The last of `heaps` was taken after a forced collection. */
  isLastHeapCollected: boolean
  /** Each of these three is several snapshots, or several profiles of a period, or else at most one profile. */
  allocated: string[]
  mutex: string[]
  block: string[]
  dumps: string[]
  /** The number of goroutines in a profile that was taken after the last of the dumps. */
  laterTotal?: number
  memStats: IncidentContext['memStats']
  /** The runs that logs have `gctrace` lines of, oldest first. */
  gcRuns: LoggedGcRun[]
}

/** The captures that must be read, each once. */
export const idsIn = ({ cpu, heaps, allocated, mutex, block, dumps }: ChosenCaptures): string[] => [
  ...new Set([cpu, heaps, allocated, mutex, block, dumps].flat()),
]

const isPeriod = ({ summary }: Inspected): boolean => summary.isDelta || summary.durationNanos > 0

/** Leaves out the snapshots before a test binary's last. It writes one as it ends, so they are likely of other runs. */
function withoutEarlierTests(captures: Inspected[]): Inspected[] {
  const last = captures.findLastIndex((each) => each.metrics.totals?.isOfTest && isUnrecordedFile(each))
  return captures.filter((each, i) => i >= last || isPeriod(each))
}

/** Picks a few captures at even steps, and the one with the largest value, so that a short spike is not missed. */
function spread(captures: Inspected[], valueOf: (capture: Inspected) => number | undefined): Inspected[] {
  const [peak] = captures.toSorted((a, b) => (valueOf(b) ?? 0) - (valueOf(a) ?? 0))
  const picked = new Set([...evenly(captures, SERIES_LENGTH), peak])
  return captures.filter((each) => picked.has(each))
}

/** For a running total, picks snapshots that rates can be taken between, or else profiles of a period, or else the last. */
function overTime(captures: Inspected[], type: string): Inspected[] {
  const totalOf = ({ summary }: Inspected): number => totalOfType(summary, type) ?? 0
  const snapshots: Inspected[] = []
  for (const each of captures.filter(
    (capture) => !isPeriod(capture) && !capture.summary.isAgentHeap && capture.summary.time !== null,
  )) {
    const last = snapshots.at(-1)
    const isLater = !last || (each.summary.time ?? 0) - (last.summary.time ?? 0) >= LEAST_PERIOD_MS
    // A heap profile changes only at a collection, so one that has not changed says nothing of the time since.
    if (isLater && !(last && type === 'alloc_space' && totalOf(each) === totalOf(last))) snapshots.push(each)
  }
  if (snapshots.length > 1 && totalOf(snapshots[snapshots.length - 1]) > totalOf(snapshots[0]))
    return evenly(snapshots, SERIES_LENGTH)
  const periods = captures.filter(({ summary }) => summary.durationNanos > 0)
  return periods.length > 0 ? spread(periods, totalOf) : captures.slice(-1)
}

export function chooseCaptures(run: ProcessRun<Inspected>): ChosenCaptures {
  const ids = (captures: Inspected[]): string[] => captures.map(({ id }) => id)
  const allHeaps = withoutEarlierTests(capturesIn(run, isOf('heap')))
  const snapshots = allHeaps.filter(
    (each) => (!isPeriod(each) || each.summary.isAgentHeap) && totalOfType(each.summary, 'inuse_space') !== undefined,
  )
  // A `debug=1` text has no time to give a rate by, so where half of the snapshots have one, the texts are left out.
  const dated = snapshots.filter(({ metrics }) => metrics.isDated)
  const usable = dated.length > 2 && dated.length * 2 >= snapshots.length ? dated : snapshots
  // Between two collections a heap profile does not change, and the first copy is nearest to the time that it shows.
  const isRepeated = (each: Inspected, i: number): boolean =>
    i > 0 && Boolean(each.metrics.allocated) && each.metrics.allocated === usable[i - 1].metrics.allocated
  const heaps = spread(
    usable.filter((each, i) => !isRepeated(each, i)),
    ({ metrics }) => metrics.inUse?.total,
  )
  const waits = (resource: 'mutex' | 'block'): string[] => {
    // An empty profile does not say which of the two it is, and is often the first.
    const isEmptyOne = ({ kind, name }: Inspected): boolean =>
      kind === 'contention' && name.includes(resource) && run.captures.some(isOf(resource))
    const captures = capturesIn(run, (each) => isOf(resource)(each) || isEmptyOne(each))
    return ids(overTime(withoutEarlierTests(captures), 'delay'))
  }

  const listings = spread(
    capturesIn(run, ({ summary }) => summary.dumpCount > 0),
    ({ metrics }) => metrics.goroutines?.total,
  )
  // Datadog's wait profile is a dump in another form.
  const full = listings.filter(({ kind, summary }) => kind === 'dump' || summary.sampleTypes[0].type === 'waitduration')
  // Files that were copied have lost their times, so where half are dumps, the profiles are taken to be their twins.
  const isBesideDump = ({ time }: Inspected): boolean =>
    full.length * 2 >= listings.length || full.some((dump) => Math.abs((dump.time ?? 0) - (time ?? 0)) < SAME_MOMENT_MS)
  const dumps = listings.filter((each) => full.includes(each) || !isBesideDump(each))
  const later = listings.findLast(({ time }) => (time ?? 0) > (dumps.at(-1)?.time ?? Infinity))

  const ownStats = spread(
    withJoinedStats(capturesIn(run, (each) => isOf('memstats')(each) && each.metrics.memStats !== undefined)),
    ({ metrics }) => metrics.memStats?.StackSys,
  )
  const coresOf = ({ metrics }: Inspected): number => metrics.cores ?? 0
  const cpu = spread(
    capturesIn(run, (each) => isOf('cpu')(each) && !each.summary.isDelta),
    coresOf,
  )
  const times = Object.fromEntries(datedAmong(run.captures).map(({ id, moment }) => [id, moment]))
  return {
    times,
    cpu: ids(cpu),
    busiestCpu: cpu.toSorted((a, b) => coresOf(b) - coresOf(a)).at(0)?.id,
    heaps: ids(heaps),
    heapAgeSeconds: ((usable.at(-1)?.summary.time ?? 0) - (heaps.at(-1)?.summary.time ?? 0)) / 1000,
    isLastHeapCollected: heaps.at(-1)?.name === COLLECTED_HEAP_NAME,
    // Without a duration, an agent's allocations are of a period that is not known.
    allocated: ids(
      overTime(
        allHeaps.filter(
          ({ summary }) => !summary.isAgentHeap || (summary.durationNanos > 0 && totalOfType(summary, 'alloc_space')),
        ),
        'alloc_space',
      ),
    ),
    mutex: waits('mutex'),
    block: waits('block'),
    dumps: ids(dumps),
    laterTotal: later?.metrics.goroutines?.total,
    gcRuns: inOrder(run.captures).flatMap(({ id, time, metrics }) =>
      (metrics.gcRuns ?? []).map((gc) => ({ ...gc, capture: id, loggedAt: time })),
    ),
    memStats: (ownStats.length > 0 ? ownStats : evenly(snapshots, SERIES_LENGTH)).flatMap(({ metrics, id }) =>
      metrics.memStats ? { stats: metrics.memStats, capture: id, time: times[id] ?? null } : [],
    ),
  }
}
