// The wait graph of one dump: who waits for what, and who could release it.
//
//     12 in Credit ──lock──▶ goroutine 6 ◀──lock──▶ goroutine 7          a deadlock, with 12 behind it
//     59 in Submit ──lock──▶ 1 in a channel send                        a chain, whose root holds the others up
import type { SourceWait } from '../../go/concurrency/counterparts'
import type { Hold } from '../../go/concurrency/lock-flow'
import type { StackLocks } from '../../go/concurrency/stack-locks'
import type { Place } from '../../profile/model'
import type { FunctionInfo } from '../../reports/describe'
import type { DumpGroup } from '../judge/dump-index'
import type { Goroutine } from '../model'

/** The goroutines of one group. Where they wait for a few different locks, those of each lock are a node. */
export interface WaitNode extends StackLocks {
  group: DumpGroup
  goroutines: Goroutine[]
  count: number
  /** The address of the lock that they all wait for, or 0. */
  address: number
  /** The frames that are not part of how Go waits, innermost first. */
  frames: FunctionInfo[]
  /** A `writer` has shut new readers out of an RWMutex, and waits for those that are in. */
  lockRole?: 'mutex' | 'writer' | 'reader'
  edges: WaitEdge[]
  /** The source's ways to leave its lock held. One with no `returnedAt` is a panic. Beside edges, they are the other explanation. */
  leftHeld: Hold[]
  /** What the source says of a wait that is not for a lock. */
  wait?: SourceWait
  /** How many of its goroutines nothing is seen to wake. */
  blocked: number
  /** They are blocked only if nobody starts a goroutine that the source has, and the dump does not. */
  mayBeStarted?: boolean
  /** Who the source says can end its wait: a goroutine that is running, or only a call that nobody is making now. */
  wokenBy?: 'goroutine' | 'call'
}

export interface WaitEdge {
  to: WaitNode
  /** `counterpart` would send, receive, close, signal or call Done. `child` was started by a waiter for a WaitGroup. */
  kind: 'lock' | 'counterpart' | 'child' | 'pool'
  /**
   * `sure`: source and dump agree, and nothing else fits. `source`: it holds a lock of this kind, or could be the counterpart.
   * `guess`: its stack or arguments suggest it, or it holds the lock on only some paths.
   */
  basis: 'sure' | 'source' | 'guess'
  /** Null where the dump has no ids, or several fit. */
  goroutine: number | null
  lockedAt: Place | null
  /** The line that the function which took the lock has come to, or where the counterpart is. */
  through: Place | null
  /** The reason for a guess. */
  why?: string
}

/** A lock's holder as `-json` gives it. `goroutine` is null if it has gone, or cannot be told. */
export interface Holder {
  goroutine: number | null
  lockedAt: Place | null
  sure: boolean
}

export const soleId = ({ goroutines, count }: WaitNode): number | null => (count === 1 && goroutines[0].id) || null

/** Whether only another goroutine can end its wait. A select may have a timer, and a `Cond` releases its lock. */
export const waitsForGoroutine = ({ group }: WaitNode): boolean => ['send', 'receive', 'waitgroup'].includes(group.kind)
