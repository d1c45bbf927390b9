// Rounds of one target on a schedule, through whatever happens to it.
import { setTimeout as delay } from 'node:timers/promises'
import type { Mark } from '../../core/captures/moments'
import { summaryOf } from '../../core/open/format'
import { withCommas } from '../../core/text/numbers'
import { formatValue } from '../../core/text/units'
import { readContent } from '../files/content'
import type { Capture } from '../incidents/format'
import type { Incident } from '../incidents/incident'
import type { CaptureInfos } from '../incidents/infos'
import type { Targets } from '../targets/targets'
import { planBudget } from './budget'
import type { Schedule } from './plan'
import type { Round } from './round'

/** A figure that hovers at its threshold fires once. It fires again only after falling below this share of it. */
const REARM_SHARE = 0.8

export interface Levels {
  heap?: number
  goroutines?: number
}

class Thresholds {
  private readonly fired = new Set<keyof Levels>()
  readonly limits: Levels

  constructor({ heapAbove, goroutinesAbove }: Schedule) {
    this.limits = { heap: heapAbove, goroutines: goroutinesAbove }
  }

  get isSet(): boolean {
    return Object.values(this.limits).some(Boolean)
  }

  /** What has newly passed its threshold, in words. Empty if nothing has. */
  passedBy(levels: Levels): string {
    const passed: string[] = []
    for (const name of ['heap', 'goroutines'] as const) {
      const [level, limit] = [levels[name], this.limits[name]]
      if (level === undefined || limit === undefined) continue
      if (level < limit * REARM_SHARE) this.fired.delete(name)
      if (level <= limit || this.fired.has(name)) continue
      this.fired.add(name)
      passed.push(
        name === 'heap'
          ? `Heap in use passed ${formatValue(limit, 'bytes')}.`
          : `Goroutines passed ${withCommas(limit)}.`,
      )
    }
    return passed.join(' ')
  }
}

/** Between rounds, thresholds are checked this often, and a target that is away is tried. */
const LOOK_MS = 3000

export interface RecordingState {
  incident: string
  schedule: Schedule
  rounds: number
  nextAt: number
  /** Of all that shares its budget. */
  bytes: number
  /** Since when the target has given nothing. */
  awaySince: number | null
  /** Why the last round could not be saved, if so. */
  trouble: string | null
}

export interface RecordingContext {
  targets: Targets
  infos: CaptureInfos
  target: string
  process: string
  incident: Incident
  signal: AbortSignal
  takeRound(): Promise<Round>
  mark(mark: Omit<Mark, 'process'>): void
  changed(): void
  /** The replicas that are being recorded share a budget. An earlier recording is no part of it. */
  isBudgeted(capture: Capture): boolean
}

export class Recording {
  readonly state: RecordingState
  private readonly thresholds: Thresholds
  private readonly startedAt = Date.now()

  constructor(
    private readonly around: RecordingContext,
    schedule: Schedule,
  ) {
    this.state = {
      incident: around.incident.id,
      schedule,
      rounds: 0,
      nextAt: Date.now(),
      bytes: 0,
      awaySince: null,
      trouble: null,
    }
    this.thresholds = new Thresholds(schedule)
  }

  took({ process, round = 0, isRecorded = false }: Capture): boolean {
    return isRecorded && process === this.around.process && round >= this.startedAt
  }

  async run(): Promise<void> {
    const { state } = this
    const { everySeconds, count = Infinity } = state.schedule
    for (let due = 1; !this.around.signal.aborted; due++) {
      await this.round('')
      if (due >= count) return
      // Turns that a slow round or a sleeping laptop missed are not made up for. A target that is away fails at once.
      state.nextAt = Math.max(state.nextAt + everySeconds * 1000, Date.now() + (state.awaySince === null ? 0 : 1000))
      this.around.changed()
      await this.watchUntilDue()
    }
  }

  private async watchUntilDue(): Promise<void> {
    const { signal } = this.around
    while (Date.now() < this.state.nextAt) {
      await delay(Math.min(LOOK_MS, this.state.nextAt - Date.now()), null, { signal }).catch(() => {})
      if (signal.aborted) return
      const isAway = this.state.awaySince !== null
      if (Date.now() >= this.state.nextAt || (!isAway && !this.thresholds.isSet)) continue
      const levels = await this.levels().catch(() => null)
      const passed = levels ? this.thresholds.passedBy(levels) : ''
      if (passed || (levels && isAway)) await this.round(passed)
    }
  }

  /** Nothing of this is kept. */
  private async levels(): Promise<Levels> {
    const { targets, target, signal } = this.around
    const goroutines = (await targets.refresh(target, signal)).find(({ profile }) => profile === 'goroutine')?.count
    if (this.thresholds.limits.heap === undefined) return { goroutines }
    const { sampleTypes } = summaryOf(readContent(await targets.read(target, 'heap', signal)))
    return { goroutines, heap: sampleTypes.find(({ type }) => type === 'inuse_space')?.total }
  }

  private async round(alreadyPassed: string): Promise<void> {
    const { state, around } = this
    const { startedAt, captures, failure, unsaved } = await around.takeRound()
    if (captures.length === 0 && around.signal.aborted) return
    state.trouble = unsaved?.message ?? null
    // A full disk here is no outage there.
    if (failure && !unsaved) {
      state.awaySince ??= startedAt
      return around.mark({ kind: 'gap', start: state.awaySince, end: Date.now(), text: failure.message })
    }
    const gap = around.incident
      .read()
      .marks.find(
        ({ kind, start, process }) => kind === 'gap' && start === state.awaySince && process === around.process,
      )
    if (gap) around.mark({ ...gap, end: startedAt })
    state.awaySince = null
    state.rounds += Number(!failure)

    const allMetrics = await Promise.all(
      captures.map(async (capture) => (await around.infos.of(around.incident.fileOf(capture))).metrics),
    )
    const total = (key: 'inUse' | 'goroutines'): number | undefined =>
      allMetrics.find((metrics) => metrics[key])?.[key]?.total
    const text = alreadyPassed || this.thresholds.passedBy({ heap: total('inUse'), goroutines: total('goroutines') })
    if (text) around.mark({ kind: 'threshold', start: startedAt, end: startedAt, text })
    await this.keepBudget()
  }

  private async keepBudget(): Promise<void> {
    const { incident, infos } = this.around
    const content = incident.read()
    const { dropped, bytes } = planBudget(
      { ...content, captures: content.captures.filter((capture) => this.around.isBudgeted(capture)) },
      this.state.schedule.budgetBytes,
    )
    this.state.bytes = bytes
    await incident.drop(dropped)
    for (const capture of dropped) infos.forget(incident.fileOf(capture))
  }
}
