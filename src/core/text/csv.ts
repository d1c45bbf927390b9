import { printable } from './strings'

function cell(value: string | number): string {
  if (typeof value === 'number') return String(value)
  // A spreadsheet would run text that starts like a formula.
  const text = printable(value).replace(/^\s*[=+\-@]/, "'$&")
  return /[",;\t]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text
}

export const csvText = (rows: (string | number)[][]): string =>
  rows.map((row) => `${row.map(cell).join(',')}\r\n`).join('')
