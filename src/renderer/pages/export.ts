import { signed } from '../../core/compare/report'
import type { ReportKind } from '../../core/reports/kinds'
import { viewFlags } from '../../core/reports/view'
import { shellWord } from '../../core/text/strings'
import { saveBlob } from '../actions/captures'
import type { Analysis } from '../analysis/analysis'
import { rowsQuestion } from '../analysis/measures'
import { flamePng, flameSvg } from '../flame/picture'
import { distinctName, sideTitle } from '../shared/kinds'
import type { MenuEntry } from '../shared/Menu'
import { api } from '../state/api'
import { currentQuery } from '../state/query'
import { reportError, whileShowing } from '../state/toasts'
import { currentIncidents, currentWorkspace } from '../state/workspace'
import { tableCsv } from '../table/csv'

const EXPORTS: [kind: ReportKind, label: string, ending: string][] = [
  ['top', 'Table (-top)', 'top.txt'],
  ['tree', 'Callers and callees (-tree)', 'tree.txt'],
  ['traces', 'Samples (-traces)', 'traces.txt'],
  ['tags', 'Labels (-tags)', 'tags.txt'],
  ['raw', 'Raw data (-raw)', 'raw.txt'],
  ['svg', 'Call graph as SVG', 'svg'],
  ['dot', 'Call graph as DOT', 'dot'],
  ['proto', 'Filtered profile (-proto)', 'filtered.pb.gz'],
  ['folded', 'Folded stacks', 'folded'],
]

export function exportEntries(analysis: Analysis): MenuEntry[] {
  const { capture, subject, outcome } = analysis
  const save = (ending: string, make: () => Blob | Promise<Blob>) => (): void =>
    void whileShowing('Exporting…', Promise.resolve().then(make)).then(
      (blob) =>
        saveBlob(
          blob,
          `${distinctName(capture)
            .replaceAll('/', '-')
            .replace(/\.(pb\.gz|p?prof)$/, '')}.${ending}`,
        ),
      reportError,
    )
  const report = (kind: ReportKind) => async (): Promise<Blob> => {
    const { mean, unit, nodeCount, nodeFraction, edgeFraction } = currentQuery()
    const trimming = kind === 'svg' || kind === 'dot' ? { nodeCount, nodeFraction, edgeFraction } : {}
    const rows = outcome ? rowsQuestion(currentQuery(), analysis.measures, true) : undefined
    return (
      await api.reports.export.$post({ json: { ...subject, rows, report: { kind, mean, unit, ...trimming } } })
    ).blob()
  }
  const hasFlame = (currentQuery().tab ?? 'flame') === 'flame'
  return [
    { heading: 'Export' },
    hasFlame && { label: 'Flame graph as SVG', run: save('flame.svg', () => flameSvg(pictureTitle(analysis))) },
    hasFlame && { label: 'Flame graph as PNG', run: save('flame.png', () => flamePng(pictureTitle(analysis))) },
    { label: 'Table as CSV', run: save('csv', async () => new Blob([await tableCsv(analysis)], { type: 'text/csv' })) },
    ...(outcome
      ? [{ label: 'The comparison as text', run: save('compare.txt', report('top')) }]
      : EXPORTS.map(([kind, label, ending]) => ({ label, run: save(ending, report(kind)) }))),
  ]
}

/**
 * The command line that prints the table on screen. Null for repeated runs or several bases, which it takes only as
 * folders.
 */
export function equalCommand({ subject, outcome }: Analysis): string | null {
  const { capture, also = [], base = [], baseMode, normalize, operations, sampleIndex, options = {} } = subject
  const { sort, cum, mean, unit, filter, only } = currentQuery()
  const pathOf = (id: string): string => currentWorkspace()?.captures.find((each) => each.id === id)?.path ?? ''
  const mainModule = options.myCode && currentWorkspace()?.incident.fields.mainModule
  const common = [
    `-sample_index=${sampleIndex}`,
    ...viewFlags(options),
    mainModule ? `-main_module=${mainModule}` : undefined,
    unit && `-unit=${unit}`,
  ]
  if (base.length > 1 || (outcome && also.length > 0) || !base.every(pathOf)) return null
  const words = outcome
    ? [
        'compare',
        ...common,
        `-by=${outcome.by}`,
        operations && `-ops=${operations.join()}`,
        cum && '-cum',
        filter && `-filter=${filter}`,
        only && `-only=${only}`,
        pathOf(base[0]),
        pathOf(capture),
      ]
    : [
        '-top',
        ...common,
        mean && '-mean',
        sort?.by === 'cum' && '-cum',
        '-nodefraction=0',
        ...base.map((id) => `-${baseMode}=${pathOf(id)}`),
        normalize && base.length > 0 && '-normalize',
        ...[capture, ...also].map(pathOf),
      ]
  return ['profdesk', ...words.filter((word) => typeof word === 'string')].map(shellWord).join(' ')
}

/**
 * The lines above an exported flame graph. It is read far from the window, so they name all that changes its meaning.
 */
function pictureTitle(analysis: Analysis): string[] {
  const { capture, also = [], base = [], baseMode, normalize, options = {} } = analysis.subject
  const { inverted } = currentQuery()
  const sides = [[capture, ...also], base]
    .filter((ids) => ids.length > 0)
    .map((ids) => sideTitle(ids, currentIncidents()))
  const method = analysis.outcome
    ? [`-by=${analysis.outcome.by}`]
    : base.length > 0
      ? [`-${baseMode}`, ...(normalize ? ['-normalize'] : [])]
      : []

  return [
    [sides.join(' vs ') + (inverted ? ', inverted' : ''), ...method, ...viewFlags(options)].join('  '),
    figureOf(analysis),
    ...analysis.warnings.map((text) => `Warning: ${text}`),
  ].filter((line) => line !== '')
}

function figureOf({ outcome, measures, active: { format, noun }, isDifference, net, shown }: Analysis): string {
  if (outcome) return outcome.summary
  // Each of the two graphs has its own.
  if (measures.length > 1) return ''
  return isDifference ? `${signed(net, format)} ${noun}, net` : `${format(shown)} ${noun}`
}
