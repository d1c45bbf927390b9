import type { Resource } from '../captures/kinds'
import type { MatchedBuild } from '../compiler/match-files'
import type { DumpReport } from '../goroutines/report'
import type { MemStats } from '../memory/memstats'
import type { Place } from '../profile/model'
import type { Query } from '../query/url'
import type { LineCosts } from './line-costs'
import type { GoVersion } from './version'

export const CONFIDENCES = ['sure', 'likely', 'possible'] as const

/** What some rules need beside a capture. */
const EXTRAS = ['source', 'snapshot', 'series', 'compiler'] as const
export type Extra = (typeof EXTRAS)[number]

export interface SourceLine {
  text: string
  /** The text of the enclosing function, without comments and literals. */
  body: string
  /** The text of the innermost enclosing loop, from its start up to the line. Null if the line is in no loop. */
  loop: string | null
}

/** Everything that the rules know about one run of one process. Any capture may be missing. */
export interface IncidentContext {
  cpu?: LineCosts
  /** The allocations between the first and the last heap profile, or else since the process started. */
  allocated?: LineCosts
  /** The memory in use in each heap profile, oldest first. Each profile is from a different garbage collection. */
  heaps: LineCosts[]
  mutex?: LineCosts
  block?: LineCosts
  /** `laterTotal` is from a profile that was taken after the last dump of the report. */
  goroutines?: { report: DumpReport; view: Query; laterTotal?: number }
  /** Oldest first. */
  memStats: { stats: MemStats; capture: string; time: number | null }[]
  build?: MatchedBuild
  version: GoVersion
  /** Returns null if the file is missing, or is not the version that was profiled. */
  sourceAt(place: Place): SourceLine | null
}

/** One problem that a rule found. */
export interface RuleMatch {
  /** The line in the user's code, or null if the cost belongs to no such line. */
  place: Place | null
  title: string
  evidence: string
  confidence: (typeof CONFIDENCES)[number]
  /** The most that a fix could gain. */
  gain: string
  advice: string
  /** Ranks findings of different kinds. It is the share of the resource, plus a bonus if the problem keeps growing. */
  cost: number
  view: Query
  settledBy?: { capture: Resource; text: string }
}

/**
 * Looks for one kind of problem in one run of a process. `find` is called even when captures that the rule needs are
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
  find(context: IncidentContext): RuleMatch[]
}

export interface Finding extends Place, Omit<RuleMatch, 'place'> {
  rule: string
  /** The processes in which it was found. */
  processes: string[]
  /** What other rules found on the same line. */
  related: { rule: string; title: string; evidence: string }[]
}

export interface Findings {
  /** Largest first. */
  findings: Finding[]
  /** `missing` is empty for a rule that had what it needs. */
  checked: { rule: string; looksFor: string; missing: (Resource | Extra)[] }[]
  warnings: string[]
}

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
  compiler: 'the compiler’s output',
}

export const isCapture = (need: Resource | Extra): need is Resource => !EXTRAS.some((extra) => extra === need)
