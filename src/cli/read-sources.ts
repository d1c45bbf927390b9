// Reads the SOURCEs of a command: those on this machine through the enumerator, and addresses by fetching them.
import { writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { addressesOf } from '../core/binary/model'
import { withNames } from '../core/binary/names'
import { requireProfile, withStated, type SampledContent, type Stated } from '../core/captures/content'
import type { RunLabel } from '../core/captures/moments'
import { lacksNames } from '../core/caveats/profile'
import { type ReadContent, summaryOf } from '../core/open/format'
import { contentOf } from '../core/open/formats'
import { about, ProblemError } from '../core/problem'
import { askForNames } from '../main/binaries/symbol-endpoint'
import { memoryKindAt, readFileContent } from '../main/files/content'
import { rethrowFileError } from '../main/files/errors'
import { inScratchFolder } from '../main/files/scratch'
import { isCollection, type LocatedSource, locateSource } from '../main/sources/locate'
import { pickProfiles, readLocal, type ReadSource, runLabelsIn, WITHOUT_TEXT } from '../main/sources/read-local'
import { credentialsOf, type FetchOptions } from '../main/targets/access'
import { captureSeconds, hostOf, replicasOf, reportUrl, withoutSecrets } from '../main/targets/address'
import { download, inMemory } from '../main/targets/download'
import { note, showProgress } from './output'

export interface ReadOptions extends FetchOptions, Stated {
  /** Which profile of a trace. */
  wait?: string
  /** Which range of a trace, as `-during` spells it. */
  during?: string
  /** Whether a service is asked for the names that its profile lacks. */
  asksForNames?: boolean
  /** The program that wrote any heap dump or core. */
  binary?: string
}

/** One side of a report. */
export interface ReadProfiles {
  contents: SampledContent[]
  /** One for each content. Working them out may mean a look at every capture of a folder. */
  labels: () => RunLabel[]
  /** What was left out. */
  warnings: string[]
}

/** Picks the profiles for one side of a report. As in pprof, a source that fails is a warning unless all do. */
export function profilesIn(sources: ReadSource[], sampleIndex?: string, areRepeatedRuns?: boolean): ReadProfiles {
  const picked = sources.map((source) => pickProfiles(source, sampleIndex, areRepeatedRuns))
  const contents = picked.flatMap(({ captures }) => captures.map(({ content }) => requireProfile(content)))
  const problems = picked.flatMap((each) => each.problems)
  if (contents.length === 0) throw new ProblemError(problems[0])
  for (const each of picked) if (each.note) note(each.note)
  return {
    contents,
    labels: () => picked.flatMap(({ captures }, i) => runLabelsIn(sources[i], captures)),
    warnings: problems.map(({ message }) => `Left out ${message}`),
  }
}

export const readSources = (sources: string[], options: ReadOptions): Promise<ReadSource[]> =>
  Promise.all(sources.map((source) => readSource(source, options)))

/** Reads one SOURCE. It never fails: what went wrong is among the result's problems. */
export async function readSource(text: string, options: ReadOptions): Promise<ReadSource> {
  const read = await readCaptures(text, options)
  const captures = read.captures
    .map((each) => ({ ...each, content: withStated(each.content, options) }))
    .map((each) => (options.inUse ? { ...each, summary: summaryOf(each.content) } : each))
  return { ...read, captures }
}

async function readCaptures(text: string, options: ReadOptions): Promise<ReadSource> {
  const name = text === '-' ? 'standard input' : withoutSecrets(text)
  const alone = (content: ReadContent, kind: LocatedSource['kind'], process: string | null = null): ReadSource => {
    const summary = summaryOf(content)
    const place = { origin: 'target', group: '', process, time: summary.time } as const
    return {
      captures: [{ ...place, id: name, name, kind: summary.kind, content, summary }],
      marks: [],
      problems: [],
      kind,
    }
  }
  try {
    showProgress(`Reading ${name}…`)
    const source = await locateSource(text)
    if (source.kind === 'fleet')
      return alone(contentOf(await (await import('./remote')).readFleet(source.address, options.access)), 'fleet')
    if (source.kind === 'address') {
      const replicas = await replicasOf(source.address)
      if (replicas.join() !== source.address) {
        const all = await Promise.all(replicas.map((replica) => readCaptures(replica, options)))
        const [captures, problems] = [all.flatMap((each) => each.captures), all.flatMap((each) => each.problems)]
        return { captures, problems, marks: [], kind: 'address' }
      }
      const url = reportUrl(source.address, options.seconds)
      return alone(await fetchContent(url, options), 'address', hostOf(url))
    }
    const memory = source.kind === 'file' && (await memoryKindAt(source.path))
    if (memory)
      return alone(await (await import('./programs')).readHolders(source.path, memory, options.binary), 'file')
    if (options.wait !== undefined && isCollection(source)) {
      const { readWaits, withLatestTrace } = await import('./trace')
      const waits = await withLatestTrace(source, name, (path) => readWaits(path, options.wait, options.during))
      if (waits) return alone(waits, 'file')
    }
    const read = await readLocal(source, name, (entry) => showProgress(`Reading ${entry}…`))
    const isTrace = source.kind === 'file' && read.captures[0].origin === 'file' && read.captures[0].kind === 'trace'
    return isTrace
      ? alone(await (await import('./trace')).readWaits(source.path, options.wait, options.during), 'file')
      : read
  } catch (error) {
    return { captures: [], marks: [], problems: [about(withoutSecrets(text), error)], kind: 'file' }
  } finally {
    showProgress('')
  }
}

async function fetchContent(
  url: URL,
  { access, wait, during, asksForNames = true }: ReadOptions,
): Promise<ReadContent> {
  if (captureSeconds(url) > 0) note(`Profiling ${hostOf(url)} for ${captureSeconds(url)} s…`)
  const credentials = await credentialsOf(access)
  // The folder is made only once the answer begins, so that Ctrl-C during a long profile leaves none behind.
  const content = await download(url, { credentials }, ({ chunks }) =>
    inScratchFolder(async (folder) => {
      const path = join(folder, 'download')
      await writeFile(path, chunks).catch(rethrowFileError)
      const read = await readFileContent(path, WITHOUT_TEXT)
      return read.type === 'trace' ? (await import('./trace')).readWaits(path, wait, during) : read
    }),
  )
  if (!asksForNames || content.type !== 'profile' || !lacksNames(content.profile)) return content
  // Without an answer, the profile's own warning says what is missing.
  const places = await askForNames(addressesOf(content.profile), (path) =>
    download(new URL(path, url), { credentials }, inMemory()),
  ).catch(() => null)
  return places?.size ? contentOf(withNames(content.profile, places)) : content
}
