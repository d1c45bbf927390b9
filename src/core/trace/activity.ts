// Collections, pauses and runnable goroutines, from the events that `go tool trace -d=parsed` prints.
import type { Chart, ChartId } from '../chart'
import { formatValue, plural } from '../text/units'

const MOST_STEPS = 256
const FINEST_STEP_NANOS = 10_000
const PAUSES_LISTED = 10

/** Times are nanoseconds from the first event. */
export interface Pause {
  start: number
  nanos: number
  reason: string
}

export interface TraceActivity {
  durationNanos: number
  /** When it began, in milliseconds since 1970. Traces have that from Go 1.25. */
  time: number | null
  stepNanos: number
  /**
   * For each step: the most that were runnable at once, the share of it in which the collector marked, and its longest
   * pause.
   */
  runnable: number[]
  marking: number[]
  pause: number[]
  cycles: number
  pauses: { count: number; nanos: number; longest: Pause[] }
}

/** The layout is not stable, so fields are found by their keys. */
const EVENT = /^M=\S+ P=\S+ G=\S+ (\w+) Time=(\d{1,19}) ?/
const MARKING = 'GC concurrent mark phase'

export class ActivityReader {
  private origin: bigint | null = null
  private time: number | null = null
  private now = 0
  private stepNanos = FINEST_STEP_NANOS
  private runnable: number[] = []
  private ready = 0
  private readonly open = new Map<string, number>()
  private readonly cycles: Pause[] = []
  private readonly pauses: Pause[] = []

  get nanosRead(): number {
    return this.now
  }

  line(line: string): void {
    const event = line[0] === 'M' ? EVENT.exec(line) : null
    if (!event) return
    const [{ length }, kind, time] = event
    const fields = line.slice(length, length + 500)
    this.advance(Number(BigInt(time) - (this.origin ??= BigInt(time))))
    if (kind === 'StateTransition' && /\bGoID=|Resource=Goroutine/.test(fields)) {
      const [, from, to] = /\b([A-Z][a-zA-Z]{1,20})->(\w+)/.exec(fields.replace(/Reason=".*?"/, '')) ?? []
      this.ready = Math.max(0, this.ready + Number(to === 'Runnable') - Number(from === 'Runnable'))
      this.runnable.push(Math.max(this.runnable.pop() ?? 0, this.ready))
    } else if (kind.startsWith('Range')) this.range(kind, fields)
    else if (kind === 'Sync') this.time ??= Date.parse(/Wall=(\S+)/.exec(fields)?.[1] ?? '') || null
  }

  /** Null if no line was an event. */
  finish(): TraceActivity | null {
    if (this.origin === null) return null
    const { now, stepNanos, runnable, pauses, cycles } = this
    for (const key of [...this.open.keys()]) if (key.startsWith(MARKING)) this.close(key, MARKING)
    const [marking, pause] = [runnable.map(() => 0), runnable.map(() => 0)]
    for (const { start, nanos } of cycles) {
      for (let step = Math.floor(start / stepNanos); step * stepNanos < start + nanos; step++) {
        const end = Math.min(now, (step + 1) * stepNanos)
        marking[step] += (Math.min(start + nanos, end) - Math.max(start, step * stepNanos)) / (end - step * stepNanos)
      }
    }
    for (const { start, nanos } of pauses)
      pause[Math.floor(start / stepNanos)] = Math.max(pause[Math.floor(start / stepNanos)], nanos)
    return {
      durationNanos: now,
      time: this.time,
      stepNanos,
      runnable,
      marking: marking.map((share) => Math.round(share * 1000) / 1000),
      pause,
      cycles: cycles.length,
      pauses: {
        count: pauses.length,
        nanos: pauses.reduce((sum, { nanos }) => sum + nanos, 0),
        longest: pauses.toSorted((a, b) => b.nanos - a.nanos).slice(0, PAUSES_LISTED),
      },
    }
  }

  /** The length is not known until the end, so steps double whenever there would be too many. */
  private advance(time: number): void {
    this.now = Math.max(this.now, time)
    for (; this.now >= MOST_STEPS * this.stepNanos; this.stepNanos *= 2)
      this.runnable = this.runnable.flatMap((most, i, all) =>
        i % 2 === 0 ? Math.max(most, all[i + 1] ?? this.ready) : [],
      )
    while (this.runnable.length <= Math.floor(this.now / this.stepNanos)) this.runnable.push(this.ready)
  }

  private range(kind: string, fields: string): void {
    const name = /Name="(.*?)"/.exec(fields)?.[1] ?? ''
    if (name !== MARKING && !name.startsWith('stop-the-world')) return
    const key = `${name} ${/Scope=(\S+)/.exec(fields)?.[1]}`
    if (kind === 'RangeEnd') this.close(key, name)
    // Each part of a trace restates what is under way.
    else if (!this.open.has(key)) this.open.set(key, this.now)
  }

  private close(key: string, name: string): void {
    const start = this.open.get(key)
    if (start === undefined) return
    this.open.delete(key)
    const reason = /\((.*)\)/.exec(name)?.[1] ?? name
    ;(name === MARKING ? this.cycles : this.pauses).push({ start, nanos: this.now - start, reason })
  }
}

export function activityLines({ cycles, pauses, runnable }: TraceActivity): string[] {
  const time = (nanos: number): string => formatValue(nanos, 'nanoseconds')
  return [
    `${plural(cycles, 'GC cycle')}, ${plural(pauses.count, 'pause')} of ${time(pauses.nanos)} in all, up to ${plural(Math.max(...runnable), 'runnable goroutine')}`,
    ...pauses.longest
      .slice(0, 3)
      .map(({ start, nanos, reason }) => `Pause of ${time(nanos)} at ${time(start)}: ${reason}`),
  ]
}

/** Their times are nanoseconds from the start. */
export function activityCharts({ stepNanos, durationNanos, runnable, marking, pause, cycles }: TraceActivity): Chart[] {
  const chart = (id: ChartId, title: string, totals: number[]): Chart => ({
    id,
    title,
    series: [],
    points: totals.map((total, step) => ({
      time: Math.min(durationNanos, (step + 0.5) * stepNanos),
      capture: '',
      total,
      parts: [],
      isAfterBreak: false,
    })),
  })
  return [
    chart('count', 'Runnable goroutines', runnable),
    chart('share', `GC marking, in ${plural(cycles, 'cycle')}`, marking),
    chart('pause', 'Stop-the-world pause', pause),
  ]
}
