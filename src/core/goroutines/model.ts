import type { Place } from '../profile/model'

export type Labels = Readonly<Record<string, string>>

/** One goroutine of a dump, or those that a profile counts as one record. */
export interface Goroutine {
  /** 0 in a profile. */
  id: number
  count: number
  /** The goroutine that started it, which may have ended. 0 before Go 1.21. */
  parent: number
  /** A scheduler state or a wait reason, such as `chan send` or `select (leaked)`. */
  state: string
  /** 0 under a minute, and where Go does not say. */
  waitMinutes: number
  labels: Labels
  /** Of the lock, channel or the like that it waits on. 0 if the arguments do not tell. */
  address: number
  /** As Go printed it, without what a log put around it. Null if it was not kept. */
  text: string | null
}

export interface Stack {
  /** Innermost first. */
  frames: Place[]
  /** Where frames were left out of a deep stack: the index of the frame after the gap. */
  elidedAt: number | null
  createdBy: Place | null
  /** With `GODEBUG=tracebackancestors`: the calls that led to one of these goroutines, innermost first. */
  ancestry: Place[]
}

/** Goroutines with the same stack and creator. */
export interface GoroutineGroup extends Stack {
  count: number
  goroutines: Goroutine[]
}

export interface Crash {
  /** `panic: …`, `fatal error: …` or `SIGQUIT: quit`, and the lines after it. */
  message: string
  kind: 'panic' | 'fatal' | 'signal' | 'timeout' | 'deadlock' | 'recovered'
  /** The first goroutine that Go printed. */
  goroutine: number
}

export interface Dump {
  /** A `profile` has no ids, waits or creators. `tracebacks` are single stacks that a log printed at various times. */
  form: 'dump' | 'profile' | 'tracebacks'
  /** Which of the process's goroutines it lists. `some` is a dump that is cut off, or a panic's one goroutine. */
  scope: 'all' | 'some' | 'leaked'
  total: number
  /** Largest first. */
  groups: GoroutineGroup[]
  crash: Crash | null
  /** From the log around it: milliseconds since 1970, and the words that name who wrote it. */
  time: number | null
  writer: string
}

export const NO_LABELS: Labels = Object.freeze({})

export const spellPlace = ({ function: name, file, line }: Place): string => `${name}\t${file}:${line}`

export const countOf = (parts: readonly { count: number }[]): number => parts.reduce((sum, { count }) => sum + count, 0)

/** Roughly the memory that a dump holds, with what is derived from it. */
export function dumpBytes({ groups }: Dump): number {
  let bytes = 0
  for (const { frames, goroutines } of groups) {
    bytes += frames.length * 200
    for (const { text } of goroutines) bytes += 200 + (text?.length ?? 0)
  }
  return bytes
}
