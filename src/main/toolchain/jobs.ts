import { fail } from '../../core/problem'
import { type Job, requireGo } from './go-command'

const UNLISTED_MS = 120_000

/** Runs `go` for the window, one job at a time: a compiler beside a benchmark would spoil its times. */
export class Jobs {
  /** What it is doing, if anything. */
  step: string | null = null
  private controller: AbortController | null = null
  private running: Promise<unknown> = Promise.resolve()

  constructor(
    private readonly helper: string,
    private readonly changed: () => void,
  ) {}

  async run<Result>(
    work: (job: Job) => Promise<Result>,
    firstStep = 'Finding the packages',
    needsGo = true,
  ): Promise<Result> {
    if (needsGo) requireGo()
    if (this.controller)
      fail(needsGo ? 'Go is already running.' : 'Another job is running.', 'Wait for it, or cancel it.')
    const progress = (step: string | null): void => ((this.step = step), this.changed())
    const { signal } = (this.controller = new AbortController())
    progress(firstStep)
    try {
      const working = work({ helper: this.helper, signal, progress })
      this.running = working.catch(() => {})
      return await working
    } finally {
      this.controller = null
      progress(null)
    }
  }

  /** For a question of a pane, which takes a moment and waits for no other job. */
  unlisted(): Job {
    return { helper: this.helper, signal: AbortSignal.timeout(UNLISTED_MS), progress() {} }
  }

  cancel(): void {
    this.controller?.abort()
  }

  /** Resolves once the job has ended its programs and removed its scratch folder. */
  async stop(): Promise<void> {
    this.cancel()
    await this.running
  }
}
