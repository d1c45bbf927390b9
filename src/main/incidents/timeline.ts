import { setTimeout as delay } from 'node:timers/promises'
import { momentOf, processOf } from '../../core/captures/moments'
import type { CaptureKind } from '../../core/captures/summary'
import { type MemoryParts, memoryParts } from '../../core/memory/parts'
import { about } from '../../core/problem'
import { plural } from '../../core/text/numbers'
import { merged } from '../../core/timeline/restart'
import type { Read } from '../../core/timeline/order'
import { type Timeline, timelineOf } from '../../core/timeline/timeline'
import type { Capture } from './format'
import type { Incident } from './incident'
import type { Surveys } from './surveys'

const CHARTED: CaptureKind[] = ['heap', 'allocs', 'cpu', 'dump', 'goroutine', 'memstats']
/** Statistics and a heap profile this close are of one moment. */
const SAME_MOMENT_MS = 2000

/** As much as can be read within `patienceMs`, latest first. What has been read is not read again. */
export async function readTimeline(
  surveys: Surveys,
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
    const survey = await Promise.race([surveys.of(incident.fileOf(capture)), late]).catch((error) =>
      about(capture.name, error),
    )
    if (survey === null) break
    if ('message' in survey) failures.push(survey.message)
    else read.push({ ...capture, reading: survey.reading })
  }
  const timeline = timelineOf(process, read.reverse(), marks)
  if (failures.length > 0)
    timeline.warnings.push(`Left out ${plural(failures.length, 'capture')} that could not be read. ${failures[0]}`)
  return { ...timeline, unread: charted.length - read.length - failures.length }
}

/** From a heap profile or memory statistics, together with the other of the two if it is of the same moment. */
export async function readMemory(surveys: Surveys, incident: Incident, capture: Capture): Promise<MemoryParts> {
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
  const all = await Promise.all([...others, capture].map((each) => surveys.of(incident.fileOf(each))))
  const { memStats, inUse } = merged(all.map(({ reading }) => reading))
  return memoryParts(memStats ?? null, inUse?.total ?? null)
}
