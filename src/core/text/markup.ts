// Text from a profile stays text in whatever it is written into.
import { printable } from './strings'

/** Escapes text for HTML or SVG, in an element or a quoted attribute. */
export const escapeXml = (text: string): string =>
  printable(text).replace(/[<>&"']/g, (mark) => `&#${mark.charCodeAt(0)};`)

/** Escapes text for Markdown, including what an issue tracker would turn into a mention or a link. */
export const escapeMarkdown = (text: string): string =>
  printable(text).replace(/[\\`*_[\]<>&|~#@!$]|:(?=\/\/)/g, '\\$&')

export function fenced(lines: string[], language: string): string {
  const text = lines.map(printable).join('\n')
  const fence = '`'.repeat(Math.max(2, ...Array.from(text.matchAll(/`+/g), ([run]) => run.length)) + 1)
  return `${fence}${language}\n${text}\n${fence}`
}

function cell(value: string | number): string {
  if (typeof value === 'number') return String(value)
  // A spreadsheet would run text that starts like a formula.
  const text = printable(value).replace(/^\s*[=+\-@]/, "'$&")
  return /[",;\t]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text
}

export const csvText = (rows: (string | number)[][]): string =>
  rows.map((row) => `${row.map(cell).join(',')}\r\n`).join('')
