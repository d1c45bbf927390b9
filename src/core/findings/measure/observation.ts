import type { JudgedStack } from '../../goroutines/judge/judge'
import type { GroupReport } from '../../goroutines/report'
import type { Query } from '../../query/url'
import type { FunctionInfo } from '../../reports/describe'
import { mean } from '../../statistics'
import { type Course, hasRisen, type Measure, sizeOf } from './course'

/**
 * The part that an observation can play in a cause. It decides which of several is the cause, and which are effects.
 *
 * - `kept`: memory that its lines do not free again.
 * - `churn`: memory whose lines free most of what they allocate. It may be garbage, or buffers in flight.
 * - `work`: CPU, allocation, or goroutines that are running.
 * - `holder`: goroutines that hold a lock that others wait for.
 * - `peer`: goroutines that wait for another program to answer, or to read.
 * - `blocked`: waits for a lock, a WaitGroup or a receiver.
 * - `idle`: goroutines that wait for input.
 * - `support`: what the runtime or a library keeps for each goroutine or connection, and the collector's work.
 */
export type Role = 'kept' | 'churn' | 'work' | 'holder' | 'peer' | 'blocked' | 'idle' | 'support'

/** One call's part of one measure, in one run of a process. It stays data until a finding is worded. */
export interface Observation {
  measure: Measure
  role: Role
  /** The call's own values. */
  course: Course
  /** The values of the whole measure. */
  total: Course
  /** The call that it is charged to, at its largest line. It is null for a figure that has no stacks. */
  call: FunctionInfo | null
  /** Its largest stack, root first. */
  stack: FunctionInfo[]
  /** The program's functions that have much of it, above and below the call. */
  path: string[]
  /** The same, without those that only dispatch. */
  calls: string[]
  /** The deepest function under the call that has much of it. */
  inner?: { function: string; share: number }
  /** The query that shows it in the window. */
  view: Query
  /** It is too small to be reported alone, but may be the effect of something larger. */
  isMinor?: boolean
  /** For memory in use. */
  heap?: {
    /** What its lines allocated while it rose. */
    allocated: number
    /** They freed most of that again. */
    churns: boolean
    /** Sampling alone could give the rise, as it can in a full cache whose entries are replaced. */
    mayBeChance: boolean
    /** The last profile was taken after a forced collection. */
    isCollected: boolean
  }
  /** For goroutines: the group as the goroutine view has it. */
  group?: GroupReport & Pick<JudgedStack, 'kind' | 'hang'> & GroupFacts
}

/** The parts of an observation of a figure that has no stacks. */
export const NO_CALL = { call: null, stack: [], path: [], calls: [] }

interface GroupFacts {
  /** The checks that flagged it, where a recogniser needs to know. */
  checks: string[]
  /** It is flagged for its size alone. */
  isOnlySize: boolean
  /** What the dumps leave open about it, if it is ok only for want of evidence. */
  doubt?: string
  /** Its number rose, but that of the goroutines with its entry function did not, as when a fixed pool becomes busy. */
  hasMoved: boolean
  /** It serves a request or reads from a connection, so more clients would add to it. */
  isOfConnection: boolean
  /** The function of the program that started it, unless that starts many kinds of goroutine. */
  creator: string | null
}

/** How many of a measure's largest calls the summary lists. */
export const LARGEST_SHOWN = 3

/** Whether memory looks like buffers that come and go, and not like a leak of some of what its lines allocate. */
export const isInFlight = ({ role, heap, course }: Observation): boolean =>
  role === 'churn' || (role === 'kept' && Boolean(heap?.churns) && course.shape !== 'rising')

export const waitsLong = ({ waitMinutes }: GroupReport): boolean => (waitMinutes?.max ?? 0) > 0

/**
 * Whether a group is very many short-lived goroutines. Those that wait on the network do not count, because one
 * goroutine for each connection is how servers work.
 */
export function isFlood({ count, turnover, states, createdBy, verdict }: GroupReport): boolean {
  if (count < FLOOD || createdBy?.origin !== 'own' || states['IO wait'] || (verdict !== 'ok' && verdict !== 'suspect'))
    return false
  return turnover ? turnover.stayed < count / 4 && turnover.left > count / 4 : (states.runnable ?? 0) >= count / 2
}

const FLOOD = 2000

/** How much the whole measure rose while an observation did, if that accounts for the observation's own rise. */
export function wholeRiseOf({ course, total }: Observation): number | null {
  const rise = totalAt(total, course.afterAt) - totalAt(total, course.beforeAt)
  return hasRisen(course) && hasRisen(total) && rise >= sizeOf(course) * 0.8 ? rise : null
}

export const totalAt = ({ readings }: Course, indexes: number[]): number => mean(indexes.map((i) => readings[i].value))

/** Whether a call had about the same share of its measure before the rise, as it would if there were only more requests. */
export function keepsItsShare({ course, total }: Observation): boolean {
  const [before, after] = [course.beforeAt, course.afterAt].map((at) => totalAt(course, at) / (totalAt(total, at) || 1))
  return before >= after * 0.6
}

/** An observation's share of the measure's rise if it is part of one, and otherwise of its total. */
export function shareOf(observation: Observation): number {
  const { course, total } = observation
  const whole = wholeRiseOf(observation) ?? totalAt(total, course.afterAt)
  return sizeOf(course) / Math.max(whole, sizeOf(course), Number.MIN_VALUE)
}
