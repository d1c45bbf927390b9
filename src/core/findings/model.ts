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
  /** Of the function that it is in. */
  body: string
  /** The innermost loop around it, up to the line. Null outside any. */
  loop: string | null
}

/** All that the rules know of one run of one process. Any part may be missing. */
export interface IncidentContext {
  cpu?: LineCosts
  /** Between the first and the last heap profile, or else since the start. */
  allocated?: LineCosts
  /** Oldest first, each after another collection. */
  heaps: LineCosts[]
  mutex?: LineCosts
  block?: LineCosts
  /** `laterTotal` is from a profile that was taken after the last dump of the report. */
  goroutines?: { report: DumpReport; view: Query; laterTotal?: number }
  /** Oldest first. */
  memStats: { stats: MemStats; capture: string; time: number | null }[]
  build?: MatchedBuild
  version: GoVersion
  /** Null where the file is not there, or is not what ran. */
  sourceAt(place: Place): SourceLine | null
}

/** What a rule sees. */
export interface RuleMatch {
  /** The user's own line. Null if the cost has none. */
  place: Place | null
  title: string
  evidence: string
  confidence: (typeof CONFIDENCES)[number]
  /** The most that a fix could gain. */
  gain: string
  advice: string
  /** Its share of what it uses, and more for what only gets worse. It ranks findings of different kinds. */
  cost: number
  view: Query
  settledBy?: { capture: Resource; text: string }
}

export interface Rule {
  id: string
  /** What it looks for, as the list of what was checked says it. */
  looksFor: string
  /** It can run with any one of these. */
  needs: Resource[]
  /** It needs all of these. */
  alsoNeeds?: (Resource | Extra)[]
  find(context: IncidentContext): RuleMatch[]
}

export interface Finding extends Place, Omit<RuleMatch, 'place'> {
  rule: string
  /** Those in which it was seen. */
  processes: string[]
  /** What other rules saw on the same line. */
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
