// An execution trace as columns. All times are nanoseconds from its first event.
import type { Symbols } from '../profile/model'

/** What a goroutine's time is split into. Their order is that of `State`. */
export const STATE_NAMES = [
  'running',
  'runnable',
  'network',
  'locks',
  'channels',
  'syscall',
  'sleep',
  'assist',
  'pauses',
  'other',
] as const
export type StateName = (typeof STATE_NAMES)[number]

/**
 * `Channels` includes `select`, WaitGroups and Conds. No span is in `Pauses`: that is the part of running and runnable
 * spans during which the world was stopped. `Gone` follows a goroutine's last span.
 */
export const State = {
  ...{ Running: 0, Runnable: 1, Network: 2, Locks: 3, Channels: 4, Syscall: 5, Sleep: 6, Assist: 7, Pauses: 8 },
  ...{ Other: 9, Gone: 10 },
} as const

export const STATE_LABELS: Record<StateName, string> = {
  running: 'running',
  runnable: 'runnable',
  network: 'network',
  locks: 'locks',
  channels: 'channels',
  syscall: 'system calls',
  sleep: 'sleep',
  assist: 'GC assist',
  pauses: 'GC pauses',
  other: 'other waits',
}

/** A state, with the runtime's own words for why a goroutine entered it. */
export interface Reason {
  state: number
  /** The scheduler's state, by which Go's own profiles count. */
  status: 'running' | 'runnable' | 'waiting' | 'syscall' | 'gone'
  text: string
}

export interface Range {
  start: number
  end: number
}

/** A span is a time that one goroutine spent in one state. It ends where that goroutine's next span starts. */
export interface Spans {
  /** The spans of all goroutines are in the order of their starts. */
  start: Float64Array
  goroutine: Int32Array
  /** An index into `reasons`. */
  reason: Uint8Array
  /** Where it stopped. A span that another goroutine made runnable has that one's stack. Stack 0 is empty. */
  stack: Int32Array
  /** The goroutine that created or woke it, or NONE. */
  waker: Int32Array
  /** Goroutine g has the spans listed in `byGoroutine` from `firstOf[g]` up to `firstOf[g + 1]`. */
  byGoroutine: Int32Array
  firstOf: Int32Array
}

export interface Goroutine {
  id: number
  /** The function that it runs. */
  name: string
  /** It was there when the trace began, so its first span is taken to start then. */
  existed: boolean
}

/** A region, a task, a request or a goroutine's life. */
export interface Work extends Range {
  goroutine: number
  /** It began before the trace or had not ended with it, so it took longer than is shown. */
  isOpen: boolean
  /** A task may end in another goroutine than this one, which began it. */
  beganIn?: number
}

/** A value that holds from each of its times until the next. */
export interface Level {
  times: Float64Array
  values: Float64Array | Int32Array
}

export interface Trace {
  durationNanos: number
  /** When it began, in milliseconds since 1970. Traces have that from Go 1.25. */
  time: number | null
  warnings: string[]
  symbols: Symbols
  /** The locations of each stack, leaf first. */
  stacks: number[][]
  reasons: Reason[]
  spans: Spans
  goroutines: Goroutine[]
  /** By name. */
  regions: Map<string, Work[]>
  tasks: Map<string, Work[]>
  collections: Range[]
  pauses: (Range & { reason: string })[]
  /** GOMAXPROCS, as it last was. */
  processors: number
  levels: Record<'running' | 'runnable' | 'busy' | 'heap' | 'goal', Level>
  cpuSamples: { time: number; goroutine: number; stack: number }[]
}

const NATIVE_VERSIONS = ['1.22', '1.23', '1.25', '1.26']

/** Traces in any other format are read by the user's Go. */
export const isReadNatively = (version: string | null | undefined): boolean => NATIVE_VERSIONS.includes(version ?? '')

export const wholeOf = ({ durationNanos }: Trace): Range => ({ start: 0, end: durationNanos })

/** Returns how many of some times, which are in order, are at or before `time`. */
export function countUpTo(length: number, timeAt: (index: number) => number, time: number): number {
  let [low, high] = [0, length]
  while (low < high) {
    const middle = (low + high) >>> 1
    if (timeAt(middle) <= time) low = middle + 1
    else high = middle
  }
  return low
}
