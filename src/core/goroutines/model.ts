import type { Place } from '../profile/model'

export interface Goroutine {
  id: number
  /** A scheduler state or a wait reason, such as `chan send`. */
  state: string
  /** A lower bound, counted from the first GC that found it blocked. Null under a minute. */
  waitMinutes: number | null
  /** Innermost first. */
  frames: Place[]
  /** Where frames were left out of a deep stack: the index of the frame after the gap. */
  elidedAt: number | null
  createdBy: Place | null
}

/** Goroutines with the same stack and creator. */
export interface GoroutineGroup extends Pick<Goroutine, 'frames' | 'elidedAt' | 'createdBy'> {
  count: number
  states: Record<string, number>
  /** Null if none has waited a minute; `min` is 0 if some have not. */
  waitMinutes: { min: number; max: number } | null
  /** The first few. */
  ids: number[]
}

export interface Dump {
  total: number
  /** Largest first. */
  groups: GoroutineGroup[]
  warnings: string[]
}
