// The table of formats: everything that profdesk opens is told and read here. CONTRIBUTING.md says how to add one.
import { looksLikeBenchmarks, readBenchmarks, requireResults } from '../benchmarks/read'
import { isBinaryHead } from '../binary/model'
import type { Content, ProfileContent, SampledContent } from '../captures/content'
import { plainSummary, summarizeProfile } from '../captures/summary'
import { profileWarnings } from '../caveats/profile'
import { looksLikeBuildLog } from '../compiler/messages'
import { declaredSymbols, readBuildLog, requireDecisions } from '../compiler/read-log'
import { isOfFleet } from '../fleet/profile'
import { looksLikeDebugText, readDebugText } from '../formats/debug-text'
import { looksFolded, readFolded } from '../formats/folded'
import { looksLikeLegacyCpu, readLegacyCpu } from '../formats/legacy-cpu'
import { looksLikeTraces, readTraces } from '../formats/pprof-traces'
import { dumpOfProfile, profileOfDump } from '../goroutines/as-profile'
import { dumpBytes } from '../goroutines/model'
import { DumpReader } from '../goroutines/read/reader'
import { inspectProfile } from '../incident/info'
import { mayBeMemStats, type MemStats, readMemStats } from '../memory/memstats'
import { looksLikeMetrics, readMetrics } from '../memory/metrics'
import { DecodeError, decodeProfile } from '../profile/decode'
import { type Profile, profileBytes } from '../profile/model'
import { allLines, decodeText, isText } from '../text/decode'
import { MAX_CAPTURE_BYTES, MAX_RESULTS_BYTES } from '../text/limits'
import { traceVersion } from '../trace/waits'
import { refuseIfForeign } from './foreign'
import { type Format, HEAD_BYTES, readAs, type ReadContent, type StreamOptions, type StreamReader } from './format'
import { archiveKind, explainDamage, explainUnreadable, isResponseSummary } from './unreadable'

/** Reports keep their own tables beside a profile's columns. */
const DERIVED_DATA_FACTOR = 3

/** The rest of an entry, for any format that has samples. */
const SAMPLED = {
  summarize: summarizeProfile,
  inspect: inspectProfile,
  memoryBytes: ({ profile, dumps }: SampledContent): number =>
    dumps.reduce((sum, dump) => sum + dumpBytes(dump), profileBytes(profile) * DERIVED_DATA_FACTOR),
}

/** The entry for a file that is one profile. `read` gives null if the file turns out to be something else. */
const oneProfile = (
  detect: Format['detect'],
  read: (bytes: Uint8Array) => { profile: Profile; warnings: string[]; memStats?: MemStats } | null,
  isText = true,
): Format<ProfileContent> => ({
  detect,
  read: {
    whole(bytes) {
      const found = read(bytes)
      return found && { ...contentOfProfile(found.profile, found.warnings), isText, memStats: found.memStats }
    },
  },
  ...SAMPLED,
})

const statistics = (
  type: 'memstats' | 'metrics',
  detect: Format['detect'],
  maxBytes: number,
  read: (bytes: Uint8Array) => { memStats: MemStats; warnings: string[] } | null,
): Format<Extract<Content, { memStats: MemStats }>> => ({
  detect,
  read: {
    maxBytes,
    whole(bytes) {
      const found = read(bytes)
      return found && { type, ...found }
    },
  },
  summarize: () => plainSummary(type),
  inspect: ({ memStats }) => ({ metrics: { isDated: false, memStats } }),
  memoryBytes: () => 0,
})

const PPROF: Format<ProfileContent> = {
  // Protobuf has no signature, but its tags and lengths are control characters.
  detect: (head) => !isText(decodeText(head.subarray(0, 4096))),
  isFallback: true,
  read: {
    whole(bytes) {
      try {
        return contentOfProfile(decodeProfile(bytes))
      } catch (error) {
        if (!(error instanceof DecodeError)) throw error
        return error.wasProfile ? explainDamage(bytes, error) : null
      }
    },
  },
  ...SAMPLED,
}

export const BINARY: Format = {
  detect: isBinaryHead,
  read: { seek: () => ({ type: 'binary', warnings: [] }) },
  summarize: () => plainSummary('binary'),
  memoryBytes: () => 0,
}

/** Gives an entry its own type of content, so that the compiler holds `read` and the rest to each other. */
const format = <Type extends Content['type']>(entry: Format<Extract<Content, { type: Type }>>): Format => entry

/** In the order in which they are tried. */
const FORMATS: Format[] = [
  BINARY,
  format<'trace'>({
    detect: (head) => traceVersion(head) !== null,
    read: { start: (head) => ({ type: 'trace', goVersion: traceVersion(head) ?? '', warnings: [] }) },
    summarize: ({ goVersion }) => ({ ...plainSummary('trace'), traceVersion: goVersion }),
    memoryBytes: () => 0,
  }),
  oneProfile(looksLikeLegacyCpu, readLegacyCpu, false),
  PPROF,
  statistics('memstats', mayBeMemStats, 32 << 20, (bytes) => {
    const memStats = readMemStats(decodeText(bytes))
    return memStats && { memStats, warnings: [] }
  }),
  statistics('metrics', looksLikeMetrics, MAX_CAPTURE_BYTES, readMetrics),
  oneProfile(looksLikeDebugText, readDebugText),
  oneProfile(looksLikeTraces, readTraces),
  format<'compiler'>({
    detect: looksLikeBuildLog,
    read: {
      whole(bytes) {
        const build = requireDecisions(readBuildLog(allLines(bytes)))
        return { type: 'compiler', build, symbols: declaredSymbols(build), warnings: build.warnings }
      },
    },
    summarize: () => plainSummary('compiler', true),
    memoryBytes: ({ build }) => [...build.files.values()].reduce((sum, { length }) => sum + length * 300, 0),
  }),
  // Logs. Any text may have goroutine dumps, other tools' stacks or `gctrace` lines somewhere in it.
  format<'dump' | 'profile' | 'gctrace'>({
    detect: (head) => !PPROF.detect(head),
    isFallback: true,
    read: { stream: ({ textBudget }) => logReader(new DumpReader(textBudget)) },
    summarize: (log) =>
      log.type === 'gctrace' ? { ...plainSummary('gctrace', true), hasGcTrace: true } : summarizeProfile(log),
    inspect: (log, summary) =>
      log.type === 'gctrace' ? { metrics: { isDated: false, gcRuns: log.gcRuns } } : inspectProfile(log, summary),
    memoryBytes: (log) => (log.type === 'gctrace' ? 0 : SAMPLED.memoryBytes(log)),
  }),
  format<'benchmark'>({
    detect: looksLikeBenchmarks,
    // In a CI log, results may come long after the start.
    isFallback: true,
    read: {
      maxBytes: MAX_RESULTS_BYTES,
      whole: (bytes) =>
        looksLikeBenchmarks(bytes)
          ? { type: 'benchmark', benchmarks: requireResults(readBenchmarks(bytes)), warnings: [] }
          : null,
    },
    summarize: () => plainSummary('benchmark', true),
    memoryBytes: ({ benchmarks }) => benchmarks.results.length * 500,
  }),
  // This comes last, since many other texts have lines that end in a number.
  { ...oneProfile(looksFolded, readFolded), isFallback: true },
]

function logReader(reader: DumpReader): StreamReader<Extract<Content, { type: 'dump' | 'profile' | 'gctrace' }>> {
  return {
    push: (chunk) => reader.push(chunk),
    finish(cutShort) {
      const found = reader.finish(cutShort)
      const gcRuns = reader.gcTrace.finish()
      if (!found) return gcRuns ? { type: 'gctrace', gcRuns, warnings: cutShort ? [cutShort] : [] } : null
      const { profile, dumps, warnings } = found
      return profile
        ? { type: 'profile', profile, dumps, warnings, gcRuns, isText: true }
        : { type: 'dump', profile: profileOfDump(dumps[dumps.length - 1]), dumps, warnings, gcRuns }
    },
  }
}

function contentOfProfile(profile: Profile, warnings: string[] = []): ProfileContent {
  // A fleet's goroutines are a mean over time, and so no dump of a process.
  const dump = isOfFleet(profile) ? null : dumpOfProfile(profile)
  const all = [...warnings, ...profileWarnings(profile)]
  return { type: 'profile', profile, dumps: dump ? [dump] : [], isText: false, warnings: all }
}

/** Wraps a profile that was not read from bytes, such as a fleet's, or one that a binary gave names to. */
export const contentOf = (profile: Profile, warnings?: string[]): ReadContent => ({
  ...contentOfProfile(profile, warnings),
  format: PPROF,
})

/** What is known of a file before it is read. `size` is a lower bound where it is gzipped or a pipe. */
export interface FileStart {
  head: Uint8Array
  size: number
  wasGzipped: boolean
}

/** The formats that a file could be read as, whatever it starts with. */
function possibleFormats({ head, size, wasGzipped }: FileStart): Format[] {
  // Both have text in them that would pass for a dump.
  if (archiveKind(head) || isResponseSummary(head)) return []
  return FORMATS.filter(({ read }) =>
    'seek' in read ? !wasGzipped : !('whole' in read) || size <= (read.maxBytes ?? Infinity),
  )
}

/**
 * The format to read a file as without holding it in memory. Null if a format that needs it whole may be the right one.
 */
export function formatInPlace(start: FileStart): Format | null {
  const formats = possibleFormats(start)
  const first = formats.find((each) => each.detect(start.head))
  if (!first || 'whole' in first.read) return null
  return !('stream' in first.read) || formats.findLast((each) => each.detect(start.head)) === first ? first : null
}

/** Reads bytes that have been gunzipped as the first format that takes them, or fails with what they are instead. */
export function parseContent(bytes: Uint8Array, wasGzipped = false, options: StreamOptions = {}): ReadContent {
  const head = bytes.subarray(0, HEAD_BYTES)
  refuseIfForeign(head)
  for (const each of possibleFormats({ head, size: bytes.length, wasGzipped })) {
    const content = each.isFallback || each.detect(head) ? readAs(each, bytes, options) : null
    if (content) return { ...content, format: each }
  }
  explainUnreadable(bytes)
}
