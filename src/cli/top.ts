import type { Content } from '../core/captures/parse'
import { fail, failAbout } from '../core/problem'
import { prepareProfile } from '../core/profile/prepare'
import type { NameSimplification } from '../core/profile/simplify-names'
import { top } from '../core/reports/top'
import { topText } from '../core/reports/top-text'
import { locateSource } from '../main/sources/locate'
import { collectBytes, readBytes, readContent } from '../main/sources/read'
import { captureSeconds, reportUrl, withoutSecrets } from '../main/targets/address'
import { download } from '../main/targets/download'
import type { Options } from './options'
import { note, printJson } from './output'

export async function runTop({ flags, sources, sampleIndex }: Options): Promise<void> {
  if (sources.length === 0) fail('-top needs a profile.', 'For example: profdesk -top heap.pb.gz')
  if (sources.length > 1)
    fail('-top reads one profile at a time.', 'Merge several with: go tool pprof -proto FILE... > merged.pb.gz')
  const names = nameSimplification(flags.symbolize)
  const content = await readSource(sources[0], flags.seconds).catch(failAbout(withoutSecrets(sources[0])))
  const profile = prepareProfile(content.profile, content.dump ? 'none' : names)
  const table = top(profile, {
    sampleIndex,
    mean: flags.mean_delay,
    sort: flags.cum ? 'cum' : 'flat',
    nodeCount: flags.nodecount,
    nodeFraction: flags.nodefraction,
  })
  const warnings = [...(content.dump?.warnings ?? []), ...table.warnings]
  for (const warning of warnings) note(`warning: ${warning}`)
  if (flags.json) printJson({ ...table, warnings })
  else process.stdout.write(topText(profile, table))
}

function nameSimplification(symbolize = ''): NameSimplification {
  if (symbolize === '') return 'all'
  if (/^(no|none)$/i.test(symbolize)) return 'none'
  fail(`-symbolize=${symbolize} is a pprof mode that profdesk does not have.`, 'Use -symbolize=none, or leave it out.')
}

async function readSource(text: string, seconds?: number): Promise<Content> {
  const source = await locateSource(text)
  if (source.kind === 'stdin') return readContent(await collectBytes(process.stdin))
  if (source.kind === 'file') return readContent(await readBytes(source.path))
  if (source.kind === 'folder') {
    if (source.files.length > 1)
      fail(`The folder has ${source.files.length} files, and -top reads one.`, 'Name one of them.')
    return readContent(await readBytes(source.files[0]))
  }
  const url = reportUrl(source.address, seconds)
  if (captureSeconds(url) > 0) note(`Profiling ${url.host} for ${captureSeconds(url)} s…`)
  return readContent(await download(url))
}
