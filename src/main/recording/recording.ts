// Records rounds of one target on a schedule, and carries on through outages and restarts.
import { setTimeout as delay } from 'node:timers/promises'
import type { Mark } from '../../core/captures/moments'
import { summaryOf } from '../../core/open/format'
import { formatValue, withCommas } from '../../core/text/units'
import { readContent } from '../files/content'
import type { Capture } from '../incidents/format'
import type { Incident } from '../incidents/incident'
import type { CaptureInfos } from '../incidents/infos'
import type { Targets } from '../targets/targets'
import { planBudget } from './budget'
import type { Schedule } from './plan'
import { NO_ANSWER, type Round } from './round'

/** A threshold fires again only after the level has fallen below this share of it, so a hovering level fires once. */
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

  /** Describes the levels that have newly passed their thresholds. Returns '' if none has. */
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
          ? `Heap in use exceeded ${formatValue(limit, 'bytes')}.`
          : `Goroutines exceeded ${withCommas(limit)}.`,
      )
    }
    return passed.join(' ')
  }
}

/** Between rounds, we check thresholds and retry an unreachable target this often. */
const LOOK_MS = 3000
/** A round waits for a profile as long as the interval, but at least for one look and at most this long. */
const MOST_PATIENCE_MS = 10_000
/** A round that comes this much later than it was due, as after the machine slept, follows a gap. */
const OVERSLEPT_MS = 30_000

export interface RecordingState {
  incident: string
  schedule: Schedule
  rounds: number
  nextAt: number
  /** The size of all the captures that share this recording's budget. */
  bytes: number
  /** When the target stopped giving anything, or null while it answers. */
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
  thinned(captures: Capture[]): void
  /** Whether a capture counts towards the budget. Replicas being recorded share it, but earlier recordings do not. */
  isBudgeted(capture: Capture): boolean
}

export class Recording {
  readonly state: RecordingState
  private readonly thresholds: Thresholds
  readonly patienceMs: number
  private readonly startedAt = Date.now()
  private arrivedAt = 0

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
    this.patienceMs = Math.min(MOST_PATIENCE_MS, Math.max(LOOK_MS, schedule.everySeconds * 1000))
  }

  /** Ends a gap, as soon as anything comes from the target. */
  arrived({ round = 0 }: Pick<Capture, 'round'>): void {
    const { state, around } = this
    this.arrivedAt = Date.now()
    if (state.awaySince === null) return
    const gap = around.incident
      .read()
      .marks.find(
        ({ kind, start, process }) => kind === 'gap' && start === state.awaySince && process === around.process,
      )
    if (gap) around.mark({ ...gap, end: round > gap.start ? round : this.arrivedAt })
    state.awaySince = null
  }

  private markGap(start: number, text: string): void {
    this.state.awaySince ??= start
    this.around.mark({ kind: 'gap', start: this.state.awaySince, end: Date.now(), text })
    this.around.changed()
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
      // We skip the rounds that a slow round or a sleeping laptop missed. An unreachable target fails at once, so then
      // we wait at least a second.
      state.nextAt = Math.max(state.nextAt + everySeconds * 1000, Date.now() + (state.awaySince === null ? 0 : 1000))
      this.around.changed()
      await this.watchUntilDue()
      if (Date.now() - state.nextAt > OVERSLEPT_MS) this.markGap(state.nextAt, 'This machine was asleep or too busy.')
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

  /** Fetches the current levels for the thresholds, without saving any capture. */
  private async levels(): Promise<Levels> {
    const { targets, target, signal } = this.around
    const goroutines = (await targets.refresh(target, signal)).find(({ profile }) => profile === 'goroutine')?.count
    if (this.thresholds.limits.heap === undefined) return { goroutines }
    const { sampleTypes } = summaryOf(readContent(await targets.read(target, 'heap', signal)))
    return { goroutines, heap: sampleTypes.find(({ type }) => type === 'inuse_space')?.total }
  }

  private async round(alreadyPassed: string): Promise<void> {
    const { state, around } = this
    // The gap is marked while the round still waits, since a hang is what an outage looks like.
    const dueAt = Date.now()
    const watch = setTimeout(() => this.arrivedAt < dueAt && this.markGap(dueAt, NO_ANSWER.message), this.patienceMs)
    const { startedAt, captures, failure, unsaved } = await around.takeRound().finally(() => clearTimeout(watch))
    if (captures.length === 0 && around.signal.aborted) return
    state.trouble = unsaved?.message ?? null
    // A failure to save, such as a full disk, is not an outage of the target.
    if (unsaved) this.arrived({ round: startedAt })
    else if (failure && this.arrivedAt < startedAt) return this.markGap(startedAt, failure.message)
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
      incident.holds.current(),
    )
    this.state.bytes = bytes
    if (!(await incident.drop(dropped))) return
    this.around.thinned(dropped)
    for (const capture of dropped) infos.forget(incident.fileOf(capture))
  }
}
