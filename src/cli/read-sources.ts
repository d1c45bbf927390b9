import { join, relative } from 'node:path'
import { type Content, profileCaveats } from '../core/captures/parse'
import { about, fail, type Problem, ProblemError } from '../core/problem'
import type { NameSimplification } from '../core/profile/simplify-names'
import { locateSource } from '../main/sources/locate'
import { readContent } from '../main/sources/read'
import { readFileContent, readStreamContent } from '../main/sources/stream'
import { credentialsOf, type FetchOptions } from '../main/targets/access'
import { captureSeconds, hostOf, reportUrl, withoutSecrets } from '../main/targets/address'
import { download } from '../main/targets/download'
import { note } from './output'

export interface Read {
  contents: Content[]
  warnings: string[]
}

/** Reads every profile that some sources hold. As in pprof, one that fails is a warning unless all do. */
export async function readSources(sources: string[], options: FetchOptions): Promise<Read> {
  const results = (await Promise.all(sources.map((source) => readSource(source, options)))).flat()
  const contents = results.flatMap((result) => ('content' in result ? result.content : []))
  const problems = results.filter((result) => 'message' in result)
  if (contents.length === 0) throw new ProblemError(problems[0])
  const warnings = [...problems.map(({ message }) => `Left out ${message}`), ...contents.flatMap(profileCaveats)]
  return { contents, warnings }
}

/** Only the first few goroutines of each group keep their text, which is all that verdicts read. */
const TEXT_BUDGET = 0

interface Named {
  name: string
  content: Content
  isInFolder?: boolean
}

/** One result for each file of a folder, and one for any other source. */
export async function readSource(text: string, options: FetchOptions): Promise<(Named | Problem)[]> {
  const name = text === '-' ? 'standard input' : withoutSecrets(text)
  try {
    const source = await locateSource(text)
    if (source.kind === 'stdin') return [{ name, content: await readStreamContent(process.stdin, TEXT_BUDGET) }]
    if (source.kind === 'file') return [{ name, content: await readFileContent(source.path, TEXT_BUDGET) }]
    if (source.kind === 'folder') {
      const results = []
      for (const path of source.files) {
        const [result] = await readSource(path, options)
        results.push(
          'content' in result ? { ...result, name: join(text, relative(source.path, path)), isInFolder: true } : result,
        )
      }
      return results
    }
    const url = reportUrl(source.address, options.seconds)
    if (captureSeconds(url) > 0) note(`Profiling ${hostOf(url)} for ${captureSeconds(url)} s…`)
    return [{ name, content: readContent(await download(url, { credentials: await credentialsOf(options.access) })) }]
  } catch (error) {
    return [about(withoutSecrets(text), error)]
  }
}

export function nameSimplification(symbolize: string | undefined, usually: NameSimplification): NameSimplification {
  if (!symbolize) return usually
  if (/^(no|none)$/i.test(symbolize)) return 'none'
  fail(`-symbolize=${symbolize} is a pprof mode that profdesk does not have.`, 'Use -symbolize=none, or leave it out.')
}
