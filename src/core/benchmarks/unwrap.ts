// The lines that `go test` printed, from -json or from a log that put something in front of each.
import { parseJson } from '../text/json'
import { quoteRegexp } from '../text/strings'

export interface NumberedLine {
  text: string
  /** In the file. */
  number: number
}

// eslint-disable-next-line no-control-regex -- colours start with ESC
const COLOUR = /\x1b\[[\d;]*[mK]/g
export const RESULT = /(?<![\w/])Benchmark\S{0,999}\s+\d+\s+[-+]?\d[\d.e+-]* \S/

export function linesOf(text: string): NumberedLine[] {
  const lines = text
    .replace(COLOUR, '')
    .replaceAll('\u00a0', ' ')
    .split(/(?<!\r)\r*\n|\r/)
    .map((each, i) => ({ text: each, number: i + 1 }))
  return withoutPrefix(text.includes('"Action"') ? fromEvents(lines) : lines)
}

/** An event may hold half a line, and those of packages that run together are mixed. */
function fromEvents(lines: NumberedLine[]): NumberedLine[] {
  const packages = new Map<unknown, NumberedLine[]>()
  const others: NumberedLine[] = []
  for (const line of lines) {
    const start = line.text.includes('"Action"') ? line.text.indexOf('{') : -1
    const event = start < 0 ? null : (parseJson(line.text.slice(start)) as Record<string, unknown> | null)
    if (!event) others.push(line)
    if (typeof event?.Output !== 'string') continue
    const own = packages.get(event.Package) ?? [{ text: '', number: line.number }]
    packages.set(event.Package, own)
    const [first, ...rest] = event.Output.split(/\r?\n/)
    own.push({ text: (own.pop()?.text ?? '') + first, number: line.number })
    for (const text of rest) own.push({ text, number: line.number })
  }
  return [...packages.values(), others].flat()
}

/** Only where no result starts a line. Whatever stands before the first is taken to stand before all, with other digits. */
function withoutPrefix(lines: NumberedLine[]): NumberedLine[] {
  const starts = lines.map(({ text }) => (text.includes('Benchmark') ? text.search(RESULT) : -1))
  const first = starts.findIndex((start) => start > 0)
  if (first < 0 || starts.includes(0) || starts[first] > 500) return lines
  const shape = new RegExp(
    `^${quoteRegexp(lines[first].text.slice(0, starts[first])).replace(/ *\d+/g, ' *\\d+(?!\\d)')}`,
  )
  return lines.flatMap(({ text, number }, i) => {
    const length = shape.exec(text)?.[0].length ?? starts[i]
    return length < 0 ? [] : { text: text.slice(length), number }
  })
}
