import type { ChangeQuery } from '../compare/panes'
import { changeFormat, type Compare, percentText, signed } from '../compare/report'
import type { Change } from '../reports/change'
import { alignColumns } from '../text/strings'
import { plural } from '../text/units'
import { joinLines } from './legend'

const KEY = '* significant   ~ within noise: no change above a third of the row, or 3% of the total   ? cannot tell'

export interface CompareLayout {
  /** Lines about the filters. */
  legend: string[]
  unit?: string
  /** 0 shows all. */
  rowCount: number
}

const ONLY_WORDS = {
  worse: 'rose, or may have',
  better: 'fell, or may have',
  new: 'are new',
  gone: 'are gone',
}

/** Says which rows a table is narrowed to. */
export const rowsLegend = ({ field, filter, only }: ChangeQuery): string[] => [
  ...(filter ? [`Only the rows that match ${filter} are listed.`] : []),
  ...(only
    ? [
        `Only the rows ${only === 'new' || only === 'gone' ? 'that' : `whose ${field}`} ${ONLY_WORDS[only]}${only === 'new' || only === 'gone' ? '' : ','} are listed.`,
      ]
    : []),
]

export function compareText({ by, unit, summary, method, rows }: Compare, layout: CompareLayout): string {
  const format = changeFormat(by, unit, layout.unit)
  const cells = (change: Change): string[] => [
    format(change.base),
    format(change.value),
    signed(change.value - change.base, format),
    `${percentText(change)} ${change.significant === null ? '?' : change.significant ? '*' : '~'}`,
  ]
  const shown = layout.rowCount > 0 ? rows.slice(0, layout.rowCount) : rows
  const headings = [...['flat', 'cum'].flatMap((field) => [`${field} base`, 'new', 'change', '%  ']), 'name']
  const table = alignColumns([headings, ...shown.map((row) => [...cells(row), ...cells(row.cum), row.name])])
  const omitted =
    rows.length > shown.length ? [`${plural(rows.length - shown.length, 'more row')}; -nodecount=0 shows all.`] : []
  return `${joinLines([summary, method, ...layout.legend, KEY, ''])}${table}\n${joinLines(omitted)}`
}
