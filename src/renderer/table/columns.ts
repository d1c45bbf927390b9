import type { ChangeRow } from '../../core/compare/panes'
import { percentText, signed, significanceText } from '../../core/compare/report'
import type { Change } from '../../core/reports/change'
import type { TableRow, TableSort } from '../../core/reports/table'
import { alignColumns } from '../../core/text/strings'
import { percent } from '../../core/text/units'
import type { ShownMeasure } from '../analysis/analysis'
import { toneOf } from '../shared/ChangeText'
import type { FirstRows } from './use-rows'

export interface FigureColumn {
  heading: string
  /** Above the heading, where several measures are shown. */
  group?: string
  title: string
  sort: Omit<TableSort, 'reversed'>
  isPercent: boolean
  /** It sorts as the column before it does. */
  isEcho?: boolean
  /** It follows from the other columns, and so gives way to the names in a narrow table. */
  isSpare?: boolean
  text: (row: TableRow) => string
  /** From 0 to 1, where the column has bars. */
  share?: (row: TableRow) => number
  /** A class that colours the cell. */
  tone: (row: TableRow) => string
}

const MEANING = { flat: 'In the function itself', cum: 'In the function and everything that it calls' }

export function figureColumns({ analysis: { outcome, measures, active }, first, rows }: FirstRows): FigureColumn[] {
  return outcome
    ? changeColumns(active, rows.field, first.totals[0])
    : measureColumns(measures, first.totals, rows.mean)
}

/** One measure has values and percentages; two have values only, to leave room for names. */
function measureColumns(measures: ShownMeasure[], totals: number[], isMean: boolean): FigureColumn[] {
  return measures.flatMap(({ label, format }, measure) =>
    (['flat', 'cum'] as const).flatMap((by): FigureColumn[] => {
      const value = (row: TableRow): number => row.values[measure][by]
      const share = (row: TableRow): number => Math.abs(value(row)) / (totals[measure] || 1)
      const common = {
        title: MEANING[by],
        sort: { by, measure },
        tone: (row: TableRow) => (value(row) === 0 ? 'noise' : ''),
      }
      const amount = { ...common, heading: by, isPercent: false, text: (row: TableRow) => format(value(row)) }
      // A mean is no part of a whole, so it has no share.
      if (isMean) return [{ ...amount, group: measures.length > 1 ? `${label}, mean` : 'Mean' }]
      if (measures.length > 1) return [{ ...amount, group: label, share }]
      return [
        amount,
        {
          ...common,
          heading: `${by}%`,
          isPercent: true,
          isEcho: true,
          share,
          text: (row) => percent(value(row), totals[measure]),
        },
      ]
    }),
  )
}

export const changeOf = (row: TableRow, field: 'flat' | 'cum'): Change | undefined =>
  (row as Partial<ChangeRow>).change?.[field]

function changeColumns({ format }: ShownMeasure, field: 'flat' | 'cum', total: number): FigureColumn[] {
  const of = (row: TableRow): Change => changeOf(row, field) as Change
  const column = (measure: number, heading: string, title: string, text: (change: Change) => string): FigureColumn => ({
    heading,
    title,
    sort: { by: field, measure },
    isPercent: measure === 3,
    isSpare: measure === 1,
    text: (row) => text(of(row)),
    tone: (row) => (measure >= 2 || toneOf(of(row)) === 'noise' ? toneOf(of(row)) : ''),
  })
  return [
    column(0, 'base', MEANING[field], ({ base }) => format(base)),
    column(1, 'new', MEANING[field], ({ value }) => format(value)),
    {
      ...column(2, 'change', 'New minus base', ({ base, value }) => signed(value - base, format)),
      share: (row) => Math.abs(of(row).value - of(row).base) / (total || 1),
    },
    column(3, '%', "The change, as a percentage of this row's base", percentText),
  ]
}

export function rowsAsText(rows: TableRow[], table: FirstRows): string {
  const columns = figureColumns(table)
  const headings = columns.map(({ group, heading }) => (group ? `${group.toLowerCase()} ${heading}` : heading))
  const cells = rows.map((row) => {
    const change = changeOf(row, table.rows.field)
    const mark = change ? significanceText(change) : row.inline
    return [...columns.map(({ text }) => text(row)), row.name + (mark ? ` (${mark})` : '')]
  })
  return `${alignColumns([[...headings, 'name'], ...cells])}\n`
}
