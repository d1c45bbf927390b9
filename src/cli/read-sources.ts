import type { Content } from '../core/captures/parse'
import { about, fail, type Problem, ProblemError } from '../core/problem'
import type { NameSimplification } from '../core/profile/simplify-names'
import { locateSource } from '../main/sources/locate'
import { collectBytes, readBytes, readContent } from '../main/sources/read'
import { captureSeconds, reportUrl, withoutSecrets } from '../main/targets/address'
import { download } from '../main/targets/download'
import { note } from './output'

export interface Read {
  contents: Content[]
  warnings: string[]
}

/** Reads every profile that some sources hold. As in pprof, one that fails is a warning unless all do. */
export async function readSources(sources: string[], seconds?: number): Promise<Read> {
  const results = (await Promise.all(sources.map((source) => readSource(source, seconds)))).flat()
  const contents = results.filter((result) => 'profile' in result)
  const problems = results.filter((result) => 'message' in result)
  if (contents.length === 0) throw new ProblemError(problems[0])
  const warnings = [
    ...problems.map(({ message }) => `Left out ${message}`),
    ...contents.flatMap((content) => content.warnings),
  ]
  return { contents, warnings }
}

async function readSource(text: string, seconds?: number): Promise<(Content | Problem)[]> {
  try {
    const source = await locateSource(text)
    if (source.kind === 'stdin') return [readContent(await collectBytes(process.stdin))]
    if (source.kind === 'file') return [readContent(await readBytes(source.path))]
    if (source.kind === 'folder') {
      const results = []
      for (const path of source.files) results.push(...(await readSource(path)))
      return results
    }
    const url = reportUrl(source.address, seconds)
    if (captureSeconds(url) > 0) note(`Profiling ${url.host} for ${captureSeconds(url)} s…`)
    return [readContent(await download(url))]
  } catch (error) {
    return [about(withoutSecrets(text), error)]
  }
}

export function nameSimplification(symbolize: string | undefined, usually: NameSimplification): NameSimplification {
  if (!symbolize) return usually
  if (/^(no|none)$/i.test(symbolize)) return 'none'
  fail(`-symbolize=${symbolize} is a pprof mode that profdesk does not have.`, 'Use -symbolize=none, or leave it out.')
}
