import { requireProfile } from '../../core/captures/content'
import { absoluteSum } from '../../core/profile/total'
import { WAIT_NAMES, WAITS } from '../../core/trace/waits'
import { Engine } from '../engine/engine'
import { readContent } from '../files/content'
import { requireUnchanged } from '../files/read'
import { packedProfile } from '../files/write'
import type { CaptureAdder } from '../incidents/adder'
import type { Capture } from '../incidents/format'
import type { Job } from '../toolchain/go-command'
import { readTraceWithGo } from './read-trace'

/** Makes a capture of each kind of wait. `engine` reads the trace, and without it the user's Go does. */
export async function keepTrace(
  job: Job,
  trace: Capture,
  adder: CaptureAdder,
  engine: Engine | null,
): Promise<Capture[]> {
  const { incident } = adder
  await requireUnchanged(incident.fileOf(trace))
  const { activity, profiles, warnings } = engine
    ? await engine.call('traceWaits', [], incident.fileOf(trace))
    : await readTraceWithGo(job, incident.pathOf(trace), WAIT_NAMES).then((read) => ({
        ...read,
        profiles: read.profiles.map(packedProfile),
      }))
  await incident.close(incident.captures().flatMap(({ id, traced }) => (traced?.trace === trace.id ? id : [])))
  const captures: Capture[] = []
  for (const [i, wait] of WAIT_NAMES.entries()) {
    const traced = {
      trace: trace.id,
      wait,
      nanos: absoluteSum(requireProfile(readContent(profiles[i])).profile.samples.values[1]),
      ...(i === 0 && { activity, warnings }),
    }
    const name = `${trace.name}: ${WAITS[wait].title.toLowerCase()}`
    const arrival = {
      name,
      origin: 'upload',
      group: trace.group,
      process: trace.process,
      receivedAt: trace.time ?? undefined,
      traced,
    } as const
    captures.push(await adder.keep(profiles[i], arrival, `${wait}.pb.gz`))
  }
  return captures
}
