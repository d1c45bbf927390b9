import { basename } from 'node:path'
import { gzipSync } from 'node:zlib'
import { forPlatform, makeLog, sourceStamp } from '../compiler/make-log'
import type { CompilePlan } from '../compiler/plan'
import type { Job } from '../toolchain/go-command'
import type { CaptureAdder } from './adder'
import type { Capture } from './format'

/**
 * Compiles, and keeps the log as a capture. Until a source file changes, an earlier log is reused if it covers all the
 * libraries that the plan needs.
 */
export async function keepLog(asked: Job, plan: CompilePlan, adder: CaptureAdder): Promise<Capture> {
  const job = forPlatform(asked, plan)
  const stamp = await sourceStamp(job, plan)
  const earlier = adder.incident.captures().filter(({ compiled }) => compiled?.stamp === stamp)
  const isEnough = ({ compiled }: Capture): boolean =>
    plan.libraries.every((path) => compiled?.libraries.includes(path)) &&
    (plan.hotLines.length === 0 || Boolean(compiled?.followsCalls))
  const known = earlier.find(isEnough)
  if (known) return known

  const libraries = [...new Set([...plan.libraries, ...earlier.flatMap(({ compiled }) => compiled?.libraries ?? [])])]
  const { lines } = await makeLog(job, { ...plan, libraries }, true)
  const { tags, goos, goarch } = job
  const arrival = {
    name: basename(plan.modules[0].root),
    origin: 'upload',
    group: 'Compiler',
    process: null,
    receivedAt: Date.now(),
    compiled: {
      stamp,
      libraries,
      followsCalls: plan.hotLines.length > 0,
      plan: { ...plan, libraries, platform: { tags, goos, goarch } },
    },
  } as const
  const capture = await adder.keep(gzipSync(`${lines.join('\n')}\n`, { level: 1 }), arrival, 'build.log.gz')
  await adder.incident.drop(earlier)
  return capture
}
