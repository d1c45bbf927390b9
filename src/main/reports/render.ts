import { type AddressCost, addressCosts } from '../../core/binary/costs'
import type { MachineRoutine } from '../../core/binary/disassembly'
import { dotText } from '../../core/print/dot'
import { profileLegend, tableFormat, tableLegend } from '../../core/print/legend'
import { disassemblyText, listText, routines } from '../../core/print/list'
import { foldedText, rawText, traces, tracesText } from '../../core/print/samples'
import { tagsText, topText, treeText } from '../../core/print/tables'
import { fail } from '../../core/problem'
import { type Place, sampleTypeIndex } from '../../core/profile/model'
import { totalOf } from '../../core/profile/total'
import { graph } from '../../core/reports/graph'
import type { ReportKind } from '../../core/reports/kinds'
import { tags } from '../../core/reports/tags'
import { DEFAULT_GRAPH_NODES, top, tree, type TrimOptions } from '../../core/reports/top'
import type { View } from '../../core/reports/view'
import { goRegexp } from '../../core/text/regexp'
import { MINIMUM_UNIT, valueFormat } from '../../core/text/units'
import type { SourceFile } from '../source-code/find-source'

export interface ReportRequest extends TrimOptions {
  kind: ReportKind
  pattern?: string
  unit?: string
}

export interface Rendered {
  output: string | Uint8Array
  /** The same as plain data, where the report has such a form. */
  data?: object
  warnings?: string[]
}

/** `remedy` is a sentence that says how to get the file, for when it is missing or is another Go release's. */
export type SourceFinder = (place: Place) => Promise<{ file: SourceFile | null; remedy: string }>

export const noSource: SourceFinder = () => Promise.resolve({ file: null, remedy: '' })

type Disassembler = (costs: AddressCost[]) => Promise<MachineRoutine[]>

const needsBinary = (): never =>
  fail('-disasm needs the binary.', 'For example: profdesk -disasm=Put ./orders cpu.pb.gz')

/** Every one of pprof's reports, for the command line and for the window's export. */
export async function renderReport(
  view: View,
  request: ReportRequest,
  findSource: SourceFinder,
  disassemble: Disassembler = needsBinary,
): Promise<Rendered> {
  const { kind, unit: asked = MINIMUM_UNIT, mean = false } = request
  const sampleType = sampleTypeIndex(view.profile, request.sampleIndex)
  const { type, unit } = view.profile.sampleTypes[sampleType]
  const totals = { sampleType: mean ? `mean_${type}` : type, unit, total: totalOf(view.whole, sampleType, mean) }
  const format = valueFormat(unit, asked)

  switch (kind) {
    case 'top': {
      const data = top(view, request)
      return { data, output: topText(view, data, asked) }
    }
    case 'tree':
    case 'peek':
      return renderTree(view, request)
    case 'list': {
      const { found, warnings } = await sourcesOf(view, sampleType, request.pattern ?? '', findSource)
      const data = { ...totals, routines: found.map((routine) => ({ ...routine, source: undefined })) }
      return { data, warnings, output: listText(view, found, totals.total, format) }
    }
    case 'disasm': {
      const matches = goRegexp(request.pattern ?? '', 'disasm')
      const all = await disassemble(
        addressCosts(view, sampleType, (places) => matches(places[places.length - 1].function)),
      )
      if (all.length === 0)
        fail(
          `There are no samples in the code of any function that matches ${request.pattern}.`,
          'See the names with -top -noinlines: inlined code is part of its caller.',
        )
      return { data: { ...totals, routines: all }, output: disassemblyText(all, totals.total, format) }
    }
    case 'traces': {
      const all = traces(view, sampleType, mean)
      return {
        data: { ...totals, traces: all },
        output: tracesText(view, all, profileLegend(view, totals, format), format),
      }
    }
    case 'tags': {
      const all = tags(view, sampleType, asked)
      return {
        data: { ...totals, tags: all },
        output: tagsText(all, totals.total, format),
        warnings: all.length === 0 ? ['There are no labels.'] : [],
      }
    }
    case 'dot':
    case 'svg': {
      const data = graph(view, request)
      const figures = tableFormat(data, asked)
      const dot = dotText(data, tableLegend(view, data, figures), figures)
      return { data, output: kind === 'dot' ? dot : await (await import('./graphviz')).runGraphviz(dot, 'svg') }
    }
    case 'raw':
      return { output: rawText(view.profile) }
    case 'proto':
      // The encoder is loaded on use, so that other reports do not wait for it.
      return { output: (await import('../files/write')).packedProfile(view.profile) }
    case 'folded':
      return { output: foldedText(view, sampleType) }
  }
}

function noMatch(pattern: string): never {
  fail(`No function with samples matches ${pattern}.`, 'See the names with -top -nodefraction=0.')
}

function renderTree(view: View, { kind, pattern = '', ...options }: ReportRequest): Rendered {
  // The function asked about may be one that trimming would hide.
  const untrimmed = { ...options, nodeCount: 0, nodeFraction: 0, edgeFraction: 0 }
  const table =
    kind === 'peek'
      ? tree(view, untrimmed, goRegexp(pattern, 'peek'))
      : tree(view, { ...options, nodeCount: options.nodeCount ?? DEFAULT_GRAPH_NODES })
  const rows = table.rows.filter(({ matched }) => matched)
  if (kind === 'peek' && rows.length === 0) noMatch(pattern)
  return { data: { ...table, rows }, output: treeText(view, table, options.unit) }
}

async function sourcesOf(
  view: View,
  sampleType: number,
  pattern: string,
  findSource: SourceFinder,
): Promise<{ found: Parameters<typeof listText>[1]; warnings: string[] }> {
  const matching = routines(view, sampleType, goRegexp(pattern, 'list'))
  if (matching.length === 0) noMatch(pattern)
  const files = new Map<string, Awaited<ReturnType<SourceFinder>>>()
  for (const routine of matching)
    if (!files.has(routine.file)) files.set(routine.file, await findSource({ ...routine, line: 0 }))
  const warnings = [...files].flatMap(([recorded, { file, remedy }]) => {
    if (!file) return recorded ? `${recorded} was not found. ${remedy}` : []
    if (file.isOtherGo)
      return `${file.path} does not match the build, so the figures are given by line without its text. ${file.mismatch} ${remedy}`
    return [
      file.checkout?.note,
      file.mismatch
        ? `${file.path} does not match the build. ${file.mismatch}`
        : file.rival && `${file.rival} matches the build as well as ${file.path}.`,
    ].filter((text) => typeof text === 'string')
  })
  return {
    found: matching.map((routine) => {
      const file = files.get(routine.file)?.file
      return { ...routine, source: file && !file.isOtherGo ? file.text : null, commit: file?.commit ?? undefined }
    }),
    warnings,
  }
}
