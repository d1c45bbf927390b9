// `-top`, `-tree`, `-peek` and `-tags`, exactly as pprof prints them.
import type { Tag } from '../reports/tags'
import type { CallWeight, Figures, Top, Tree } from '../reports/top'
import type { View } from '../reports/view'
import { joinLines, paddedPercent, tableFormat, tableLegend, type ValueFormat } from './legend'

const TREE_RULE = `${'-'.repeat(58)}+${'-'.repeat(13)}`

/** Returns a printer of rows, which keeps the running sum. */
function figurePrinter(format: ValueFormat, total: number): (row: Figures) => string {
  let sum = 0
  return ({ flat, cum }) => {
    sum += flat
    const own = `${format(flat).padStart(10)} ${paddedPercent(flat, total)} ${paddedPercent(sum, total)}`
    return `${own} ${format(cum).padStart(10)} ${paddedPercent(cum, total)}`
  }
}

export const topText = (view: View, table: Top, unit?: string): string => joinLines(topLines(view, table, unit))

/** One by one, so that the pieces of each are garbage before the next collection. */
function* topLines(view: View, table: Top, unit?: string): Generator<string> {
  const format = tableFormat(table, unit)
  const figures = figurePrinter(format, table.total)
  yield* tableLegend(view, table, format)
  yield '      flat  flat%   sum%        cum   cum%'
  for (const row of table.rows) yield `${figures(row)}  ${row.name}${row.inline ? ` (${row.inline})` : ''}`
}

export function treeText(view: View, table: Tree, unit?: string): string {
  const format = tableFormat(table, unit)
  const figures = figurePrinter(format, table.total)
  const blocks = table.rows
    .filter(({ matched }) => matched)
    .flatMap((row) => {
      const call = ({ name, value, inline }: CallWeight): string =>
        `${format(value).padStart(50)} ${paddedPercent(value, row.cum)} |   ${name}${inline ? ' (inline)' : ''}`
      return [
        TREE_RULE,
        ...row.callers.map(call),
        `${figures(row)}                | ${row.name}`,
        ...row.callees.map(call),
      ]
    })
  const heading = '      flat  flat%   sum%        cum   cum%   calls calls% + context \t \t '
  return joinLines([
    ...tableLegend(view, table, format),
    TREE_RULE,
    heading,
    ...blocks,
    ...(table.rows.length > 0 ? [TREE_RULE] : []),
  ])
}

export function tagsText(tags: Tag[], total: number, format: ValueFormat): string {
  const share = (value: number): string => (total > 0 ? ` (${paddedPercent(value, total)})` : '')
  return joinLines(
    tags.flatMap(({ key, total: sum, values }) => {
      const cells = values.map(({ value }) => `${format(value)}${share(value)}:`)
      const width = [...key].length + 2 + cells.reduce((most, cell) => Math.max(most, cell.length), 0) + 1
      return [
        ` ${key}: Total ${format(sum)} of ${format(total)}${share(sum)}`,
        ...values.map(({ name }, i) => `${cells[i].padStart(width)} ${name}`),
        '',
      ]
    }),
  )
}
