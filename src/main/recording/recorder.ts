import { isOf } from '../../core/captures/kinds'
import type { Mark } from '../../core/captures/moments'
import { processNamed } from '../../core/incident/model'
import { fail } from '../../core/problem'
import { CaptureAdder } from '../incidents/adder'
import type { Capture } from '../incidents/format'
import type { Incident } from '../incidents/incident'
import type { CaptureInfos } from '../incidents/infos'
import { inspectCaptures } from '../incidents/processes'
import type { Targets } from '../targets/targets'
import { noteContainer } from './containers'
import { OpenRequests } from './open-requests'
import type { Plan, Schedule } from './plan'
import { Recording, type RecordingState } from './recording'
import { Round } from './round'

/** How many recent captures we read to detect a restart. This covers a few rounds. */
const RECENT_CAPTURES = 12

/** A target's current or last round, and its recording if it has one. */
export interface TargetActivity {
  target: string
  round: Pick<Round, 'startedAt' | 'steps' | 'failure' | 'isDone'> | null
  recording: RecordingState | null
}

export interface RecorderListener {
  changed(): void
  finished?(process: string, round: Round): void
  marked?(mark: Mark): void
  /** The budget has deleted these captures. */
  thinned?(captures: Capture[]): void
}

interface Work {
  round: Round | null
  /** Settles when the rounds that have been asked for are over. */
  queue: Promise<unknown>
  requests: OpenRequests
  recording: Recording | null
  /** Settles when the recording has ended. */
  recorded: Promise<unknown>
  stopRecording: AbortController | null
  stopRound: AbortController | null
}

/**
 * Captures rounds from targets, once or on a schedule. A round is one set of profiles from one target. Each target has
 * its own queue, so one that hangs does not delay the others.
 */
export class Recorder {
  private readonly work = new Map<string, Work>()

  constructor(
    private readonly targets: Targets,
    private readonly infos: CaptureInfos,
    private readonly listener: RecorderListener,
  ) {}

  activities(): TargetActivity[] {
    return [...this.work].map(([target, { round, recording }]) => ({
      target,
      round: round && { startedAt: round.startedAt, steps: round.steps, failure: round.failure, isDone: round.isDone },
      recording: recording?.state ?? null,
    }))
  }

  capture(target: string, incident: Incident, plan: Plan): Promise<Round> {
    const work = this.workOn(target)
    if (work.stopRound) fail(`${this.labelOf(target)} is already being captured.`, 'Wait for it, or cancel it.')
    work.stopRound = new AbortController()
    return this.takeRound(target, incident, plan, work.stopRound.signal, null).finally(() => (work.stopRound = null))
  }

  /** Resolves when the schedule has run out, or is stopped. */
  record(target: string, incident: Incident, plan: Plan, schedule: Schedule): Promise<void> {
    const { targets, infos } = this
    const [work, process] = [this.workOn(target), this.labelOf(target)]
    if (work.recording) fail(`${process} is already being recorded.`, 'Stop it first.')
    const { signal } = (work.stopRecording = new AbortController())
    work.recording = new Recording(
      {
        ...{ targets, infos, target, process, incident, signal },
        takeRound: () => this.takeRound(target, incident, plan, signal, work.recording),
        thinned: (captures) => this.listener.thinned?.(captures),
        mark: (mark) => this.mark(incident, { ...mark, process }),
        changed: () => this.listener.changed(),
        isBudgeted: (capture) =>
          [...this.work.values()].some(
            ({ recording }) => recording?.state.incident === incident.id && recording.took(capture),
          ),
      },
      schedule,
    )
    const recorded = work.recording.run().finally(async () => {
      await work.requests.settled()
      work.recording = work.stopRecording = null
      this.listener.changed()
    })
    work.recorded = recorded.catch(() => {})
    return recorded
  }

  /** Stops a target's round, or its recording as well. Captures that have already arrived are kept. */
  stop(target: string, what: 'round' | 'all'): void {
    this.work.get(target)?.stopRound?.abort()
    if (what === 'all') this.work.get(target)?.stopRecording?.abort()
  }

  /** Resolves once those recordings have written their last. */
  async stopRecordingInto(incident: string): Promise<void> {
    const stopping = [...this.work].filter(([, { recording }]) => recording?.state.incident === incident)
    for (const [target] of stopping) this.stop(target, 'all')
    await Promise.all(stopping.map(([, { recorded }]) => recorded))
  }

  private takeRound(
    target: string,
    incident: Incident,
    plan: Plan,
    signal: AbortSignal,
    recording: Recording | null,
  ): Promise<Round> {
    const [work, process] = [this.workOn(target), this.labelOf(target)]
    const take = async (): Promise<Round> => {
      const previous = incident
        .captures()
        .findLast((capture) => capture.process === process && capture.round !== undefined)
      const round: Round = (work.round = new Round({
        ...{ targets: this.targets, target, signal, requests: work.requests },
        adder: new CaptureAdder(this.infos, incident),
        isRecorded: recording !== null,
        patienceMs: recording?.patienceMs ?? Infinity,
        latestStart: () => (work.round ?? round).startedAt,
        changed: () => this.listener.changed(),
        arrived: (capture) => work.recording?.arrived(capture),
      }))
      // A chart must not draw its line over the time between one recording and whatever follows it.
      if (previous?.isRecorded && !work.recording?.took(previous)) {
        const start = (previous.round ?? 0) + 1
        this.mark(incident, { kind: 'gap', process, start, end: round.startedAt, text: 'No recording was running.' })
      }
      const noting = noteContainer(this.targets, target, incident, round.startedAt, signal)
      const noted = work.requests.track(noting.then((mark) => void (mark && this.listener.marked?.(mark))))
      await round.take(plan, async () => {
        const isRestartKnown = (await noted.then(() => noting)) !== null
        const restarts = await this.newRestarts(incident, process)
        for (const mark of restarts) this.mark(incident, mark)
        const isKnown = incident.read().processes.some((known) => known.process === process)
        if (round.captures.length > 0 && (restarts.length > 0 || isRestartKnown || !isKnown))
          await this.noteCommandLine(target, incident, process, signal)
      })
      this.listener.finished?.(process, round)
      return round
    }
    const round = work.queue.then(take, take)
    work.queue = round
    return round
  }

  /** Finds restarts from the incident's stored captures, so that it also works after profdesk itself restarts. */
  private async newRestarts(incident: Incident, process: string): Promise<Mark[]> {
    const { captures, marks } = incident.read()
    const recent = captures.filter((capture) => capture.process === process && isOf('heap', 'memstats')(capture))
    const read = await inspectCaptures(this.infos, incident, recent.slice(-RECENT_CAPTURES))
    return processNamed(process, read.captures, marks).restarts.filter((mark) => !marks.includes(mark))
  }

  private async noteCommandLine(
    target: string,
    incident: Incident,
    process: string,
    signal: AbortSignal,
  ): Promise<void> {
    const commandLine = await this.targets.commandLine(target, signal).catch(() => [])
    const time = Date.now()
    incident.update(({ processes }) => {
      const last = processes.find((known) => known.process === process)
      const isKnown = last?.commandLine.join('\0') === commandLine.join('\0')
      return isKnown ? {} : { processes: [{ process, commandLine, time }, ...processes] }
    })
  }

  private mark(incident: Incident, mark: Mark): void {
    incident.mark(mark)
    this.listener.marked?.(mark)
  }

  private labelOf(target: string): string {
    return this.targets.describe(target).label
  }

  private workOn(target: string): Work {
    this.labelOf(target) // Fails for one that is not attached.
    if (!this.work.has(target))
      this.work.set(target, {
        round: null,
        queue: Promise.resolve(),
        requests: new OpenRequests(),
        recording: null,
        recorded: Promise.resolve(),
        stopRecording: null,
        stopRound: null,
      })
    return this.work.get(target) as Work
  }
}
