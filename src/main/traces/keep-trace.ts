import { absoluteSum } from '../../core/profile/total'
import { WAIT_NAMES, WAITS } from '../../core/trace/waits'
import { requireUnchanged } from '../files/read'
import { packedProfile } from '../files/write'
import type { CaptureAdder } from '../incidents/adder'
import type { Capture } from '../incidents/format'
import type { Job } from '../toolchain/go-command'
import { readTrace } from './read-trace'

/** Makes a capture of each kind of wait, so that a trace which was read once needs no Go again. */
export async function keepTrace(job: Job, trace: Capture, adder: CaptureAdder): Promise<Capture[]> {
  const { incident } = adder
  await requireUnchanged(incident.fileOf(trace))
  const { activity, profiles, warnings } = await readTrace(job, incident.pathOf(trace), WAIT_NAMES)
  await incident.close(incident.captures().flatMap(({ id, traced }) => (traced?.trace === trace.id ? id : [])))
  const captures: Capture[] = []
  for (const [i, wait] of WAIT_NAMES.entries()) {
    const traced = {
      trace: trace.id,
      wait,
      nanos: absoluteSum(profiles[i].samples.values[1]),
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
    captures.push(await adder.keep(packedProfile(profiles[i]), arrival, `${wait}.pb.gz`))
  }
  return captures
}
