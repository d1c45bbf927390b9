// benchstat's two formats.
import type { Table } from '../benchmarks/tables'
import { goNumber, scaleFor } from '../benchmarks/units'
import { printable } from '../text/strings'

// Text in columns, where a box may span several.

export interface GridCell {
  /** Its first column. */
  at: number
  span?: number
  text: string
  align?: 'centre' | 'right'
  /** Without it, a space, but none in the first column or before no text. A column has its widest. */
  margin?: string
}

const widthOf = (text: string): number => Array.from(text).length
const marginOf = ({ at, text, margin }: GridCell): string => margin ?? (at === 0 || text === '' ? '' : ' ')
/** What does not fit is pushed further out, as Go's `%*s` does with a width below 0. */
const spaces = (count: number): string => ' '.repeat(Math.abs(count))

/** A box that is too wide for its span widens only the `stretching` columns in it, the narrowest most. */
function widthsOf(boxes: GridCell[], margins: number[], stretching: Set<number>): number[] {
  const widths = margins.map(() => 0)
  for (const { at, span = 1, text } of boxes.toSorted((a, b) => (a.span ?? 1) - (b.span ?? 1))) {
    const covered = Array.from({ length: span }, (_, i) => at + i)
    const elastic = covered.filter((i) => span === 1 || stretching.has(i)).sort((a, b) => widths[b] - widths[a])
    let needed = covered.reduce(
      (rest, i) => (elastic.includes(i) ? rest : rest - widths[i]),
      widthOf(text) + margins[at],
    )
    if (elastic.reduce((sum, i) => sum + widths[i], 0) >= needed) continue
    for (const [done, i] of elastic.entries())
      needed -= widths[i] = Math.max(widths[i], Math.ceil(needed / (elastic.length - done)))
  }
  return widths
}

function gridText(rows: GridCell[][], stretching: Set<number>): string[] {
  const boxes = rows.flat()
  const margins = new Array<number>(boxes.reduce((most, { at, span = 1 }) => Math.max(most, at + span), 0)).fill(0)
  for (const box of boxes) margins[box.at] = Math.max(margins[box.at], widthOf(marginOf(box)))
  const starts = [0]
  for (const width of widthsOf(boxes, margins, stretching)) starts.push(starts[starts.length - 1] + width)
  return rows.map((row) => {
    let [line, reached] = ['', 0]
    for (const box of row.filter((each) => (marginOf(each) + each.text).trim() !== '')) {
      const { at, span = 1, text, align } = box
      const spare = starts[at + span] - starts[at] - margins[at] - widthOf(text)
      const padded = spaces(align === 'right' ? Math.max(0, spare) : align ? Math.trunc(spare / 2) : 0) + text
      line += spaces(starts[at] - reached) + marginOf(box).padStart(margins[at]) + padded
      reached = starts[at] + margins[at] + widthOf(padded)
    }
    return line
  })
}

/** The `key: value` lines that differ from the table before. */
const headingOf = (tables: Table[], at: number): string[] =>
  tables[at].heading
    .filter(([, value], i) => at === 0 || tables[at - 1].heading[i][1] !== value)
    .map(([key, value]) => `${key}: ${value}`)

const raised = (number: number): string => String(number).replace(/\d/g, (digit) => '⁰¹²³⁴⁵⁶⁷⁸⁹'[Number(digit)])

export const benchstatText = (tables: Table[]): string =>
  tables.map((table, i) => [...headingOf(tables, i).map(printable), ...tableLines(table), ''].join('\n')).join('\n')

/** After the names, a column has value, spread and notes. All but the first then have difference, test and notes. */
const startOf = (column: number): number => (column === 0 ? 1 : 6 * column - 2)

function headerRows({ columns, unit }: Table): GridCell[][] {
  const edge: GridCell = { at: startOf(columns.length), text: '', margin: ' │' }
  const titles = columns[0].map((_, level) => {
    const starts = [...columns.keys()].filter(
      (i) => i === 0 || columns[i].slice(0, level + 1).some((value, k) => value !== columns[i - 1][k]),
    )
    return starts.map((first, i): GridCell => {
      const span = startOf(starts[i + 1] ?? columns.length) - startOf(first)
      return { at: startOf(first), span, text: printable(columns[first][level]), align: 'centre', margin: ' │ ' }
    })
  })
  const units = columns.flatMap((_, i): GridCell[] => [
    { at: startOf(i), span: 3, text: printable(unit), align: 'centre', margin: ' │ ' },
    ...(i > 0 ? [{ at: startOf(i) + 3, span: 3, text: 'vs base', margin: '  ' }] : []),
  ])
  return [...titles, units].map((row) => [...row, edge])
}

function tableLines(table: Table): string[] {
  const { rows, means, unit, columns } = table
  const notes: string[] = []
  const marks = (warnings: string[]): string =>
    warnings.map((warning) => raised(notes.indexOf(warning) + 1 || notes.push(warning))).join(' ')
  const body = rows.map(({ name, cells }): GridCell[] => {
    const format = scaleFor(
      cells.flatMap((cell) => cell?.centre ?? []),
      unit,
    )
    const boxes = cells.flatMap((cell, i): GridCell[] => {
      if (!cell) return []
      const { centre, spread, warnings, difference } = cell
      const own: Omit<GridCell, 'at'>[] = [
        { text: format(centre), align: 'right' },
        { text: spread, align: 'right', margin: ' ± ' },
        { text: marks(warnings) },
      ]
      if (difference)
        own.push(
          { text: difference.text, align: 'right' },
          { text: `(${difference.test})` },
          { text: marks(difference.warnings) },
        )
      return own.map((box, k) => ({ ...box, at: startOf(i) + k }))
    })
    return [{ at: 0, text: printable(name) }, ...boxes]
  })
  if (rows.length > 1)
    body.push([
      { at: 0, text: 'geomean' },
      ...means.flatMap(({ value, difference, warnings }, i): GridCell[] => [
        { at: startOf(i), text: value === null ? '' : scaleFor([value], unit)(value), align: 'right' },
        ...(difference === null
          ? []
          : [{ at: startOf(i) + 3, text: difference, align: difference === '?' ? undefined : ('right' as const) }]),
        { at: startOf(i + 1) - 1, text: marks(warnings) },
      ]),
    ])
  const stretching = new Set(columns.map((_, i) => startOf(i)))
  return [
    ...gridText([...headerRows(table), ...body], stretching),
    ...notes.map((text, i) => `${raised(i + 1)} ${printable(text)}`),
  ]
}

/** A spreadsheet would run a name that starts like a formula. */
const inert = (text: string): string => printable(text).replace(/^\s*(?:[=+@]|-(?!\d*$))/, "'$&")

const quoted = (text: string): string => (/[",]|^\s/.test(text) ? `"${text.replaceAll('"', '""')}"` : text)

const columnName = (index: number): string =>
  (index >= 26 ? columnName(Math.floor(index / 26) - 1) : '') + String.fromCharCode(65 + (index % 26))

/** Warnings name their cell, as `B3: text`. */
export function benchstatCsv(tables: Table[]): { text: string; warnings: string[] } {
  const lines: string[][] = []
  const warnings: string[] = []
  const start = (column: number): number => (column === 0 ? 1 : 4 * column - 1)
  const warn = (at: number, all: string[]): unknown =>
    warnings.push(...all.map((text) => `${columnName(at)}${lines.length + 1}: ${text}`))
  /** Ends at its last field, or at `width`. */
  const add = (first: string, groups: string[][], width = 0): void => {
    const fields = [inert(first)]
    groups.forEach((group, i) => group.forEach((text, k) => (fields[start(i) + k] = text)))
    lines.push(Array.from({ length: Math.max(width, fields.length) }, (_, i) => fields.at(i) ?? ''))
  }
  for (const [index, { columns, unit, rows, means }] of tables.entries()) {
    for (const text of [...(index > 0 ? [''] : []), ...headingOf(tables, index)]) add(text, [])
    const width = start(columns.length)
    for (const level of columns[0].keys())
      add(
        '',
        columns.map((key) => [inert(key[level])]),
        width,
      )
    add(
      '',
      columns.map((_, i) => [inert(unit), 'CI', ...(i > 0 ? ['vs base', 'P'] : [])]),
    )
    for (const { name, cells } of rows) {
      const groups = cells.map((cell, i) => {
        if (!cell) return []
        const { centre, spread, difference } = cell
        warn(start(i), cell.warnings)
        warn(start(i) + 2, difference?.warnings ?? [])
        return [goNumber(centre), spread, ...(difference ? [difference.text, difference.test] : [])]
      })
      add(name, groups)
    }
    means.forEach((mean, i) => warn(start(i), mean.warnings))
    add(
      'geomean',
      means.map(({ value, difference }) => [
        value === null ? '' : goNumber(value),
        '',
        ...(difference === null ? [] : [difference]),
      ]),
      width,
    )
  }
  return { text: lines.map((fields) => `${fields.map(quoted).join()}\n`).join(''), warnings }
}
