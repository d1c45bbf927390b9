// The lines that GODEBUG=gctrace=1 prints, one for each collection:
//
//     gc 7 @0.339s 15%: 0.1+7.3+0.006 ms clock, 0.2+0.23/0.002/0+0.012 ms cpu, 6->6->3 MB, 6 MB goal, 0 MB stacks, 0 MB globals, 2 P
//
// The clock times are a pause, concurrent marking and another pause. The CPU times are those pauses around assists, background
// marking and idle marking. The sizes are the heap at the start, at the end, and what was live.
import { groupBy } from '../group'
import { copyOf } from '../text/strings'

const LINE =
  /\bgc (\d+) @([\d.]+)s \d+%(?: \([\w ]+\))?: ([\d.+]+) ms clock, ([\d.+/]+) ms cpu, \d+->\d+->(\d+) MB, (\d+) MB goal, (?:\d+ MB \w+, )*(\d+) P( \(forced\))?/
const MB = 2 ** 20
/** A run keeps between this many steps and twice as many, so that a log of any length takes little memory. */
const STEPS_KEPT = 120
const MAX_RUNS = 500

/** One collection, or several in a row. */
export interface GcStep {
  /** When the last of them began, in seconds since the process started. */
  at: number
  /** The number of the last, counted from 1. */
  number: number
  count: number
  forced: number
  /** Bytes, after the last. */
  live: number
  goal: number
  longestPauseNanos: number
  /** It leaves out marking on idle processors, which takes nothing from the program. */
  cpuSeconds: number
}

/** The collections of one run of one process. */
export interface GcRun {
  /** The pod or host that the log names, or ''. */
  writer: string
  /** When the process started, in milliseconds since 1970, if the log has times. */
  startedAt: number | null
  processors: number
  steps: GcStep[]
}

export type LoggedGcRun = GcRun & { capture: string; loggedAt: number | null }

const joined = (a: GcStep, b: GcStep): GcStep => ({
  ...b,
  count: a.count + b.count,
  forced: a.forced + b.forced,

  longestPauseNanos: Math.max(a.longestPauseNanos, b.longestPauseNanos),
  cpuSeconds: a.cpuSeconds + b.cpuSeconds,
})

/** Joins steps into at most `count`, each of about the same time. */
export function inSteps(steps: GcStep[], count: number): GcStep[] {
  const [start, end] = [steps[0].at, steps[steps.length - 1].at]
  const slotOf = ({ at }: GcStep): number =>
    Math.min(count - 1, Math.floor(((at - start) / (end - start || 1)) * count))
  return steps.length <= count ? steps : [...groupBy(steps, slotOf).values()].map((alike) => alike.reduce(joined))
}

/** A program's first seconds say little about what its collector costs. */
export const isLongEnough = (steps: GcStep[]): boolean => steps[steps.length - 1].at - steps[0].at >= 30

/** The collector's CPU in cores, and its collections a second, from the step before. Both are NaN for the first. */
export function ratesAt(steps: GcStep[], i: number): { cores: number; perSecond: number } {
  const seconds = (i > 0 && steps[i].at - steps[i - 1].at) || NaN
  const missed = i > 0 ? (steps[i].number - steps[i - 1].number) / steps[i].count : 1
  // A log may have lost lines, and the collections that it lacks cost as much as the others.
  return { cores: (steps[i].cpuSeconds * missed) / seconds, perSecond: (steps[i].count * missed) / seconds }
}

/**
 * When each run started, in milliseconds since 1970. Where the log has no times, its runs are put end to end so that the last
 * ends at `end`.
 */
export function startsOf(runs: GcRun[], end: number): number[] {
  let next = end
  return runs
    .toReversed()
    .map(({ startedAt, steps }) => (next = startedAt ?? next - steps[steps.length - 1].at * 1000))
    .reverse()
}

/** Gathers the `gctrace` lines of a log, which may be of several processes and restarts, in either order. */
export class GcTraceReader {
  private readonly runs: GcRun[] = []
  private readonly latest = new Map<string, { run: GcRun; last: GcStep; direction: number }>()

  /** `placeOf` gives the writer and the time that a line's prefix shows. */
  constructor(private readonly placeOf: (prefix: string, line: string) => { writer: string; time: number | null }) {}

  /** Returns whether the line was a collection. */
  line(raw: string): boolean {
    // Docker's JSON escapes the arrows.
    const line = raw.slice(0, 4096).replaceAll('\\u003e', '>').replaceAll('&gt;', '>').replaceAll('\\/', '/')
    const match = LINE.exec(line)
    if (!match) return false
    const [number, at, , , live, goal, processors] = match.slice(1).map(Number)
    const [clock, cpu] = [match[3], match[4].replace(/\/[\d.]+(?=\+)/, '')].map((text) =>
      text.split(/[+/]/).map(Number),
    )
    const step = {
      ...{ at, number, count: 1, forced: Number(Boolean(match[8])), live: live * MB, goal: goal * MB },
      longestPauseNanos: Math.max(clock[0], clock[clock.length - 1]) * 1e6,
      cpuSeconds: cpu.reduce((sum, each) => sum + each, 0) / 1000,
    }
    // No process has run for 300 years, and a time beyond that may not be a date.
    if (!Object.values(step).every(Number.isFinite) || at > 1e10) return false
    const { writer, time } = this.placeOf(line.slice(0, match.index), line)
    this.add(step, { writer, startedAt: time && Math.round(time - at * 1000), processors })
    return true
  }

  /** The runs, oldest first. It is undefined if the log has none. */
  finish(): GcRun[] | undefined {
    for (const run of this.runs) run.steps.sort((a, b) => a.number - b.number)
    const isReversed = [...this.latest.values()].some(({ direction }) => direction < 0)
    return this.runs.length > 0 ? (isReversed ? this.runs.toReversed() : this.runs) : undefined
  }

  private add(step: GcStep, facts: Omit<GcRun, 'steps'>): void {
    // Other output in front of a line looks like a new writer, but the line's number goes on from an old one's.
    const known =
      this.latest.get(facts.writer) ??
      [...this.latest.values()].find(({ last }) => last.number === step.number - 1 && last.at <= step.at)
    const gap = step.number - (known?.last.number ?? NaN)
    if (gap === 0 && step.at === known?.last.at) return
    // A log with its newest line first counts down, one by one.
    const direction = known?.direction || (gap === -1 && step.number > 1 ? -1 : 1)
    if (known && gap * direction > 0 && (step.at - known.last.at) * direction >= 0) {
      const { run } = Object.assign(known, { last: step, direction })
      if (run.steps.push(step) >= 2 * STEPS_KEPT)
        run.steps = inSteps(
          run.steps.sort((a, b) => a.number - b.number),
          STEPS_KEPT,
        )
      return
    }
    const run = { ...facts, writer: copyOf(facts.writer), steps: [step] }
    if (this.runs.push(run) > MAX_RUNS) this.latest.delete((this.runs.shift() as GcRun).writer)
    this.latest.set(run.writer, { run, last: step, direction: known?.direction ?? 0 })
  }
}

/** Writes runs as Go would have, without the log around them. Collections that were joined become one line each step. */
export function gcTraceText(runs: GcRun[]): string {
  const lines = runs.flatMap(({ writer, startedAt, processors, steps }) =>
    steps.map(({ at, number, count, forced, live, goal, longestPauseNanos, cpuSeconds }) => {
      const prefix = [startedAt !== null && new Date(startedAt + at * 1000).toISOString(), writer].filter(Boolean)
      const times = `${(longestPauseNanos / 1e6).toFixed(3)}+0+0 ms clock, 0+0/${((cpuSeconds * 1000) / count).toFixed(3)}/0+0 ms cpu`
      const sizes = `${goal / MB}->${goal / MB}->${live / MB} MB, ${goal / MB} MB goal`
      return [
        ...prefix,
        `gc ${number} @${at}s 0%: ${times}, ${sizes}, ${processors} P${forced * 2 > count ? ' (forced)' : ''}\n`,
      ].join(' ')
    }),
  )
  return lines.join('')
}
