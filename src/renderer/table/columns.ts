import type { TablePage, TableRow, TableSort } from '../../core/reports/table'
import { alignColumns } from '../../core/text/columns'
import { percent } from '../../core/text/numbers'
import { displayValue } from '../../core/units'
import type { Measure } from '../capture/measures'

export interface FigureColumn {
  heading: string
  /** Above the heading, where several measures are shown. */
  group?: string
  title: string
  sort: Omit<TableSort, 'reversed'>
  isPercent: boolean
  hasBar: boolean
  value: (row: TableRow) => number
  text: (row: TableRow) => string
  total: number
}

const MEANING = { flat: 'In the function itself', cum: 'In the function and all that it calls' }

/** One measure has values and percentages; two have values only, to leave room for names. */
export function figureColumns(measures: Measure[]): FigureColumn[] {
  return measures.flatMap(({ label, unit, total }, measure) =>
    (['flat', 'cum'] as const).flatMap((by) => {
      const value = (row: TableRow): number => row.values[measure][by]
      const common = { title: MEANING[by], sort: { by, measure }, value, total }
      const amount = {
        ...common,
        heading: by,
        isPercent: false,
        text: (row: TableRow) => displayValue(value(row), unit),
      }
      if (measures.length > 1) return [{ ...amount, group: label, hasBar: true }]
      const share = {
        ...common,
        heading: `${by}%`,
        isPercent: true,
        text: (row: TableRow) => percent(value(row), total),
      }
      return [
        { ...amount, hasBar: false },
        { ...share, hasBar: true },
      ]
    }),
  )
}

export function rowsAsText(rows: TablePage['rows'], columns: FigureColumn[]): string {
  const headings = columns.map(({ group, heading }) => (group ? `${group.toLowerCase()} ${heading}` : heading))
  const cells = rows.map((row) => [
    ...columns.map(({ text }) => text(row)),
    row.function + (row.inline ? ` (${row.inline})` : ''),
  ])
  return `${alignColumns([[...headings, 'function'], ...cells])}\n`
}
