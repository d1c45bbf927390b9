// `profdesk trace`, and a trace as the SOURCE of a report.
import { writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import type { CaptureKind } from '../core/captures/kinds'
import type { Summary } from '../core/captures/summary'
import { traceFindings } from '../core/findings/trace'
import { inOrder } from '../core/incident/order'
import { type ReadContent, summaryOf } from '../core/open/format'
import { contentOf } from '../core/open/formats'
import { type TraceReport, traceText } from '../core/print/trace'
import { fail, failAbout } from '../core/problem'
import { parseSeconds } from '../core/text/units'
import { slowestOf, traceFigures, workDetails } from '../core/trace/answers'
import { type Range, type Trace, wholeOf } from '../core/trace/model'
import { profileOfTrace } from '../core/trace/profiles'
import { lengthOf, overlap } from '../core/trace/spans'
import { WAIT_NAMES } from '../core/trace/waits'
import { timeText } from '../core/trace/words'
import { readFileContent } from '../main/files/content'
import { rethrowFileError } from '../main/files/errors'
import { inScratchFolder } from '../main/files/scratch'
import { readTraceFile } from '../main/files/trace'
import { listCaptures, type SourceEntry } from '../main/sources/enumerate'
import { isCollection, type LocalSource, locateSource } from '../main/sources/locate'
import { WITHOUT_TEXT } from '../main/sources/read-local'
import { withoutSecrets } from '../main/targets/address'
import { readTraceWithGo } from '../main/traces/read-trace'
import { parseFlags } from './flags'
import { withJob } from './go-job'
import { deliver, jsonText, note, showProgress, warn } from './output'

const FLAGS = { help: 'boolean', h: 'boolean', json: 'boolean', output: 'string', during: 'string' } as const
const PROFILES = [...WAIT_NAMES, 'cpu'] as const
const GROUPS_EXPLAINED = 20

const TRACE_HELP = `profdesk trace says where the time in an execution trace went, and why its slowest requests were slow.

Usage:
  profdesk trace [flags] TRACE

TRACE is a file, which may be compressed, or - for standard input. Of a folder, an archive or a bundle, the latest trace is read.

Flags:
  -during=FROM,TO   only this range, counted from the start of the trace, such as 1.2s,1.5s
  -json             every group with its histogram, as JSON, in nanoseconds
  -output=FILE      write there, not to standard output

To take a trace:
  curl -o trace.out 'http://localhost:6060/debug/pprof/trace?seconds=5'

Reports take a trace too, with the same -during:
  profdesk -top -wait=sync trace.out
`

const OTHER_FORMAT = 'profdesk itself reads only the traces of Go 1.22 to 1.27, and this one is in another format.'

const isTrace = ({ kind }: { kind: CaptureKind }): boolean => kind === 'trace'

function read(path: string): Promise<Trace | null> {
  return readTraceFile(path, { progress: (text) => showProgress(`${text}…`) }).finally(() => showProgress(''))
}

function rangeOf(trace: Trace, during: string | undefined): Range {
  if (during === undefined) return wholeOf(trace)
  const ends = during.split(',')
  if (ends.length !== 2) fail(`-during takes two times, not "${during}".`, 'For example: -during=1.2s,1.5s')
  const [start, end] = ends.map((text, i) =>
    text ? Math.round(parseSeconds(text, '-during') * 1e9) : [0, Infinity][i],
  )
  const range = overlap({ start, end }, wholeOf(trace))
  if (lengthOf(range) <= 0)
    fail(`-during=${during} has nothing of this trace.`, `Give a range between 0 and ${timeText(trace.durationNanos)}.`)
  return range
}

/** Makes one of a trace's profiles. */
export async function readWaits(
  path: string,
  asked: string | undefined,
  during: string | undefined,
): Promise<ReadContent> {
  const profile =
    PROFILES.find((name) => name === asked) ??
    fail(
      asked ? `There is no -wait=${asked}.` : 'This is an execution trace, which has four profiles.',
      `Choose one with -wait=${WAIT_NAMES.join('|')}, or see profdesk trace.`,
    )
  const trace = await read(path)
  if (trace) return contentOf(profileOfTrace(trace, { profile, range: rangeOf(trace, during) }), trace.warnings)
  if (profile === 'cpu' || during !== undefined)
    fail(OTHER_FORMAT, 'Go can make its four waits, but only of all of it.')
  const { profiles, warnings } = await withJob({}, (job) => readTraceWithGo(job, path, [profile]))
  return contentOf(profiles[0], warnings)
}

/**
 * Gives `work` a file with the latest trace of a source, and says which that is if there are several. Resolves to null if
 * there is none.
 */
export function withLatestTrace<Result>(
  source: LocalSource,
  name: string,
  work: (path: string) => Promise<Result>,
): Promise<Result | null> {
  return inScratchFolder(async (folder) => {
    let copies = 0
    const saved = async (entry: SourceEntry): Promise<{ path: string; summary: Summary }> => {
      const path = 'path' in entry ? entry.path : join(folder, String(copies++))
      if (!('path' in entry))
        await writeFile(path, 'bytes' in entry ? entry.bytes : entry.stream).catch(rethrowFileError)
      return { path, summary: summaryOf(await readFileContent(path, WITHOUT_TEXT)) }
    }
    const { captures, passedOver } = await listCaptures(source, name, saved, isTrace)
    const traces = inOrder(captures.filter(isTrace).map((capture) => ({ ...capture, id: capture.name })))
    const latest = traces.at(-1)
    if (!latest) return null
    warn(passedOver.map(({ message }) => `Left out ${message}`))
    if (traces.length > 1) note(`Read the latest of ${traces.length} traces: ${latest.name}`)
    return work(latest.path)
  })
}

export async function runTrace(words: string[]): Promise<void> {
  const { flags, operands } = parseFlags(words, FLAGS, 'profdesk trace')
  if (flags.help || flags.h) return deliver(TRACE_HELP)
  if (operands.length !== 1) fail('trace needs one file.', 'For example: profdesk trace trace.out')
  const name = withoutSecrets(operands[0])
  const source = await locateSource(operands[0]).catch(failAbout(name))
  if ('address' in source)
    fail('trace reads a saved trace, not an address.', 'profdesk trace -help says how to take one.')
  const found =
    (await withLatestTrace(source, name, async (path) => ({ trace: await read(path) })).catch(failAbout(name))) ??
    fail(
      `${name} ${isCollection(source) ? 'has no' : 'is not an'} execution trace.`,
      'profdesk trace -help says how to take one.',
    )
  const trace =
    found.trace ??
    fail(`${name}: ${OTHER_FORMAT}`, `Your Go can still make its profiles: profdesk -top -wait=sync ${name}`)
  const range = rangeOf(trace, flags.during)
  const figures = traceFigures(trace, range)
  const requests = figures.groups.filter(({ kind }) => kind !== 'goroutine').slice(0, GROUPS_EXPLAINED)
  const slowest = requests.flatMap(({ key }) => {
    const details = workDetails(trace, key, slowestOf(trace, key, range, 1)[0].id, 0)
    return details ? { ...details, group: key } : []
  })
  const report: TraceReport = {
    ...figures,
    ...traceFindings(trace, '', name, range),
    slowest,
    warnings: warn(trace.warnings),
  }
  const shown = (key: string, value: unknown): unknown => (key === 'view' || key === 'pixels' ? undefined : value)
  await deliver(
    flags.json ? jsonText(JSON.parse(JSON.stringify(report, shown)) as object) : traceText(report),
    flags.output,
  )
}
