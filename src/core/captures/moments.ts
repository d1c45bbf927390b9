// Where a capture stands in its incident: of which process, and when.

/** The kinds of mark that the user sets. */
export const PHASES = ['baseline', 'spike', 'recovery'] as const
/** All kinds of mark. The recorder sets those that are not phases. */
export const MARK_KINDS = [...PHASES, 'restart', 'gap', 'threshold'] as const
export type Phase = (typeof PHASES)[number]

/** Times are milliseconds since 1970. A moment ends where it starts. */
export interface Span {
  start: number
  end: number
}

export interface Mark extends Span {
  kind: (typeof MARK_KINDS)[number]
  process: string
  /** Why the service did not answer, or which threshold it passed. */
  text: string
}

export interface ProcessAndTime {
  process: string | null
  group: string
  time: number | null
  round?: number | undefined
}

/** Returns the name of a capture's process. All loose files count as one process. */
export const processOf = ({ process, group }: ProcessAndTime): string => process ?? (group || LOOSE_FILES)

/**
 * Returns a capture's place on the timeline. The captures of a round share its start by our clock, since the target's
 * clock may differ.
 */
export const momentOf = ({ round, time }: ProcessAndTime): number | null => round ?? time

export const isWithin = (time: number | null, { start, end }: Span): boolean =>
  time !== null && time >= start && time <= end

export const isPhase = ({ kind }: Mark): boolean => (PHASES as readonly string[]).includes(kind)

/** Where a capture stands in the model, as plain data that the engine can be sent. */
export interface RunLabel {
  /** Null for a loose file. */
  process: string | null
  /** How often the process had restarted by then. Absent where the capture's time is not known well enough. */
  restarts?: number
  /** The process is inferred from a path, so its captures may as well be separate runs of a benchmark. */
  isFromFile?: boolean
}

/** What files of no known process are listed under. */
export const LOOSE_FILES = 'Files'
