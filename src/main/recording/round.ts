// Captures every profile from one target, once. A step that fails does not stop the others.
import { setTimeout as delay } from 'node:timers/promises'
import { COLLECTED_HEAP_NAME } from '../../core/captures/kinds'
import { memStatsPart } from '../../core/memory/memstats'
import { fail, type Problem, toProblem } from '../../core/problem'
import { withCommas } from '../../core/text/units'
import type { CaptureAdder } from '../incidents/adder'
import type { Capture } from '../incidents/format'
import type { ProfileRequest } from '../targets/address'
import { AnswerError } from '../targets/explain'
import { MANY_GOROUTINES, type Targets } from '../targets/targets'
import type { Plan } from './plan'

/**
 * Snapshots are taken one at a time, to limit the load and to keep their handlers out of the goroutine dump. One that
 * hangs delays the next by at most this long.
 */
const NEXT_FETCH_MS = 3000
const SWITCHES = { block: 'SetBlockProfileRate', mutex: 'SetMutexProfileFraction' }

export interface RoundStep {
  name: string
  state: 'waiting' | 'running' | 'done' | 'failed'
  /** Why it failed, or what to know about its capture. */
  problem?: Problem
  capture?: string
}

export class Round {
  readonly startedAt = Date.now()
  readonly captures: Capture[] = []
  steps: RoundStep[] = []
  /** Why the target gave nothing at all. */
  failure: Problem | null = null
  /** Why a capture that the target gave could not be saved. */
  unsaved: Problem | null = null
  isDone = false
  /** The count that the pprof index page gives for each profile. Null if the target serves no index. */
  private counts: Map<string, number> | null = null

  constructor(
    private readonly targets: Targets,
    private readonly target: string,
    private readonly adder: CaptureAdder,
    private readonly signal: AbortSignal,
    private readonly isRecorded: boolean,
    private readonly changed: () => void,
  ) {}

  /** `afterSnapshots` runs as soon as the snapshots have arrived, while the timed profiles are still being taken. */
  async take(plan: Plan, afterSnapshots: () => Promise<void>): Promise<void> {
    try {
      await this.readIndex()
      const { snapshots, timed, last } = this.stepsOf(plan)
      const started: Promise<void>[] = []
      for (const run of snapshots)
        await Promise.race([started[started.push(run()) - 1], delay(NEXT_FETCH_MS, null, { ref: false })])
      await Promise.all([Promise.all(started).then(afterSnapshots), ...timed.map((run) => run())])
      for (const run of last) await run()
      if (this.captures.length === 0) this.failure = this.steps[0].problem ?? null
    } catch (error) {
      this.failure = toProblem(error)
    }
    this.isDone = true
    this.changed()
  }

  private async readIndex(): Promise<void> {
    try {
      const offers = await this.targets.refresh(this.target, this.signal)
      this.counts = new Map(offers.map(({ profile, count }) => [profile, count]))
    } catch (error) {
      // Profiles may be served where their index is not.
      if (!(error instanceof AnswerError)) throw error
    }
  }

  private stepsOf({
    seconds,
    deltas,
    traceSeconds,
    dumpsMany,
    forcesCollection,
  }: Plan): Record<'snapshots' | 'timed' | 'last', (() => Promise<void>)[]> {
    const profile = (name: string, request: ProfileRequest, remark?: Problem): (() => Promise<void>) =>
      this.step(
        name,
        remark,
        async () => (await this.targets.fetch({ target: this.target, ...request, consent: true }, this.signal)).bytes,
      )
    const contention = (name: keyof typeof SWITCHES): (() => Promise<void>) =>
      profile(
        name,
        { profile: name },
        this.counts?.get(name) === 0
          ? { message: `Empty: nothing has waited yet, or the service does not call runtime.${SWITCHES[name]}.` }
          : undefined,
      )
    const count = this.counts?.get('goroutine')
    const isFew = dumpsMany || (count !== undefined && count <= MANY_GOROUTINES)
    const why = count === undefined ? 'With no index to count them' : `With ${withCommas(count)} goroutines`
    return {
      // The heap comes first, since a process that is short of memory may not live to give the rest.
      snapshots: [
        forcesCollection
          ? profile(COLLECTED_HEAP_NAME, { profile: 'heap', query: 'gc=1' })
          : profile('heap', { profile: 'heap' }),
        isFew
          ? profile('goroutine dump', { profile: 'goroutine', query: 'debug=2' })
          : profile(
              'goroutine',
              { profile: 'goroutine' },
              { message: `${why}, a dump might stop the service for long, so this profile was taken instead.` },
            ),
        this.step('memory statistics', undefined, () => this.memStats()),
        contention('block'),
        contention('mutex'),
      ],
      timed:
        seconds === 0
          ? []
          : [
              profile('cpu', { profile: 'profile', seconds }),
              ...(deltas ? ['heap', 'block', 'mutex'] : []).map((name) =>
                profile(`${name} delta`, { profile: name, seconds }),
              ),
            ],
      // The trace comes last, because tracing would show in the CPU profile.
      last: traceSeconds === 0 ? [] : [profile('trace', { profile: 'trace', seconds: traceSeconds })],
    }
  }

  private step(name: string, remark: Problem | undefined, fetch: () => Promise<Uint8Array>): () => Promise<void> {
    const step: RoundStep = { name, state: 'waiting' }
    this.steps.push(step)
    const report = (change: Partial<RoundStep>): void => (Object.assign(step, change), this.changed())
    return async () => {
      report({ state: 'running' })
      try {
        const bytes = await fetch()
        const { label } = this.targets.describe(this.target)
        const place = { group: label, process: label, round: this.startedAt, isRecorded: this.isRecorded || undefined }
        const capture = await this.adder.keep(bytes, { name, origin: 'target', ...place, receivedAt: Date.now() })
        this.captures.push(capture)
        report({ state: 'done', capture: capture.id, problem: remark })
      } catch (error) {
        if (toProblem(error).code === 'not-saved') this.unsaved = toProblem(error)
        report({ state: 'failed', problem: toProblem(error) })
      }
    }
  }

  /** expvar's page is far cheaper for the target than the heap's text, but only some services have it. */
  private async memStats(): Promise<Uint8Array> {
    const read = async (path: string): Promise<string | null> =>
      memStatsPart((await this.targets.read(this.target, path, this.signal)).toString())
    const hasUsualRoot = this.targets.describe(this.target).url.endsWith('/debug/pprof/')
    const part = (hasUsualRoot ? await read('../vars').catch(() => null) : null) ?? (await read('heap?debug=1'))
    return Buffer.from(part ?? fail('The service reports no memory statistics.', 'Import expvar in it.'))
  }
}
