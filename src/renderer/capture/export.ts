import { viewFlags } from '../../core/query/options'
import type { ReportKind } from '../../core/reports/kinds'
import { shellWord } from '../../core/text/strings'
import { download } from '../actions/captures'
import type { MenuEntry } from '../shared/Menu'
import { api } from '../state/api'
import { currentQuery } from '../state/query'
import { reportError, whileShowing } from '../state/toasts'
import { currentWorkspace } from '../state/workspace'
import type { Analysis } from './analysis'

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

export function exportEntries({ capture, subject, outcome }: Analysis): MenuEntry[] {
  const save = (kind: ReportKind, ending: string) => (): void => {
    const { mean, unit, nodeCount, nodeFraction, edgeFraction } = currentQuery()
    const trimming = kind === 'svg' || kind === 'dot' ? { nodeCount, nodeFraction, edgeFraction } : {}
    whileShowing(
      'Exporting…',
      api.reports.export.$post({ json: { ...subject, report: { kind, mean, unit, ...trimming } } }),
    )
      .then(async (response) =>
        download(await response.blob(), `${capture.name.replace(/\.(pb\.gz|p?prof)$/, '')}.${ending}`),
      )
      .catch(reportError)
  }
  if (outcome) return [{ label: 'Export the comparison…', run: save('top', 'compare.txt') }]
  return [{ heading: 'Export' }, ...EXPORTS.map(([kind, label, ending]) => ({ label, run: save(kind, ending) }))]
}

/** The command line that prints the table on screen. Null for repeated runs or several bases, which it takes only as folders. */
export function equalCommand({ subject, outcome }: Analysis): string | null {
  const { capture, also = [], base = [], baseMode, normalize, operations, sampleIndex, options = {} } = subject
  const { sort, cum, mean, unit } = currentQuery()
  const pathOf = (id: string): string => currentWorkspace()?.captures.find((each) => each.id === id)?.path ?? ''
  const common = [`-sample_index=${sampleIndex}`, ...viewFlags(options), unit && `-unit=${unit}`]
  if (base.length > 1 || (outcome && also.length > 0)) return null
  const words = outcome
    ? [
        'compare',
        ...common,
        `-by=${outcome.by}`,
        operations && `-ops=${operations.join()}`,
        cum && '-cum',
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
