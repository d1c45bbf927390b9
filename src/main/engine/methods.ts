import { type BenchmarkReport, benchmarkReport } from '../../core/benchmarks/report'
import { type Content, hasProfile, recordedCodeOf } from '../../core/captures/content'
import type { Summary } from '../../core/captures/summary'
import { COLUMN } from '../../core/compare/comparison'
import {
  changeCallers,
  changeGraph,
  changeListing,
  changeRows,
  type ChangeListing,
  type ChangeQuery,
  type ChangeRow,
} from '../../core/compare/panes'
import { compareReport, type Outcome, outcomeOf } from '../../core/compare/report'
import { resolve } from '../../core/compare/resolve'
import { type ModuleVersion } from '../../core/go/modules'
import { bucketsOf, type Member, membersOf } from '../../core/goroutines/buckets'
import type { GoroutineQuery } from '../../core/goroutines/query'
import { type DumpReport, dumpReport, type GroupReport, groupReport } from '../../core/goroutines/report'
import { type DumpSource, type Series, seriesOf } from '../../core/goroutines/series'
import { allocatedUnder } from '../../core/heap/allocations'
import { isHolders, type Holder } from '../../core/heap/holders'
import { Identities, memoize } from '../../core/memo'
import { type ReadContent, summaryOf } from '../../core/open/format'
import { compareText, rowsLegend } from '../../core/print/compare'
import { filterLegend } from '../../core/print/legend'
import { fail } from '../../core/problem'
import { type Profile, sampleTypeIndex } from '../../core/profile/model'
import { absoluteSum, baseSumOf, baseTotalOf, signedSum, totalOf } from '../../core/profile/total'
import { profilesOf, sidesOf, type Question, type SourceDiff } from '../../core/query/resolve'
import { type Callers, callersOf } from '../../core/reports/callers'
import { type Flame, flame, type FlameQuery } from '../../core/reports/flame'
import { graph } from '../../core/reports/graph'
import { bareListing, type Listing, listing, type Selection } from '../../core/reports/listing'
import { pageOf, type Rows, type TablePage, type TableRow, tableRows } from '../../core/reports/table'
import { type Tag, tags } from '../../core/reports/tags'
import type { TrimOptions } from '../../core/reports/top'
import type { View, ViewOptions } from '../../core/reports/view'
import { type LaidOutGraph, layOut } from '../reports/layout'
import { noSource, renderReport, type ReportRequest } from '../reports/render'
import type { SourceRoots } from '../source-code/candidates'
import { findDeclaration } from '../source-code/declarations'
import { findSource, moduleToDownload, type SourceFile } from '../source-code/find-source'
import { readProgram } from '../source-code/read-program'
import { sourceDiffs } from '../source-code/source-diffs'
import { binaryMethods } from './binary-methods'
import { compilerMethods } from './compiler-methods'
import { holderMethods } from './holder-methods'
import { sharingMethods } from './sharing-methods'
import { traceMethods } from './trace-methods'

const LABEL_VALUES_SHOWN = 200
/**
 * How many lines to list when there is no source. A profile with scrambled names can have all its functions in one file
 * that does not exist.
 */
const LINES_WITHOUT_TEXT = 1000

/** The totals and warnings that are shown above the panes. */
export interface Overview {
  /** The unit of the values. For merged captures, it is the finest of their units. */
  unit: string
  /** What percentages are of. */
  total: number
  /** Whether `total` is that of a `-diff_base`. If the base has no samples, pprof uses the new side's total. */
  isOfBase: boolean
  /** The sum of the absolute values that pass the filters. `net` is their signed sum. */
  shown: number
  net: number
  /** The sum of the `-diff_base` samples that pass the filters. */
  base: number
  /** Whether the profile has values but the filters remove them all. */
  isFilteredOut: boolean
  outcome: Outcome | null
  warnings: string[]
}

export type SourceView = (Listing | ChangeListing) & {
  source: SourceFile | null
  download?: ModuleVersion | null
  /** Of a step of some holders. */
  allocatedAt?: Holder['allocatedAt']
}

/** `sampleIndexes` applies to a table of several sample types. `field` and `only` apply to a comparison. */
export type RowsQuestion = ChangeQuery & { sampleIndexes?: string[]; mean: boolean }

function rowsOf(
  contents: Content[],
  question: Question,
  { sampleIndexes, ...query }: RowsQuestion,
): Rows<TableRow | ChangeRow> {
  const { view, sampleType, comparison } = resolve(contents, question)
  if (comparison) return changeRows(comparison, query)
  const sampleTypes = sampleIndexes?.map((name) => sampleTypeIndex(view.profile, name)) ?? [sampleType]
  const sort = query.sort && { ...query.sort, measure: Math.min(query.sort.measure, sampleTypes.length - 1) }
  return tableRows(view, { ...query, sampleTypes, sort })
}

/** The name and the process of each capture, and where their source is. */
export interface DumpInputs {
  names: Omit<DumpSource, 'dumps'>[]
  roots: SourceRoots
}

const joined = memoize(
  async (_: Content, { all }: Identities<Content>, { names, roots }: DumpInputs): Promise<Series> => {
    const sources = all.map((content, i) => ({ ...names[i], dumps: hasProfile(content) ? content.dumps : [] }))
    const empty = sources.find(({ dumps }) => dumps.length === 0)
    if (empty)
      fail(`${empty.name} is not a goroutine dump.`, 'A profile of a period (?seconds=N) lists no goroutines either.')
    const sampled = all.filter(hasProfile)
    return seriesOf(sources, await readProgram(sampled, roots), sampled[0].profile.mainModule)
  },
  2,
)

const resolveSeries = (contents: Content[], inputs: DumpInputs): Promise<Series> =>
  joined(contents[contents.length - 1], new Identities(contents), inputs)

/** The engine's methods. Each takes the decoded captures first, and then the arguments given to `Engine.call`. */
export const methods = {
  ...sharingMethods,
  ...compilerMethods,
  ...binaryMethods,
  ...holderMethods,
  ...traceMethods,

  summary: ([content]: ReadContent[]): Summary => summaryOf(content),

  /** Does most of the work for a capture's first flame graph, while the page is still loading. */
  warm: (contents: Content[]): void => {
    const { view, sampleType } = resolve(contents, { options: {} })
    flame(view, { sampleType, inverted: false, zoom: [], search: '' })
  },

  benchmarks: (contents: Content[], labels: string[]): BenchmarkReport =>
    benchmarkReport(
      contents.map((content, i) => ({
        ...(content.type === 'benchmark' ? content.benchmarks : fail(`${labels[i]} has no benchmark results.`)),
        label: labels[i],
        path: labels[i],
      })),
    ),

  overview: (contents: Content[], question: Question, outputUnit?: string): Overview => {
    const { view, sampleType, comparison, warnings } = resolve(contents, question)
    const values = view.profile.samples.values[sampleType]
    const shown = absoluteSum(values)
    const viewWith = (options: ViewOptions): View => resolve(contents, { ...question, options }).view
    // A label marks the base's samples, so no label may be hidden when we add them up.
    const withAllLabels = { ...question.options, tagShow: undefined, tagHide: undefined }
    return {
      unit: view.profile.sampleTypes[sampleType].unit,
      total: totalOf(view.whole, sampleType),
      isOfBase: baseTotalOf(view.whole, sampleType) !== null,
      shown,
      net: signedSum(values),
      base: comparison ? 0 : baseSumOf(viewWith(withAllLabels).profile, sampleType),
      isFilteredOut: shown === 0 && absoluteSum(viewWith({}).profile.samples.values[sampleType]) > 0,
      outcome: comparison && outcomeOf(comparison, outputUnit),
      warnings,
    }
  },

  flame: (
    contents: Content[],
    question: Question,
    query: Omit<FlameQuery, 'sampleType'>,
    side?: 'base' | 'next',
  ): Flame => {
    const { view, sampleType, comparison } = resolve(contents, question)
    if (!comparison) return flame(view, { ...query, sampleType })
    return flame(view, {
      ...query,
      sampleType: COLUMN[side ?? 'both'],
      judge: (samples) => comparison.changeOfSamples(samples),
    })
  },

  table: (
    contents: Content[],
    question: Question,
    query: RowsQuestion,
    offset: number,
    limit: number,
  ): TablePage<TableRow | ChangeRow> => pageOf(rowsOf(contents, question, query), offset, limit),

  tableRow: (contents: Content[], question: Question, query: RowsQuestion, name: string): number =>
    rowsOf(contents, question, query).order.indexOf(resolve(contents, question).view.nodes.names.indexOf(name)),

  callers: (contents: Content[], question: Question, name: string): Callers | null => {
    const { view, sampleType, comparison } = resolve(contents, question)
    return comparison ? changeCallers(comparison, name) : callersOf(view, sampleType, name)
  },

  graph: (contents: Content[], question: Question, trimming: TrimOptions): Promise<LaidOutGraph> => {
    const { view, sampleType, comparison } = resolve(contents, question)
    return layOut(
      comparison ? changeGraph(comparison, trimming) : graph(view, { ...trimming, sampleIndex: String(sampleType) }),
    )
  },

  /** Lists the labels of the captures themselves. A baseline's labels are not offered as filters. */
  labels: (
    contents: Content[],
    question: Question,
  ): { total: number; unit: string; tags: (Tag & { more: number })[] } => {
    const { view, sampleType } = resolve(sidesOf(contents, question)[1], {
      ...question,
      baseCount: 0,
    })
    const cut = (tag: Tag): Tag & { more: number } => ({
      ...tag,
      values: tag.values.slice(0, LABEL_VALUES_SHOWN),
      more: Math.max(0, tag.values.length - LABEL_VALUES_SHOWN),
    })
    const { unit } = view.profile.sampleTypes[sampleType]
    return { total: totalOf(view.whole, sampleType), unit, tags: tags(view, sampleType).map(cut) }
  },

  goroutines: async (
    contents: Content[],
    inputs: DumpInputs,
    query: GoroutineQuery,
    offset: number,
    limit?: number,
  ): Promise<DumpReport> => {
    const { names } = inputs
    const report = dumpReport(await resolveSeries(contents, inputs), query, offset, limit)
    const own = contents.flatMap(({ warnings }, i) =>
      warnings.map((text) => (names.length > 1 ? `${names[i].name}: ${text}` : text)),
    )
    return { ...report, warnings: [...own, ...report.warnings] }
  },

  /** Returns the group with a key, and its row. If the query leaves no such group, it returns the first. */
  goroutineGroup: async (
    contents: Content[],
    inputs: DumpInputs,
    query: GoroutineQuery,
    key?: string,
  ): Promise<{ row: number; group: GroupReport } | null> => {
    const series = await resolveSeries(contents, inputs)
    const buckets = bucketsOf(series, query)
    const row = Math.max(
      0,
      buckets.findIndex((bucket) => bucket.key === key),
    )
    return buckets.length > 0 ? { row, group: groupReport(series, buckets[row], query.groupBy ?? 'stack') } : null
  },

  goroutineMembers: async (
    contents: Content[],
    inputs: DumpInputs,
    query: GoroutineQuery,
    key: string,
    offset: number,
    limit: number,
  ): Promise<{ rowCount: number; rows: Member[] }> => {
    const members = membersOf(await resolveSeries(contents, inputs), query, key)
    return { rowCount: members.length, rows: members.slice(offset, offset + limit) }
  },

  source: async (
    contents: Content[],
    question: Question,
    selection: Selection | undefined,
    roots: SourceRoots,
  ): Promise<SourceView | null> => {
    const code = recordedCodeOf(contents[0])
    // A build log has no figures to put beside the source.
    if (!hasProfile(contents[0]))
      return selection && 'file' in selection
        ? { ...bareListing(code.symbols, selection), source: await findSource(code, selection, roots) }
        : null
    const { view, sampleType, comparison } = resolve(contents, question)
    const isOfHolders = isHolders(contents[0].profile)
    const figuresUpTo = (lineLimit: number, at = selection): { listing: Listing | null; run: Profile } | null =>
      comparison
        ? changeListing(comparison, at, lineLimit)
        : { listing: listing(view, sampleType, at, lineLimit), run: view.whole }
    const first = figuresUpTo(LINES_WITHOUT_TEXT)
    if (!first?.listing) return null
    const [built, { place }] = [{ ...code, symbols: first.run }, first.listing]
    if (isOfHolders && place.line === 0) {
      // A step has no line of its own, so it is shown where it is declared, with the lines that allocated what it holds.
      const declared = place.file ? await findDeclaration(built, place, roots) : null
      const { flat, cum } = first.listing
      const others = (declared && figuresUpTo(Infinity, declared)?.listing?.lines) ?? []
      const own = declared && !comparison ? [{ ...declared, flat, cum }] : []
      return {
        ...first.listing,
        place: declared ?? { ...place, file: '' },
        lines: [...others.filter(({ line }) => line !== declared?.line), ...own].sort((a, b) => a.line - b.line),
        source: declared && (await findSource(built, declared, roots)),
        allocatedAt: allocatedUnder(comparison ? first.run : view.profile, place.function),
      }
    }
    const source = await findSource(built, place, roots)
    const whole = source && first.listing.isCut ? figuresUpTo(Infinity)?.listing : null
    return { ...(whole ?? first.listing), source, download: moduleToDownload(built, place, roots, source) }
  },

  sourceDiffs: (contents: Content[], before: SourceRoots, after: SourceRoots): Promise<SourceDiff[]> => {
    const [base, next] = profilesOf(contents)
    return sourceDiffs({ profile: base, roots: before }, { profile: next, roots: after })
  },

  /** A comparison is printed with the rows of `rows`, as the table has them. */
  export: async (
    contents: Content[],
    question: Question,
    request: ReportRequest,
    rows: ChangeQuery = { field: 'flat', filter: '' },
  ): Promise<string | Uint8Array> => {
    const { view, sampleType, comparison, warnings } = resolve(contents, question)
    if (comparison)
      return compareText(compareReport(comparison, [...changeRows(comparison, rows).order], request.unit), {
        legend: [...filterLegend(view), ...rowsLegend(rows), ...warnings.map((text) => `Warning: ${text}`)],
        unit: request.unit,
        rowCount: 0,
      })
    return (await renderReport(view, { ...request, sampleIndex: String(sampleType) }, noSource)).output
  },
}
