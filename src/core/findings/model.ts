import type { Resource } from '../captures/kinds'
import type { Chart } from '../chart'
import type { MatchedBuild } from '../compiler/match-files'
import type { Crash } from '../goroutines/model'
import type { LoggedGcRun } from '../memory/gctrace'
import type { MemStats } from '../memory/memstats'
import type { Place } from '../profile/model'
import type { Query } from '../query/url'
import type { Cause } from './join'
import type { LineCosts } from './line-costs'
import type { Course, Measure, Unit } from './measure/course'
import type { Observation, Role } from './measure/observation'
import type { MeasureSeries } from './measure/series'
import type { GoVersion } from './version'

export const CONFIDENCES = ['sure', 'likely', 'possible'] as const

export type Confidence = (typeof CONFIDENCES)[number]

export const CONFIDENCE_WORDS: Record<Confidence, string> = { sure: 'Measured', likely: 'Likely', possible: 'Possible' }

/** A problem grows, hangs, has crashed or has changed. An opportunity is a steady cost that could be cut. */
export const SEVERITIES = ['problem', 'opportunity'] as const
export type Severity = (typeof SEVERITIES)[number]

/** What some rules need beside a capture. */
const EXTRAS = ['source', 'snapshot', 'series', 'periods', 'compiler'] as const
export type Extra = (typeof EXTRAS)[number]

export interface SourceLine {
  text: string
  /** The text of the enclosing function, without comments and literals. */
  body: string
  /** The text of the innermost enclosing loop, from its start up to the line. Null if the line is in no loop. */
  loop: string | null
}

/** Everything that was measured of one run of one process. Any capture may be missing. */
export interface IncidentContext {
  /** There is one for each measure that the captures have. */
  series: MeasureSeries[]
  /** What rose, and the goroutine groups that are flagged or may be the effects of those. */
  observations: Observation[]
  /** The calls that have most of each measure, largest first. */
  largest: Observation[]
  /** The crash that ended the run, with the group that the goroutine view puts first for it. */
  crash?: Crash & { observation: Observation; isOfGroup: boolean }
  /** The run has one capture, so its largest cost is all that can be said of it. */
  isOneCapture: boolean
  /** The busiest CPU profile. */
  cpu?: LineCosts
  /** The allocations between the first and the last heap profile, or else since the process started. */
  allocated?: LineCosts
  /** The memory in use in the last heap profile. */
  heap?: LineCosts
  mutex?: LineCosts
  block?: LineCosts
  /** The number of goroutines in a profile that was taken after the last full dump. */
  laterTotal?: number
  /** For how long the heap profile had not changed when the last one was taken. */
  heapAgeSeconds?: number
  /** What the goroutine view could not tell. */
  doubt?: string | null
  /** Oldest first. */
  memStats: { stats: MemStats; capture: string; time: number | null }[]
  /** The collections that a log has `gctrace` lines for. */
  gc?: LoggedGcRun
  /** Without dumps, only metrics may count the goroutines. */
  hasDumps?: boolean
  build?: MatchedBuild
  version: GoVersion
  /** Returns null if the file is missing, or is not the version that was profiled. */
  sourceAt(place: Place): SourceLine | null
  /** Whether the user has the file in any version, and so can be expected to edit it. */
  hasSource(place: Place): boolean
}

export interface Certainty {
  confidence: Confidence
  /** The innocent reading, as a sentence. */
  doubt?: string
  /** The capture that would settle it. With `forcesCollection`, it is a heap profile after a forced collection. */
  settledBy?: { capture: Resource; text: string; forcesCollection?: boolean }
}

/** A name and advice for something that was measured. */
export interface Naming {
  title: string
  /** For whoever writes the program. */
  advice: string
  /** For someone who only runs it. With this, `advice` is left out where the line is in a library. */
  operatorAdvice?: string
  /** `advice` is for the code that calls the library, so it applies wherever the line is. */
  isForCallers?: boolean
  /** Sentences to add to the evidence. */
  detail?: string
}

/**
 * What a rule recognised. If that is part of a cause, the cause decides how bad and how sure it is. Otherwise it is a finding of
 * its own.
 */
export interface RuleMatch extends Naming, Partial<Certainty> {
  /** The first gives the finding its place. */
  observations: Observation[]
  /** It is a problem even where nothing is seen to change. */
  isProblem?: boolean
  /** The most that a fix could gain, if the observations do not say. */
  gain?: string
}

/**
 * Recognises one kind of fault in one run of a process. `find` is called even when captures that the rule needs are
 * missing, and must then return no matches. `needs` and `alsoNeeds` tell the user what could not be checked.
 */
export interface Rule {
  id: string
  /** Describes the rule in the list of what was checked. */
  looksFor: string
  /** The rule needs at least one of these captures. */
  needs: Resource[]
  /** The rule also needs all of these. */
  alsoNeeds?: (Resource | Extra)[]
  /** It says no more than the measurement does, so it is not listed under another rule's finding. */
  isGeneral?: boolean
  find(context: IncidentContext, causes: Cause[]): RuleMatch[]
}

/** An observation as `-json` gives it. */
export interface Measurement {
  measure: Measure
  role: Role
  shape: Course['shape']
  unit: Unit
  /** One for each capture that was read, oldest first. */
  values: number[]
  /** Innermost first. */
  stack: Place[]
}

export interface Effect extends Place {
  evidence: string
  view: Query
}

/** One cause. Its place is the call that it is charged to, and is empty for a figure that has no stacks. */
export interface Finding extends Place, Omit<Certainty, 'doubt'> {
  rule: string
  severity: Severity
  title: string
  evidence: string
  /** The most that a fix could gain. */
  gain: string
  advice: string
  effects: Effect[]
  /** The cause's, and then those of its effects. */
  measurements: Measurement[]
  /** Ranks findings of one severity. */
  cost: number
  view: Query
  /** The processes in which it was found. */
  processes: string[]
  /** What other rules recognised in the same cause. */
  related: { rule: string; title: string; evidence: string }[]
  /** It was seen only before a restart. This says what the captures since then show. */
  sinceRestart?: string
  /** Who holds its memory, where the incident has a heap dump that says. */
  heldBy?: { roots: string[]; text: string; view: Query }
  /** `-accept` lists it. */
  isAccepted?: boolean
}

/** The calls that have most of one measure in one process. */
export interface LargestCalls {
  process: string
  name: string
  total: string
  calls: (Place & { figure: string; share: number; view: Query })[]
}

export interface Findings {
  /** A few sentences on what changed and what is biggest. It is never empty. */
  overview: string[]
  /** Shows the first problem, or else the largest change. */
  chart: Chart | null
  /** Problems first, and then by size. */
  findings: Finding[]
  largest: LargestCalls[]
  /** `missing` is empty for a rule that had what it needs. */
  checked: { rule: string; looksFor: string; missing: (Resource | Extra)[] }[]
  warnings: string[]
}

/** An overview may say that its captures show no fault, which must not stand beside a problem from other evidence. */
export const withoutAllClear = (overview: string[]): string[] =>
  overview.filter((text) => !text.startsWith('No known fault'))

export const WANTED_NAMES: Record<Resource | Extra, string> = {
  heap: 'a heap profile',
  cpu: 'a CPU profile',
  goroutines: 'a goroutine dump',
  mutex: 'a mutex profile',
  block: 'a block profile',
  memstats: 'memory statistics',
  source: 'the source',
  snapshot: 'a heap profile without ?seconds',
  series: 'three heap profiles that differ',
  periods: 'two CPU profiles',
  compiler: 'the compiler’s output',
}

export const isCapture = (need: Resource | Extra): need is Resource => !EXTRAS.some((extra) => extra === need)
