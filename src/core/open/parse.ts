import { looksLikeBenchmarks, readBenchmarkContent } from '../benchmarks/read'
import type { Content } from '../captures/content'
import { profileWarnings } from '../caveats/profile'
import { readBuildContent } from '../compiler/as-content'
import { looksLikeBuildLog } from '../compiler/messages'
import { isOfFleet } from '../fleet/profile'
import { isDebugHeading, readDebugText } from '../formats/debug-text'
import { looksFolded, readFolded } from '../formats/folded'
import { dumpOfProfile } from '../goroutines/as-profile'
import { readDumps } from '../goroutines/read/reader'
import { readMemStats } from '../memory/memstats'
import { DecodeError, decodeProfile } from '../profile/decode'
import type { Profile } from '../profile/model'
import { decodeText, isText } from '../text/decode'
import { isResponseSummary } from './mangled'
import { archiveKind, explainUnreadable } from './unreadable'

const TRAILER_LENGTH = 1 << 15
/** Of a text in which benchmark results are looked for. */
export const LARGEST_RESULTS = 1 << 27

/** Tells the kind of unpacked bytes from the bytes alone, and parses them. */
export function parseContent(bytes: Uint8Array): Content {
  try {
    return contentOf(decodeProfile(bytes))
  } catch (error) {
    if (!(error instanceof DecodeError)) throw error
    return (error.wasProfile || archiveKind(bytes) ? null : parseText(bytes)) ?? explainUnreadable(bytes, error)
  }
}

/** The start of a text that is read whole: any other is a dump or a log, which can be read as it comes. */
export function isProfileText(head: Uint8Array): boolean {
  return hasOtherHeading(head) || looksLikeBuildLog(head) || looksLikeBenchmarks(head) || looksFolded(head)
}

function hasOtherHeading(bytes: Uint8Array): boolean {
  const first = decodeText(bytes.subarray(0, 4096))
    .trimStart()
    .split(/[\r\n]/, 1)[0]
  return isDebugHeading(first) && !/goroutine(leak)? profile/.test(first)
}

function parseText(bytes: Uint8Array): Content | null {
  if (isResponseSummary(bytes)) return null
  if (hasOtherHeading(bytes)) {
    const memStats = readMemStats(decodeText(bytes).slice(-TRAILER_LENGTH)) ?? undefined
    return { ...withCaveats(readDebugText(bytes), true), memStats }
  }
  if (looksLikeBuildLog(bytes)) return readBuildContent(bytes)
  const dumps = readDumps(bytes)
  if (dumps) return dumps
  if (bytes.length < LARGEST_RESULTS && looksLikeBenchmarks(bytes)) return readBenchmarkContent(bytes)
  const folded = isText(decodeText(bytes.subarray(0, 4096))) ? readFolded(bytes) : null
  return folded && withCaveats(folded, true)
}

export const contentOf = (profile: Profile, warnings: string[] = []): Content =>
  withCaveats({ profile, warnings }, false)

function withCaveats({ profile, warnings }: Pick<Content, 'profile' | 'warnings'>, isText: boolean): Content {
  // A fleet's goroutines are a mean, and no picture of a process.
  const dump = isOfFleet(profile) ? null : dumpOfProfile(profile)
  return {
    profile,
    isText,
    dump: null,
    dumps: dump ? [dump] : [],
    warnings: [...warnings, ...profileWarnings(profile)],
  }
}
