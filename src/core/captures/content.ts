// What a capture's file holds once it has been read. `open/formats.ts` makes these.
import type { Benchmarks } from '../benchmarks/model'
import type { Build } from '../compiler/model'
import type { RecordedCode } from '../go/source-match'
import type { Dump } from '../goroutines/model'
import type { GcRun } from '../memory/gctrace'
import type { MemStats } from '../memory/memstats'
import { type Problem, ProblemError } from '../problem'
import { ASSUMED_CHANGE } from '../profile/heap-reading'
import type { Profile, Symbols } from '../profile/model'
import { KINDS } from './kinds'

interface Warned {
  /** What could not be read, and what a reader must know before trusting the figures. */
  warnings: string[]
}

interface Logged {
  /** The garbage collections that the log around it has `gctrace` lines for. */
  gcRuns?: GcRun[]
}

/** A pprof profile, or a text that is one. */
export interface ProfileContent extends Warned, Logged {
  type: 'profile'
  profile: Profile
  /**
   * A goroutine profile is also a dump with less detail. A log may hold several, oldest first; any other profile has
   * none.
   */
  dumps: Dump[]
  isText: boolean
  /** A heap profile's text ends with these. */
  memStats?: MemStats
}

/** A text with goroutine dumps in it. */
export interface DumpContent extends Warned, Logged {
  type: 'dump'
  /** Oldest first. */
  dumps: Dump[]
  /** The goroutines of the last dump, counted by stack, so that every report works on a dump. */
  profile: Profile
}

export interface BuildLogContent extends Warned {
  type: 'compiler'
  build: Build
  /** The functions that the log declares, by which their source is found and checked. */
  symbols: Symbols
}

/**
 * What a file holds once it is read, tagged by `type`. Traces and binaries are read from their files when they are
 * needed, so little of them is held here.
 */
export type Content =
  | ProfileContent
  | DumpContent
  | BuildLogContent
  | (Warned & { type: 'benchmark'; benchmarks: Benchmarks })
  | (Warned & { type: 'memstats' | 'metrics'; memStats: MemStats })
  | (Warned & { type: 'gctrace'; gcRuns: GcRun[] })
  | (Warned & { type: 'trace'; goVersion: string })
  | (Warned & { type: 'binary' })

export type SampledContent = ProfileContent | DumpContent

export const hasProfile = (content: Content): content is SampledContent =>
  content.type === 'profile' || content.type === 'dump'

/** Returns the content if it has samples. Any other content fails with what it is and which command reads it. */
export function requireProfile(content: Content): SampledContent {
  if (hasProfile(content)) return content
  throw new ProblemError(KINDS[content.type].refusal as Problem)
}

/** What the user has said about a capture, which its file cannot say. */
export type Stated = Pick<Profile, 'mainModule' | 'inUse'>

/** Call this before anything is derived from the content. */
export function withStated<Read extends Content>(content: Read, { mainModule, inUse }: Stated): Read {
  if (!hasProfile(content) || (!mainModule && !inUse)) return content
  const warnings = content.warnings.filter((text) => !inUse || text !== ASSUMED_CHANGE)
  return { ...content, warnings, profile: { ...content.profile, mainModule, inUse } }
}

/** The build logs among some contents. */
export const buildsIn = (contents: Content[]): Build[] =>
  contents.flatMap((content) => (content.type === 'compiler' ? content.build : []))

/** What a capture says about its program's source. */
export function recordedCodeOf(content: Content): RecordedCode {
  if (content.type === 'compiler') return { symbols: content.symbols }
  const { type, profile, dumps } = requireProfile(content)
  return { symbols: profile, dump: type === 'dump' ? dumps.at(-1) : undefined }
}

/** Returns the warnings that a user should see before trusting a report of the content's profile. */
export function profileCaveats({ dumps, warnings }: SampledContent): string[] {
  return dumps.length > 1
    ? [...warnings, `The text contains ${dumps.length} dumps, and this is the last one.`]
    : warnings
}
