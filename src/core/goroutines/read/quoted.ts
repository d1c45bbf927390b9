/** A quoted string in a line. */
export interface Quoted {
  /** What tells it from the others of its record: `"log":`, `msg=`, a CSV column such as `,2`, or nothing in an array. */
  field: string
  start: number
  /** The line's length if it is never closed. */
  end: number
}

const FIELD_NAME = /"?[\w.@-]+"?\s?[:=]\s?$/

export const isColumn = (field: string): boolean => field.startsWith(',')

/** By hand, since a regexp would run out of stack on a string of many megabytes. JSON's keys are left out. */
export function quotedStrings(line: string): Quoted[] {
  const found: Quoted[] = []
  const isArray = /^\s*\[\s*"/.test(line)
  let commas = 0
  for (let from = 0, open; (open = nextQuote(line, from)) >= 0;) {
    const isCell = line[open - 1] === ',' && !isArray && !line.startsWith('{')
    let close = nextQuote(line, open + 1, isCell)
    // CSV doubles a quote where JSON puts a backslash before it.
    while (close > open + 1 && line[close + 1] === '"') close = nextQuote(line, close + 2, isCell)
    commas += line.slice(from, open).split(',').length - 1
    const name = FIELD_NAME.exec(line.slice(Math.max(0, open - 32), open))?.[0]
    const field = name ?? (isCell ? `,${commas}` : '')
    if (close < 0) return [...found, { field, start: open + 1, end: line.length }]
    if (line[close + 1] !== ':') found.push({ field, start: open + 1, end: close })
    from = close + 1
  }
  return found
}

function nextQuote(line: string, from: number, isCsv = false): number {
  for (let at = line.indexOf('"', from); at >= 0; at = line.indexOf('"', at + 1)) {
    let backslashes = 0
    while (line[at - backslashes - 1] === '\\') backslashes++
    if (backslashes % 2 === 0 || isCsv) return at
  }
  return -1
}
