import type { Unit } from '../findings/measure/course'
import type { Effect, Finding } from '../findings/model'
import type { Place } from '../profile/model'
import type { Query } from '../query/url'

export const ROW_NAMES = {
  cpu: 'CPU',
  allocation: 'Allocation',
  heap: 'Heap in use',
  goroutines: 'Goroutines',
  locks: 'Lock waits',
  channels: 'Channel waits',
  gc: 'GC',
}
export type RowMeasure = keyof typeof ROW_NAMES

export const VERDICT_WORDS = {
  higher: 'Higher',
  lower: 'Lower',
  same: 'Within noise',
  /** Both figures are so low, or so close, that the difference could not matter. */
  small: 'No change that matters',
  unknown: 'Cannot tell',
  missing: 'Not captured',
}

/** One measure on both sides. A figure is the mean over a side's rounds, and is null if that side lacks the captures. */
export interface MeasureRow {
  measure: RowMeasure
  name: string
  unit: Unit
  base: number | null
  value: number | null
  /** True for `higher` and `lower`, false for `same`, and otherwise null. */
  significant: boolean | null
  verdict: keyof typeof VERDICT_WORDS
  /** Sentences that explain the verdict or the figures. */
  notes: string[]
  /** Opens the two sides' profiles as a comparison. */
  view: Query | null
}

/** A call that accounts for a difference, with what changed along with it. */
export interface ChangedCall extends Place {
  direction: 'higher' | 'lower'
  evidence: string
  effects: Effect[]
  view: Query
}

/** `unchecked` is a finding of one side whose rule lacked its captures on the other. */
export type FindingStatus = 'new' | 'gone' | 'unchanged' | 'unchecked'

export interface ComparedFinding extends Finding {
  status: FindingStatus
  /** The side that the finding's words and view are of. */
  side: 'before' | 'after'
}

/** Two runs of a process side by side: what each measure did, which calls explain that, and what became of the findings. */
export interface IncidentComparison {
  sides: Record<'before' | 'after', { name: string; process: string; captures: number }>
  /** A few sentences. It is never empty. */
  overview: string[]
  measures: MeasureRow[]
  /** What rose comes first, and then larger before smaller. */
  causes: ChangedCall[]
  findings: ComparedFinding[]
  warnings: string[]
}
