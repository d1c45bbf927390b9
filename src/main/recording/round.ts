// Captures every profile from one target, once. A step that fails or hangs does not stop the others.
import { setTimeout as delay } from 'node:timers/promises'
import { COLLECTED_HEAP_NAME } from '../../core/captures/kinds'
import { memStatsPart } from '../../core/memory/memstats'
import { isRuntimeMetric } from '../../core/memory/metrics'
import { fail, type Problem, toProblem } from '../../core/problem'
import { LineSplitter } from '../../core/text/decode'
import { withCommas } from '../../core/text/units'
import type { CaptureAdder } from '../incidents/adder'
import type { Arrival, Capture } from '../incidents/format'
import type { ProfileRequest } from '../targets/address'
import type { ResponseBody } from '../targets/download'
import { AnswerError } from '../targets/explain'
import { MANY_GOROUTINES, type Targets } from '../targets/targets'
import type { OpenRequest, OpenRequests } from './open-requests'
import type { Plan } from './plan'

/**
 * Snapshots are taken one at a time, to limit the load and to keep their handlers out of the goroutine dump. One that
 * hangs delays the next by at most this long.
 */
const NEXT_FETCH_MS = 1000
const SWITCHES = { block: 'SetBlockProfileRate', mutex: 'SetMutexProfileFraction' }
/** The statistics are the end of the heap's text, which may be hundreds of megabytes long. */
const MEMSTATS_BYTES = 1 << 18

const SCRAPE_MS = 10_000

export const NO_ANSWER: Problem = {
  message: 'The service does not answer requests for its profiles.',
  hint: 'It may be hung or overloaded. Profiles that arrive later are still kept.',
  code: 'late',
}

export interface RoundStep {
  name: string
  state: 'waiting' | 'running' | 'done' | 'failed'
  /** Why it failed, or what to know about its capture. */
  problem?: Problem
  capture?: string
}

export interface RoundContext {
  targets: Targets
  target: string
  adder: CaptureAdder
  signal: AbortSignal
  isRecorded: boolean
  /** How long the round waits for a profile, beyond the profile's own time. After that, the step goes on without it. */
  patienceMs: number
  requests: OpenRequests
  /** When the target's latest round began. A late capture belongs to that, or its totals would seem to fall afterwards. */
  latestStart(): number
  changed(): void
  arrived(capture: Capture): void
}

type Step = () => Promise<void>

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

  constructor(private readonly around: RoundContext) {}

  /** `afterSnapshots` runs as soon as the snapshots have arrived, while the timed profiles are still being taken. */
  async take(plan: Plan, afterSnapshots: () => Promise<void>): Promise<void> {
    const { patienceMs, requests } = this.around
    try {
      await this.readIndex()
      const { snapshots, timed, last } = this.stepsOf(plan)
      const started: Promise<void>[] = []
      const deadline = Date.now() + patienceMs
      for (const run of snapshots) await within(NEXT_FETCH_MS, started[started.push(run()) - 1])
      const rest = within(Math.max(NEXT_FETCH_MS, deadline - Date.now()), Promise.all(started))
      await Promise.all([
        rest.then(() => within(patienceMs, requests.track(afterSnapshots()))),
        ...timed.map((run) => within(plan.seconds * 1000 + patienceMs, run())),
      ])
      for (const run of last) await within(plan.traceSeconds * 1000 + patienceMs, run())
      if (this.captures.length === 0) this.failure = this.steps[0].problem ?? NO_ANSWER
    } catch (error) {
      this.failure = toProblem(error)
    }
    this.isDone = true
    this.around.changed()
  }

  private async readIndex(): Promise<void> {
    const { targets, target, signal } = this.around
    try {
      const offers = await targets.refresh(target, signal)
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
  }: Plan): Record<'snapshots' | 'timed' | 'last', Step[]> {
    const { targets, target, adder } = this.around
    const profile = (name: string, asked: ProfileRequest, remark?: Problem): Step =>
      this.step(name, remark, !asked.seconds, async ({ signal, isRepeat, answered }) => {
        const take = (body: ResponseBody): Promise<[string, Arrival]> => (
          answered(),
          adder.save(body, this.arrivalOf(name))
        )
        return adder.adopt(...(await targets.fetch({ target, ...asked, consent: true, isRepeat }, take, signal)))
      })
    const contention = (name: keyof typeof SWITCHES): Step =>
      profile(
        name,
        { profile: name },
        this.counts?.get(name) === 0
          ? { message: `Empty: nothing has waited yet, or the service does not call runtime.${SWITCHES[name]}.` }
          : undefined,
      )
    const count = this.counts?.get('goroutine')
    const isFew = dumpsMany || (count !== undefined && count <= MANY_GOROUTINES)
    const why =
      count === undefined
        ? 'With an unknown number of goroutines (there is no pprof index)'
        : `With ${withCommas(count)} goroutines`
    const statistics = 'memory statistics'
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
              { message: `${why}, a dump might pause the service for a long time, so this profile was taken instead.` },
            ),
        this.step(statistics, undefined, true, async ({ signal }) =>
          adder.keep(await this.memStats(signal), this.arrivalOf(statistics)),
        ),
        contention('block'),
        contention('mutex'),
        () => this.scrape(),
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

  private arrivalOf(name: string): Arrival {
    const { targets, target, isRecorded } = this.around
    const { label } = targets.describe(target)
    const place = {
      group: label,
      process: label,
      round: this.around.latestStart(),
      isRecorded: isRecorded || undefined,
    }
    return { name, origin: 'target', ...place, receivedAt: Date.now() }
  }

  /** With `mayRepeat`, it is asked for again while an earlier round's request still hangs. */
  private step(
    name: string,
    remark: Problem | undefined,
    mayRepeat: boolean,
    fetch: (request: OpenRequest) => Promise<Capture>,
  ): Step {
    const step: RoundStep = { name, state: 'waiting' }
    this.steps.push(step)
    const report = (change: Partial<RoundStep>): void => (Object.assign(step, change), this.around.changed())
    return async () => {
      report({ state: 'running' })
      try {
        const capture = await this.around.requests.run(name, mayRepeat, this.around.signal, fetch)
        if (!capture) return report({ state: 'failed', problem: NO_ANSWER })
        this.captures.push(capture)
        this.around.arrived(capture)
        report({ state: 'done', capture: capture.id, problem: remark })
      } catch (error) {
        if (toProblem(error).code === 'not-saved') this.unsaved = toProblem(error)
        report({ state: 'failed', problem: toProblem(error) })
      }
    }
  }

  /** Takes the runtime's families from /metrics. Many services have no such page, so only a capture makes this a step. */
  private async scrape(): Promise<void> {
    const { targets, target, adder, signal, patienceMs } = this.around
    if (!targets.describe(target).url.endsWith('/debug/pprof/')) return
    const patience = AbortSignal.any([signal, AbortSignal.timeout(Math.min(patienceMs, SCRAPE_MS))])
    const text = await targets.read(target, '../../metrics', patience, runtimeMetrics).catch(() => null)
    if (text && /^go_(memstats|memory|goroutines)/m.test(text.toString()))
      await this.step('metrics', undefined, true, () => adder.keep(text, this.arrivalOf('metrics')))()
  }

  /** expvar's page is far cheaper for the target than the heap's text, but only some services have it. */
  private async memStats(signal: AbortSignal): Promise<Uint8Array> {
    const { targets, target } = this.around
    const read = async (path: string, until: AbortSignal, take?: typeof endOf): Promise<string | null> =>
      memStatsPart((await targets.read(target, path, until, take)).toString())
    const hasUsualRoot = targets.describe(target).url.endsWith('/debug/pprof/')
    // Without expvar, the request may reach a catch-all handler of the service, which hangs when the service does.
    const patience = AbortSignal.any([signal, AbortSignal.timeout(SCRAPE_MS)])
    const vars = hasUsualRoot ? await read('../vars', patience).catch(() => null) : null
    const part = vars ?? (await read('heap?debug=1', signal, endOf))
    return Buffer.from(part ?? fail('The service reports no memory statistics.', 'Import expvar in the service.'))
  }
}

async function runtimeMetrics({ chunks }: ResponseBody): Promise<Buffer> {
  let kept = ''
  const lines = new LineSplitter(
    (line) => isRuntimeMetric(line) && kept.length < MEMSTATS_BYTES * 4 && (kept += `${line}\n`),
  )
  for await (const chunk of chunks) lines.push(chunk)
  lines.end()
  return Buffer.from(kept)
}

async function endOf({ chunks }: ResponseBody): Promise<Buffer> {
  const kept: Uint8Array[] = []
  let size = 0
  for await (const chunk of chunks) {
    size += kept[kept.push(chunk) - 1].length
    while (size - kept[0].length >= MEMSTATS_BYTES) size -= (kept.shift() as Uint8Array).length
  }
  return Buffer.concat(kept)
}

/** Waits for `work`, but for no longer than some milliseconds. */
async function within(milliseconds: number, work: Promise<unknown>): Promise<void> {
  const done = new AbortController()
  const late = milliseconds < 2 ** 31 ? delay(milliseconds, null, { signal: done.signal }) : new Promise(() => {})
  await Promise.race([work, late]).finally(() => done.abort())
}
