import { basename } from 'node:path'
import { gzipSync } from 'node:zlib'
import { fail } from '../../core/problem'
import type { Capture } from '../incidents/format'
import type { Intake } from '../incidents/intake'
import type { BuildOptions, Job } from '../toolchain/go-command'
import { forPlatform, makeLog, sourceStamp } from './make-log'
import type { CompilePlan } from './plan'

/** Runs the compiler for the window, one job at a time, and keeps each result as a capture. */
export class CompilerRuns {
  /** What it is doing, if anything. */
  step: string | null = null
  private controller: AbortController | null = null

  constructor(
    private readonly helper: string,
    private readonly changed: () => void,
  ) {}

  /** Until a source changes, a result that has all the libraries that the plan needs is given again. */
  async run(intake: Intake, options: BuildOptions, planning: () => Promise<CompilePlan>): Promise<Capture> {
    if (this.controller) fail('The compiler is already running.', 'Wait for it, or cancel it.')
    const progress = (step: string | null): void => ((this.step = step), this.changed())
    const { signal } = (this.controller = new AbortController())
    progress('Finding the packages')
    try {
      const plan = await planning()
      const job: Job = forPlatform({ ...options, helper: this.helper, signal, progress }, plan)
      const stamp = await sourceStamp(job, plan)
      const earlier = intake.incident.captures().filter(({ compiled }) => compiled?.stamp === stamp)
      const isEnough = ({ compiled }: Capture): boolean =>
        plan.libraries.every((path) => compiled?.libraries.includes(path)) &&
        (plan.hotLines.length === 0 || Boolean(compiled?.followsCalls))
      const known = earlier.find(isEnough)
      if (known) return known

      const libraries = [
        ...new Set([...plan.libraries, ...earlier.flatMap(({ compiled }) => compiled?.libraries ?? [])]),
      ]
      const { lines } = await makeLog(job, { ...plan, libraries }, true)
      const compiled = { stamp, libraries, followsCalls: plan.hotLines.length > 0 }
      const arrival = {
        name: basename(plan.modules[0].root),
        origin: 'upload',
        group: 'Compiler',
        process: null,
        receivedAt: Date.now(),
        compiled,
      } as const
      const capture = await intake.keep(gzipSync(`${lines.join('\n')}\n`, { level: 1 }), arrival, 'build.log.gz')
      await intake.incident.drop(earlier)
      return capture
    } finally {
      this.controller = null
      progress(null)
    }
  }

  cancel(): void {
    this.controller?.abort()
  }
}
