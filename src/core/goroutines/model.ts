import type { Place } from '../profile/model'

export type Labels = Readonly<Record<string, string>>

/** One goroutine of a dump, or those that a profile counts as one record. */
export interface Goroutine {
  /** The goroutine id. It is 0 or less where the text has none, as in a profile. */
  id: number
  count: number
  /** The id of the goroutine that started it, which may have ended. It is 0 before Go 1.21. */
  parent: number
  /** A scheduler state or a wait reason, such as `chan send` or `select (leaked)`. */
  state: string
  /** How long it has waited. It is 0 for less than a minute, and where Go does not say. */
  waitMinutes: number
  labels: Labels
  /** The address of the lock, channel or other object that it waits on, or 0 if the arguments do not show it. */
  address: number
  /** The text that Go printed, without the log's prefixes and quoting. Null if it was not kept. */
  text: string | null
}

export interface Stack {
  /** Innermost first. */
  frames: Place[]
  /** If Go left frames out of a deep stack, this is the index of the frame after the gap. */
  elidedAt: number | null
  createdBy: Place | null
  /** The calls that started one of these goroutines, innermost first. Needs `GODEBUG=tracebackancestors`. */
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
  /** The program goes on after the last three. `race` is the race detector's report, and `lock-order` go-deadlock's. */
  kind: 'panic' | 'fatal' | 'signal' | 'timeout' | 'deadlock' | 'recovered' | 'race' | 'lock-order'
  /** The id of the first goroutine that Go printed after the message. */
  goroutine: number
}

/**
 * The goroutines of one process, grouped by stack and creator. A `debug=2` dump, a crash's traceback and a goroutine
 * profile are all read into this type.
 */
export interface Dump {
  /**
   * A `dump` lists goroutines one by one. A `profile` only counts them, and has no ids, wait times or creators.
   * `tracebacks` are single stacks that a log printed at various times.
   */
  form: 'dump' | 'profile' | 'tracebacks'
  /** Which of the process's goroutines it lists. `some` is a dump that is cut off, or a panic's one goroutine. */
  scope: 'all' | 'some' | 'leaked'
  total: number
  /** Largest first. */
  groups: GoroutineGroup[]
  crash: Crash | null
  /**
   * When the dump was written, in milliseconds since 1970, if the log or the profile says. `writer` is the words of the
   * log's prefix that identify the process, such as a pod name, or ''.
   */
  time: number | null
  writer: string
  /** The test library that listed these goroutines as leaked. */
  leakChecker?: string
}

export const isFatal = (crash: Crash | null): boolean =>
  crash !== null && !['recovered', 'race', 'lock-order'].includes(crash.kind)

export const NO_LABELS: Labels = Object.freeze({})

export const spellPlace = ({ function: name, file, line }: Place): string => `${name}\t${file}:${line}`

export const countOf = (parts: readonly { count: number }[]): number => parts.reduce((sum, { count }) => sum + count, 0)

/** Estimates the bytes of memory that a dump takes, including what is derived from it. */
export function dumpBytes({ groups }: Dump): number {
  let bytes = 0
  for (const { frames, goroutines } of groups) {
    bytes += frames.length * 200
    for (const { text } of goroutines) bytes += 200 + (text?.length ?? 0)
  }
  return bytes
}
