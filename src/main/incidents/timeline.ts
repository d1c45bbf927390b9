import { setTimeout as delay } from 'node:timers/promises'
import { isWithin, momentOf, processOf, runOf } from '../../core/captures/moments'
import { isFromFile } from '../../core/captures/order'
import type { CaptureKind } from '../../core/captures/summary'
import { groupBy } from '../../core/group'
import { type MemoryParts, memoryParts } from '../../core/memory/parts'
import { about } from '../../core/problem'
import { plural } from '../../core/text/numbers'
import { merged } from '../../core/timeline/restart'
import { type Read, restartCounter } from '../../core/timeline/order'
import { type Timeline, timelineOf } from '../../core/timeline/timeline'
import type { Capture } from './format'
import type { Incident } from './incident'
import type { CaptureInfos } from './infos'

const CHARTED: CaptureKind[] = ['heap', 'allocs', 'cpu', 'dump', 'goroutine', 'memstats']
/** Statistics and a heap profile this close are of one moment. */
const SAME_MOMENT_MS = 2000
/** A script that saves one profile of each kind may wait for a CPU profile in between. */
const SAME_ROUND_MS = 60_000
const TELL_RESTARTS: CaptureKind[] = ['heap', 'allocs', 'memstats', 'goroutine']

/** As much as can be read within `patienceMs`, latest first. What has been read is not read again. */
export async function readTimeline(
  infos: CaptureInfos,
  incident: Incident,
  process: string,
  patienceMs = Infinity,
): Promise<Timeline & { unread: number }> {
  const { captures, marks } = incident.read()
  const charted = captures.filter((capture) => processOf(capture) === process && CHARTED.includes(capture.kind))
  const late = patienceMs === Infinity ? new Promise<null>(() => {}) : delay(patienceMs, null, { ref: false })
  const read: Read[] = []
  const failures: string[] = []
  for (const capture of charted.toReversed()) {
    const info = await Promise.race([infos.of(incident.fileOf(capture)), late]).catch((error) =>
      about(capture.name, error),
    )
    if (info === null) break
    if ('message' in info) failures.push(info.message)
    else read.push({ ...capture, metrics: info.metrics })
  }
  const timeline = timelineOf(process, read.reverse(), marks)
  if (failures.length > 0)
    timeline.warnings.push(`Left out ${plural(failures.length, 'capture')} that could not be read. ${failures[0]}`)
  return { ...timeline, unread: charted.length - read.length - failures.length }
}

/** For each of some goroutine captures, how often its process had restarted. Only a recording has marked that already. */
export async function restartsBefore(infos: CaptureInfos, incident: Incident, dumps: Capture[]): Promise<number[]> {
  const { captures, marks } = incident.read()
  const counters = new Map<string | null, (capture: Capture) => number>()
  const unmarked = dumps.filter((dump) => dump.kind === 'goroutine' && isFromFile(dump) && dump.round === undefined)
  for (const [process, own] of groupBy(unmarked, (dump) => dump.process)) {
    if (process === null || own.length < 2) continue
    const times = own.map(({ time }) => time ?? NaN)
    const span = { start: Math.min(...times) - SAME_ROUND_MS, end: Math.max(...times) + SAME_ROUND_MS }
    const read: Read[] = []
    for (const capture of captures)
      if (capture.process === process && TELL_RESTARTS.includes(capture.kind) && isWithin(capture.time, span)) {
        // One that cannot be read says so where it is opened.
        const info = await infos.of(incident.fileOf(capture)).catch(() => null)
        if (info) read.push({ ...capture, metrics: info.metrics })
      }
    counters.set(process, restartCounter(process, read, marks))
  }
  return dumps.map((dump) => counters.get(dump.process)?.(dump) ?? runOf(dump, marks))
}

/** From a heap profile or memory statistics, together with the other of the two if it is of the same moment. */
export async function readMemory(infos: CaptureInfos, incident: Incident, capture: Capture): Promise<MemoryParts> {
  const distance = (other: Capture): number => Math.abs((momentOf(other) ?? NaN) - (momentOf(capture) ?? NaN))
  const wanted: CaptureKind[] = capture.kind === 'memstats' ? ['heap', 'allocs'] : ['memstats']
  const others = incident
    .captures()
    .filter(
      (other) =>
        wanted.includes(other.kind) &&
        other.round === capture.round &&
        processOf(other) === processOf(capture) &&
        distance(other) <= SAME_MOMENT_MS,
    )
    .sort((a, b) => distance(b) - distance(a))
  const all = await Promise.all([...others, capture].map((each) => infos.of(incident.fileOf(each))))
  const { memStats, inUse } = merged(all.map(({ metrics }) => metrics))
  return memoryParts(memStats ?? null, inUse?.total ?? null)
}
