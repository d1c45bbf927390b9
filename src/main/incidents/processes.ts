// Reads an incident's captures into the model in `core/incident`, and answers what is asked of that.
import { setTimeout as delay } from 'node:timers/promises'
import { isOf, KINDS } from '../../core/captures/kinds'
import { isWithin, momentOf, processOf, type RunLabel } from '../../core/captures/moments'
import { oldestFirst } from '../../core/captures/order'
import { isSameRun } from '../../core/goroutines/restart'
import { groupBy } from '../../core/group'
import type { CaptureInfo } from '../../core/incident/info'
import { EARLIER_DUMPS, processesOf, processNamed, runLabelOf } from '../../core/incident/model'
import { thinnedText } from '../../core/incident/omissions'
import { withJoinedStats } from '../../core/memory/memstats'
import { type MemoryParts, memoryParts } from '../../core/memory/parts'
import { about } from '../../core/problem'
import { plural } from '../../core/text/units'
import { type Timeline, timelineOf } from '../../core/timeline/timeline'
import type { Capture } from './format'
import type { Incident } from './incident'
import type { CaptureInfos } from './infos'

/** Statistics and a heap profile this close are of one moment. */
const SAME_MOMENT_MS = 2000
/** A script that saves one profile of each kind may wait for a CPU profile in between. */
const SAME_ROUND_MS = 60_000

export type InspectedCapture = Capture & CaptureInfo

/**
 * Gives the captures that can be read, in the order given, and why each of the others cannot. It starts with the last, and stops
 * after `patienceMs`. What has been read is not read again.
 */
export async function inspectCaptures(
  infos: CaptureInfos,
  incident: Incident,
  wanted: Capture[],
  patienceMs = Infinity,
): Promise<{ captures: InspectedCapture[]; failures: string[] }> {
  const late = patienceMs === Infinity ? new Promise<null>(() => {}) : delay(patienceMs, null, { ref: false })
  const captures: InspectedCapture[] = []
  const failures: string[] = []
  for (const capture of wanted.toReversed()) {
    const info = await Promise.race([infos.of(incident.fileOf(capture)), late]).catch((error) =>
      about(capture.name, error),
    )
    if (info === null) break
    if ('message' in info) failures.push(info.message)
    else captures.push({ ...capture, ...info })
  }
  return { captures: captures.reverse(), failures: failures.reverse() }
}

/** Only these can be charted, or show a restart. */
const isMeasured = ({ kind }: Capture): boolean => KINDS[kind].resource !== undefined

export async function readTimeline(
  infos: CaptureInfos,
  incident: Incident,
  process: string,
  patienceMs?: number,
): Promise<Timeline & { unread: number }> {
  const { captures: all, marks, containers } = incident.read()
  const wanted = all.filter((capture) => processOf(capture) === process && isMeasured(capture))
  const { captures, failures } = await inspectCaptures(infos, incident, wanted, patienceMs)
  const container = containers.find((each) => each.process === process)
  const timeline = timelineOf(processNamed(process, captures, marks), marks, container)
  timeline.warnings.push(
    ...incident
      .read()
      .thinned.filter((each) => each.process === process)
      .map(thinnedText),
  )
  if (failures.length > 0)
    timeline.warnings.push(`Left out ${plural(failures.length, 'capture')} that could not be read. ${failures[0]}`)
  return { ...timeline, unread: wanted.length - captures.length - failures.length }
}

/**
 * Where each of some captures stands in the model. A recording has marked its restarts already, so only captures that were
 * taken in another way are read, and only those from about the same time.
 */
export async function runLabels(infos: CaptureInfos, incident: Incident, asked: Capture[]): Promise<RunLabel[]> {
  const { captures: all, marks } = incident.read()
  const unmarked = asked.filter(({ process, round }) => process !== null && round === undefined)
  const nearby = [...groupBy(unmarked, processOf)].flatMap(([process, own]) => {
    const times = own.map(({ time }) => time ?? NaN)
    const span = { start: Math.min(...times) - SAME_ROUND_MS, end: Math.max(...times) + SAME_ROUND_MS }
    const isNearby = (each: Capture): boolean => each.process === process && isWithin(each.time, span)
    return own.length > 1 ? all.filter((each) => isMeasured(each) && each.round === undefined && isNearby(each)) : []
  })
  // One that cannot be read says so where it is opened.
  const { captures } = await inspectCaptures(infos, incident, nearby)
  const known = new Map<string, Capture>([...asked, ...captures].map((capture) => [capture.id, capture]))
  const processes = processesOf([...known.values()], marks)
  return asked.map((capture) => runLabelOf(known.get(capture.id) ?? capture, processes))
}

/** Loose files do not say which process they are of, but goroutine ids can show that two dumps are of one run. */
export async function earlierLooseDumps(infos: CaptureInfos, incident: Incident, last: Capture): Promise<string[]> {
  const loose = incident.captures().filter(({ kind, process }) => kind === 'dump' && process === null)
  const { captures } = await inspectCaptures(infos, incident, loose)
  const own = captures.find(({ id }) => id === last.id)?.metrics.dumpIds
  const ordered = oldestFirst(captures)
  return ordered
    .slice(
      0,
      Math.max(
        0,
        ordered.findIndex(({ id }) => id === last.id),
      ),
    )
    .filter(({ metrics: { dumpIds } }) => own && dumpIds && isSameRun(dumpIds.last, own.first))
    .slice(-EARLIER_DUMPS)
    .map(({ id }) => id)
}

/** A process of another incident is another process, even at the same address. */
export function comparedLabel(capture: Capture, isForeign: boolean): RunLabel {
  const label = runLabelOf(capture, [])
  return isForeign && label.process !== null ? { ...label, process: `${label.process} in another incident` } : label
}

/** Breaks memory down from a heap profile or from memory statistics, and uses both if they are of the same moment. */
export async function readMemory(infos: CaptureInfos, incident: Incident, capture: Capture): Promise<MemoryParts> {
  const distance = (other: Capture): number => Math.abs((momentOf(other) ?? NaN) - (momentOf(capture) ?? NaN))
  const others = incident
    .captures()
    .filter(
      (other) =>
        other.id !== capture.id && (isOf('memstats')(other) || (isOf('heap')(other) && !isOf('heap')(capture))),
    )
    .filter(
      (other) =>
        other.round === capture.round && processOf(other) === processOf(capture) && distance(other) <= SAME_MOMENT_MS,
    )
    .sort((a, b) => distance(a) - distance(b))
  const all = await Promise.all(
    [capture, ...others].map(async (each) => (await infos.of(incident.fileOf(each))).metrics),
  )
  const stats = withJoinedStats(all.filter(({ memStats }) => memStats).map((metrics) => ({ round: 0, metrics }))).at(0)
    ?.metrics.memStats
  return memoryParts(stats ?? null, all.find(({ inUse }) => inUse)?.inUse?.total ?? null)
}
