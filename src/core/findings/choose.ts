// Chooses what the rules see of one run of a process: a few captures of each kind, by their summaries alone.
import { isOf } from '../captures/kinds'
import { isUnrecordedFile } from '../captures/order'
import { totalOfType } from '../captures/summary'
import { evenly } from '../group'
import type { CaptureInfo } from '../incident/info'
import { capturesIn, type ProcessRun } from '../incident/model'
import type { IncidentCapture } from '../incident/order'
import type { IncidentContext } from './model'

const SERIES_LENGTH = 6
/** Of two snapshots that are closer than this, the difference is no rate. */
const LEAST_PERIOD_MS = 500
/** A goroutine profile this close to a dump says less of the same moment. */
const SAME_MOMENT_MS = 2000

type Inspected = IncidentCapture & Pick<CaptureInfo, 'summary' | 'metrics'>

/** Captures are named by their ids, and lists are oldest first. */
export interface ChosenCaptures {
  process: string
  /** Only their paths say that they are of one process. */
  areFromFiles: boolean
  /** The busiest. */
  cpu: string[]
  /** Snapshots that differ from each other. */
  heaps: string[]
  /** Each of these three is two snapshots, which stand for the period between them, or else at most one profile. */
  allocated: string[]
  mutex: string[]
  block: string[]
  dumps: string[]
  /** The number of goroutines in a profile that was taken after the last of the dumps. */
  laterTotal?: number
  memStats: IncidentContext['memStats']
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

/** For a running total, picks its first and last snapshot, or else a profile of a period, or else the last snapshot. */
function overTime(captures: Inspected[], type: string): Inspected[] {
  const dated = captures.filter((each) => !isPeriod(each) && each.summary.time !== null)
  const [first, last] = evenly(dated, 2)
  const isLongEnough = dated.length > 1 && (last.summary.time ?? 0) - (first.summary.time ?? 0) >= LEAST_PERIOD_MS
  if (isLongEnough && (totalOfType(last.summary, type) ?? 0) > (totalOfType(first.summary, type) ?? 0))
    return [first, last]
  return (captures.some(isPeriod) ? captures.filter(isPeriod) : captures).slice(-1)
}

export function chooseCaptures(run: ProcessRun<Inspected>): ChosenCaptures {
  const ids = (captures: Inspected[]): string[] => captures.map(({ id }) => id)
  const allHeaps = withoutEarlierTests(capturesIn(run, isOf('heap')))
  const snapshots = allHeaps.filter((each) => !isPeriod(each))
  // A `debug=1` text has no time to give a rate by, so where half of the snapshots have one, the texts are left out.
  const dated = snapshots.filter(({ metrics }) => metrics.isDated)
  const heaps = evenly(dated.length > 2 && dated.length * 2 >= snapshots.length ? dated : snapshots, SERIES_LENGTH)
  const waits = (resource: 'mutex' | 'block'): string[] => {
    // An empty profile does not say which of the two it is, and is often the first.
    const isEmptyOne = ({ kind, name }: Inspected): boolean =>
      kind === 'contention' && name.includes(resource) && run.captures.some(isOf(resource))
    const captures = capturesIn(run, (each) => isOf(resource)(each) || isEmptyOne(each))
    return ids(overTime(withoutEarlierTests(captures), 'delay'))
  }

  const listings = evenly(
    capturesIn(run, ({ summary }) => summary.dumpCount > 0),
    SERIES_LENGTH,
  )
  const full = listings.filter(({ kind }) => kind === 'dump')
  // Files that were copied have lost their times, so where half are dumps, the profiles are taken to be their twins.
  const isBesideDump = ({ time }: Inspected): boolean =>
    full.length * 2 >= listings.length || full.some((dump) => Math.abs((dump.time ?? 0) - (time ?? 0)) < SAME_MOMENT_MS)
  const dumps = listings.filter((each) => full.includes(each) || !isBesideDump(each))
  const later = listings.findLast(({ time }) => (time ?? 0) > (dumps.at(-1)?.time ?? Infinity))

  const ownStats = evenly(capturesIn(run, isOf('memstats')), 2)
  const cpu = capturesIn(run, (each) => isOf('cpu')(each) && !each.summary.isDelta)
  return {
    process: run.process,
    areFromFiles: run.captures.every(isUnrecordedFile),
    cpu: ids(cpu.sort((a, b) => (b.metrics.cores ?? 0) - (a.metrics.cores ?? 0)).slice(0, 1)),
    // Between two collections, a heap profile does not change.
    heaps: ids(heaps.filter((each, i) => each.metrics.allocated !== heaps.at(i + 1)?.metrics.allocated)),
    allocated: ids(overTime(allHeaps, 'alloc_space')),
    mutex: waits('mutex'),
    block: waits('block'),
    dumps: ids(dumps),
    laterTotal: later?.summary.sampleTypes[0].total,
    memStats: (ownStats.length > 0 ? ownStats : evenly(snapshots, SERIES_LENGTH)).flatMap(({ metrics, id, time }) =>
      metrics.memStats ? { stats: metrics.memStats, capture: id, time } : [],
    ),
  }
}
