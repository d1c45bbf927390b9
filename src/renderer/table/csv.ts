import type { ChangeRow } from '../../core/compare/panes'
import { significanceText } from '../../core/compare/report'
import type { Change } from '../../core/reports/change'
import { csvText } from '../../core/text/markup'
import type { Analysis } from '../analysis/analysis'
import { rowsQuestion } from '../analysis/measures'
import { currentQuery } from '../state/query'
import { fetchRows } from './use-rows'

const FIELDS = ['flat', 'cum'] as const
const PER = { value: '', rate: ' per second', operation: ' per operation' }

/** Every row of the table on screen, in its order, with unrounded values. */
export async function tableCsv(analysis: Analysis): Promise<string> {
  const { measures, outcome } = analysis
  const question = rowsQuestion(currentQuery(), measures, outcome !== null)
  const { rows } = await fetchRows({ analysis, rows: question }, 0, Number.MAX_SAFE_INTEGER)
  const places = rows.map(({ name, file, line }) => [name, file, line])
  const table = (headings: string[], figures: (string | number)[][]): string =>
    csvText([['name', 'file', 'line', ...headings], ...places.map((place, i) => [...place, ...figures[i]])])

  if (outcome) {
    const unit = outcome.by === 'share' ? 'share' : outcome.unit + PER[outcome.by]
    const cells = (change: Change): (string | number)[] => [change.base, change.value, significanceText(change)]
    return table(
      FIELDS.flatMap((field) => [`base ${field} (${unit})`, `new ${field} (${unit})`, `${field} change`]),
      rows.map((row) => FIELDS.flatMap((field) => cells((row as ChangeRow).change[field]))),
    )
  }
  const unitOf = (unit: string): string => (measures.length === 1 ? analysis.unit : unit)
  return table(
    measures.flatMap(({ type, unit }) =>
      FIELDS.map((field) => `${question.mean ? 'mean ' : ''}${field} ${type} (${unitOf(unit)})`),
    ),
    rows.map(({ values }) => values.flatMap((figures) => FIELDS.map((field) => figures[field]))),
  )
}
