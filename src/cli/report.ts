import { delimiter, resolve } from 'node:path'
import type { Content } from '../core/captures/content'
import { lacksNames, sideWarnings } from '../core/caveats/profile'
import { fail } from '../core/problem'
import type { Profile } from '../core/profile/model'
import { prepareProfile } from '../core/profile/prepare'
import { viewOf } from '../core/query/view'
import type { ReportKind } from '../core/reports/kinds'
import { type Rendered, renderReport } from '../main/reports/render'
import { findSource } from '../main/source-code/find-source'
import { locateSource } from '../main/sources/locate'
import { type GoFolders, goFolders } from '../main/toolchain/go-env'
import type { Options } from './options'
import { deliver, jsonText, warn } from './output'
import type { Program } from './programs'
import { type Read, readSources } from './read-sources'
import { parseSymbolize, type Symbolizing } from './symbolize'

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
  const metrics = { ...fetching, wait: flags.wait, asksForNames: symbolizing.remote }
  const amend = program?.name
  // A base may well be of another build.
  const amendBase =
    amend && ((content: Content) => (lacksNames(content.profile) ? amend(content) : Promise.resolve(content)))
  const [read, readBase] = await Promise.all([
    readSources(sources.slice(program ? 1 : 0), { ...metrics, amend }),
    base.length > 0 ? readSources(base, { ...metrics, amend: amendBase }) : null,
  ])
  if (read.contents[0].build) fail('This is a build log, not a profile.', 'profdesk explain reads it.')
  const profilesOf = ({ contents }: Read): Profile[] => contents.map(({ profile }) => profile)
  const subtraction = readBase
    ? { profiles: profilesOf(readBase), keepsBase: !flags.base, normalize: Boolean(flags.normalize) }
    : undefined
  const profile = prepareProfile(profilesOf(read), names, subtraction)

  const sourcePath = (flags.source_path ?? '').split(delimiter).filter(Boolean)
  const view = viewOf(profile, options, { sourcePath, unit: flags.unit })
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
  const built = { profile, dump: read.contents[0].dump }
  let go: Promise<GoFolders> | undefined
  const rendered = await renderReport(
    view,
    request,
    async (place) =>
      findSource(built, place, {
        ...(await (go ??= goFolders())),
        folders: [...sourcePath, '.'].map((folder) => resolve(folder)),
        revision: flags.revision ?? program?.revision,
      }),
    program && ((costs) => program.codeOf(profile, costs)),
  )
  return {
    ...rendered,
    warnings: [
      ...(readBase ? sideWarnings(readBase.warnings, read.warnings) : read.warnings),
      ...view.warnings,
      ...(rendered.warnings ?? []),
    ],
  }
}

/** As in pprof, a binary comes first. */
async function programIn(sources: string[], symbolizing: Symbolizing): Promise<Program | undefined> {
  const first = sources.length > 1 ? await locateSource(sources[0]).catch(() => null) : null
  return first?.kind === 'binary' ? (await import('./programs')).readProgram(first.path, symbolizing) : undefined
}
