import { join, relative, sep } from 'node:path'
import { addressesOf } from '../core/binary/addresses'
import { withNames } from '../core/binary/names'
import { type Content, profileCaveats } from '../core/captures/content'
import { momentOf, processOf, runOf } from '../core/captures/moments'
import { isProfile, summarize } from '../core/captures/summary'
import { jointWarnings, lacksNames } from '../core/caveats/profile'
import { contentOf } from '../core/open/parse'
import { about, fail, type Problem, ProblemError } from '../core/problem'
import { isTraceHead } from '../core/trace/waits'
import { askForNames } from '../main/binaries/symbol-endpoint'
import { readContent } from '../main/files/read'
import { stampOf } from '../main/files/stamp'
import { readFileContent, readStreamContent } from '../main/files/stream'
import { membersOf } from '../main/sources/archive'
import { type BundlePlace, withBundle } from '../main/sources/bundle'
import { type Readable, sortOut } from '../main/sources/collection'
import { locateSource, type Source } from '../main/sources/locate'
import { credentialsOf, type FetchOptions } from '../main/targets/access'
import { captureSeconds, hostOf, reportUrl, withoutSecrets } from '../main/targets/address'
import { download } from '../main/targets/download'
import { note, showProgress } from './output'

export interface ReadOptions extends FetchOptions {
  /** Which profile of a trace. */
  wait?: string
  /** Whether a service is asked for the names that its profile lacks. */
  asksForNames?: boolean
  /** Has the last word on each content, as a binary does. */
  amend?: (content: Content) => Promise<Content>
}

export interface Read {
  contents: Content[]
  warnings: string[]
}

/** Reads every profile that some sources hold. As in pprof, one that fails is a warning unless all do. */
export async function readSources(sources: string[], options: ReadOptions): Promise<Read> {
  const results = (await Promise.all(sources.map((source) => readSource(source, options)))).flat()
  const named = results.filter((result) => 'content' in result)
  // Beside profiles, a build log has nothing to add up. Benchmark results never have.
  const hasProfile = named.some(({ content }) => !content.build && !content.benchmarks)
  const others = named.filter(({ content }) => content.benchmarks ?? (hasProfile && content.build))
  const contents: Content[] = []
  for (const { content } of named.filter((each) => !others.includes(each)))
    contents.push((await options.amend?.(content)) ?? content)
  const problems = [
    ...results.filter((result) => 'message' in result),
    ...others.map(({ name, content }) =>
      content.build
        ? { message: `${name}: This is a build log.` }
        : { message: `${name}: These are benchmark results.`, hint: 'profdesk bench reads them.' },
    ),
  ]
  if (contents.length === 0) throw new ProblemError(problems[0])
  const warnings = [
    ...problems.map(({ message }) => `Left out ${message}`),
    ...jointWarnings(contents.map(profileCaveats)),
  ]
  return { contents, warnings }
}

/** Only the first few goroutines of each group keep their text, which is all that verdicts read. */
const TEXT_BUDGET = 0

export interface Named {
  name: string
  content: Content
  /** Of a file in a folder or an archive, where it is inferred from the path. */
  process?: string
  /** In a bundle, how often the process had restarted. */
  run?: number
}

/** One result for each file of a folder or an archive, and one for any other source. */
export async function readSource(text: string, options: ReadOptions): Promise<(Named | Problem)[]> {
  const name = text === '-' ? 'standard input' : withoutSecrets(text)
  try {
    showProgress(`Reading ${name}…`)
    const source = await locateSource(text)
    if (source.kind === 'stdin') return [{ name, content: await readStreamContent(process.stdin, TEXT_BUDGET) }]
    if (source.kind === 'file' || source.kind === 'binary')
      return [{ name, content: await readFileContent(source.path, TEXT_BUDGET) }]
    if (source.kind === 'trace')
      return [{ name, content: await (await import('./programs')).readWaits(source.path, options.wait) }]
    if (source.kind === 'fleet')
      return [{ name, content: contentOf(await (await import('./remote')).readFleet(source.address, options.access)) }]
    if (source.kind === 'bundle') return await readBundle(text, source)
    if (source.kind !== 'address') return await readCollection(text, source)
    return [{ name, content: await fetchContent(reportUrl(source.address, options.seconds), options) }]
  } catch (error) {
    return [about(withoutSecrets(text), error)]
  } finally {
    showProgress('')
  }
}

async function fetchContent(url: URL, { access, wait, asksForNames = true }: ReadOptions): Promise<Content> {
  if (captureSeconds(url) > 0) note(`Profiling ${hostOf(url)} for ${captureSeconds(url)} s…`)
  const credentials = await credentialsOf(access)
  const bytes = await download(url, { credentials })
  if (isTraceHead(bytes)) return (await import('./programs')).readWaits(bytes, wait)
  const content = readContent(bytes)
  if (!asksForNames || !lacksNames(content.profile)) return content
  // Without an answer, the profile's own warning says what is missing.
  const places = await askForNames(addressesOf(content.profile), (path) =>
    download(new URL(path, url), { credentials }),
  ).catch(() => null)
  return places?.size ? contentOf(withNames(content.profile, places)) : content
}

/** Oldest first. */
function readBundle(root: string, place: BundlePlace): Promise<(Named | Problem)[]> {
  return withBundle(place, async ({ manifest: { captures, marks }, read }) => {
    const results: (Named | Problem)[] = []
    for (const capture of captures.filter(isProfile).sort((a, b) => (momentOf(a) ?? 0) - (momentOf(b) ?? 0))) {
      const name = join(root, capture.path)
      const place = { name, process: processOf(capture), run: runOf(capture, marks) }
      results.push(
        await read(capture.path)
          .then(readContent)
          .then(
            (content) => ({ ...place, content }),
            (error) => about(name, error),
          ),
      )
    }
    return results.length > 0 ? results : fail('The bundle has no profile in it.')
  })
}

async function readCollection(
  root: string,
  source: Extract<Source, { kind: 'folder' | 'archive' }>,
): Promise<(Named | Problem)[]> {
  const found: (Readable & { content: Content })[] = []
  const problems: Problem[] = []
  const add = async (path: string, read: () => Promise<[Content, number]> | [Content, number]): Promise<void> => {
    showProgress(`Reading ${path}…`)
    try {
      const [content, modifiedAt] = await read()
      found.push({ path, modifiedAt, content, summary: summarize(content) })
    } catch (error) {
      problems.push(about(join(root, path), error))
    }
  }
  if (source.kind === 'folder') {
    for (const path of source.files)
      await add(relative(source.path, path).replaceAll(sep, '/'), async () => [
        await readFileContent(path, TEXT_BUDGET),
        (await stampOf(path)).modifiedAt,
      ])
  } else {
    for await (const member of membersOf(source.path, source.format)) {
      if ('message' in member) problems.push({ ...member, message: `${root}: ${member.message}` })
      else await add(member.path, () => [readContent(member.bytes), member.modifiedAt])
    }
  }
  if (found.length + problems.length === 0)
    fail('The archive has no files in it.', 'Choose one with profiles or goroutine dumps.')
  const { kept, twins } = sortOut(join(root).replace(/[/\\]$/, ''), found)
  return [
    ...kept.map(({ path, content, process }) => ({ name: join(root, path), content, process })),
    ...twins.map(({ problem }) => problem),
    ...problems,
  ]
}
