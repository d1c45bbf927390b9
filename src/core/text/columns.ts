import { printable } from './strings'

/** Lays rows out as text: figures right-aligned, then the last cell, which is a name, as it is. */
export function alignColumns(rows: string[][]): string {
  const widths: number[] = []
  for (const row of rows) row.forEach((cell, i) => (widths[i] = Math.max(widths[i] ?? 0, cell.length)))
  return rows
    .map((row) => row.map((cell, i) => printable(i < row.length - 1 ? cell.padStart(widths[i]) : cell)).join('  '))
    .join('\n')
}
