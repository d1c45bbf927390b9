// The profiles that `go tool trace` makes of an execution trace.
import type { Profile } from '../profile/model'
import { absoluteSum } from '../profile/total'
import { percent } from '../text/units'
import type { Range } from './model'

/** The kinds of wait in a trace, keyed by their names for `go tool trace -pprof`. */
export const WAITS = {
  net: { title: 'Network', question: 'Who waits for the network? An idle connection waits too.' },
  sync: {
    title: 'Synchronisation',
    question: 'Who waits on locks, channels and select? An idle worker waits too; sleep is not in here.',
  },
  syscall: { title: 'System calls', question: 'Who waits in system calls?' },
  sched: { title: 'Scheduler', question: 'Who is ready but has no processor? The time is charged to whoever woke it.' },
}
export type Wait = keyof typeof WAITS
export const WAIT_NAMES = Object.keys(WAITS) as Wait[]

/** Beside the waits: a trace's CPU samples, all of one group's time, and what its slow ones have more than the typical. */
export const TRACE_PROFILES = [...WAIT_NAMES, 'cpu', 'time', 'slow'] as const

/** Names one profile of a trace. */
export interface TracePart {
  profile: (typeof TRACE_PROFILES)[number]
  range?: Range
  /** The key of the group, for `time` and `slow`. */
  group?: string
}

export const OPEN_WAITS =
  'Waits that were still open when the trace ended are not counted, so a goroutine that is stuck does not show. Nor are those that began before it.'

/** The version of Go whose format a trace is in, such as `1.23`. Null if the bytes do not start a trace. */
export const traceVersion = (head: Uint8Array): string | null =>
  /^go (1\.\d+) trace/.exec(String.fromCharCode(...head.subarray(0, 16)))?.[1] ?? null

export const isOfTrace = ({ periodType }: Profile): boolean => /^trace( |$)/.test(periodType.type)

export const waitOf = ({ periodType }: Profile): Wait | undefined =>
  WAIT_NAMES.find((wait) => periodType.type === `trace ${wait}`)

export function waitsWarning(profile: Profile): string | null {
  if (!isOfTrace(profile)) return null
  const { stackStart, stackEnd, values } = profile.samples
  const delays = values[values.length - 1]
  const [bare, total] = [absoluteSum(delays.filter((_, i) => stackStart[i] === stackEnd[i])), absoluteSum(delays)]
  return bare * 20 > total ? `${OPEN_WAITS} Go recorded no stack for ${percent(bare, total)} of the time.` : OPEN_WAITS
}

/**
 * Puts the kind of wait into a profile's period type. Go's four profiles of waits look alike, and this keeps one from
 * being added to another or compared with it.
 */
export const waitsProfile = (
  made: Profile,
  wait: Wait,
  durationNanos: number,
  time: number | null,
  remarks: string[],
): Profile => ({
  ...made,
  periodType: { ...made.periodType, type: `trace ${wait}` },
  durationNanos,
  timeNanos: BigInt(time ?? 0) * 1_000_000n,
  comments: [`Waits: ${WAITS[wait].title.toLowerCase()}`, ...remarks],
})
