import { delimiter, resolve } from 'node:path'
import { recordedCodeOf, type SampledContent } from '../core/captures/content'
import { lacksNames, sideWarnings } from '../core/caveats/profile'
import type { RecordedCode } from '../core/go/source-match'
import { isHolders } from '../core/heap/holders'
import { fail } from '../core/problem'
import { resolveView } from '../core/query/resolve'
import type { ReportKind } from '../core/reports/kinds'
import { isProgram } from '../main/files/content'
import { absolutePath } from '../main/files/read'
import { noSource, renderReport, type Rendered, type SourceFinder } from '../main/reports/render'
import type { SourceRoots } from '../main/source-code/candidates'
import { findSource, moduleToDownload } from '../main/source-code/find-source'
import { goFolders } from '../main/toolchain/go-env'
import { type Options, parseSymbolize, type Symbolizing } from './options'
import { deliver, jsonText, warn } from './output'
import type { Program } from './programs'
import { profilesIn, readSources } from './read-sources'

const WITHOUT_JSON: ReportKind[] = ['raw', 'svg', 'proto', 'folded']

export async function runReport(options: Options): Promise<void> {
  const { data, output, warnings = [] } = await renderedReport(options)
  const distinct = warn(warnings)
  await deliver(options.flags.json ? jsonText({ ...data, warnings: distinct }) : output, options.flags.output)
}

export async function renderedReport({
  report: kind = 'top',
  flags,
  sources,
  base,
  view: options,
  sampleIndex,
  mean,
  fetching,
}: Options): Promise<Rendered> {
  if (sources.length === 0) fail(`-${kind} needs a profile.`, 'For example: profdesk -top heap.pb.gz')
  if (flags.json && WITHOUT_JSON.includes(kind))
    fail(`-${kind} has no JSON form.`, 'For every sample as JSON, use -traces -json.')
  if (kind === 'proto' && !flags.output && process.stdout.isTTY)
    fail('-proto writes binary data.', 'Add -output=FILE, or redirect it.')
  const symbolizing = parseSymbolize(flags.symbolize, 'all')
  const { names } = symbolizing
  const program = await programIn(sources, symbolizing)
  const reading = {
    ...fetching,
    wait: flags.wait,
    during: flags.during,
    asksForNames: symbolizing.remote,
    binary: program?.path,
  }
  const [ofNext, ofBase] = await Promise.all([
    readSources(sources.slice(program ? 1 : 0), reading),
    readSources(base, reading),
  ])
  const next = profilesIn(ofNext, sampleIndex)
  const subtracted = base.length > 0 ? profilesIn(ofBase, sampleIndex) : null
  const contents: SampledContent[] = []
  for (const content of next.contents)
    contents.push(program && !isHolders(content.profile) ? await program.name(content) : content)
  // A base may well be of another build.
  for (const content of subtracted?.contents ?? [])
    contents.push(program && lacksNames(content.profile) ? await program.name(content) : content)

  const sourcePath = (flags.source_path ?? '').split(delimiter).filter(Boolean)
  const { view, warnings } = resolveView(contents, {
    baseCount: subtracted?.contents.length,
    baseMode: flags.base ? 'base' : 'diff_base',
    normalize: flags.normalize,
    sampleIndex,
    options,
    names,
    context: { sourcePath, unit: flags.unit },
  })
  const trimming = {
    nodeCount: flags.nodecount === -1 ? undefined : flags.nodecount,
    nodeFraction: flags.nodefraction,
    edgeFraction: flags.edgefraction,
  }
  const request = {
    kind,
    pattern: flags.peek ?? flags.list ?? flags.disasm,
    unit: flags.unit,
    sampleIndex,
    mean,
    sort: flags.cum ? 'cum' : 'flat',
    ...trimming,
  } as const
  const code = { ...recordedCodeOf(contents[0]), symbols: view.whole }
  const rendered = await renderReport(
    view,
    request,
    flags.list === undefined ? noSource : await sourceFinder(code, flags, sourcePath, program),
    program && ((costs) => program.codeOf(view.whole, costs)),
  )
  return {
    ...rendered,
    warnings: [
      ...(subtracted ? sideWarnings(subtracted.warnings, next.warnings) : next.warnings),
      ...warnings,
      ...(rendered.warnings ?? []),
    ],
  }
}

async function sourceFinder(
  code: RecordedCode,
  flags: Options['flags'],
  sourcePath: string[],
  program: Program | undefined,
): Promise<SourceFinder> {
  const [go, downloads] = [await goFolders(), new (await import('./downloads')).Downloads(flags)]
  const roots = (): SourceRoots => ({
    ...go,
    folders: [...sourcePath, '.'].map((folder) => resolve(folder)),
    revision: flags.revision ?? program?.revision,
    modules: [...downloads.modules, ...(program?.modules ?? [])],
  })
  return async (place) => {
    const file = await findSource(code, place, roots())
    if (file && !file.mismatch) return { file, remedy: '' }
    const remedy = await downloads.get(moduleToDownload(code, place, roots(), file))
    if (remedy !== null) return { file, remedy }
    return { file: await findSource(code, place, roots()), remedy: 'Check the version that was downloaded.' }
  }
}

/** As in pprof, a binary comes first. */
async function programIn(sources: string[], symbolizing: Symbolizing): Promise<Program | undefined> {
  const path = sources.length > 1 ? absolutePath(sources[0]) : null
  return path && (await isProgram(path)) ? (await import('./programs')).readProgram(path, symbolizing) : undefined
}
