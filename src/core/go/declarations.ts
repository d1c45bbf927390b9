import { groupBy } from '../group'
import type { LineRange } from './syntax'

export const COMMENT_OR_LITERAL = /\/\/.*|\/\*[^]*?\*\/|"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'|`[^`]*`/g

/** Blanks comments and string and rune literals. Every line keeps its number. */
export const withoutCommentsAndLiterals = (source: string): string =>
  source.replace(COMMENT_OR_LITERAL, (text) => text.replace(/[^\n]+/g, ' '))

/** Returns the lines of each function in Go assembly, where one runs up to the next `TEXT`. */
export function assemblyDeclarations(source: string): Map<string, LineRange> {
  const lines = source.split('\n')
  const starts = lines.flatMap((line, i) =>
    line.startsWith('TEXT') ? { name: /·(\w+)/.exec(line)?.[1] ?? '', first: i + 1 } : [],
  )
  // A function that appears twice is under #ifdef, and we cannot tell which one was built.
  const byName = groupBy(starts, ({ name }) => name)
  const spans = starts.map(
    ({ name, first }, i) => [name, { first, last: (starts.at(i + 1)?.first ?? lines.length + 1) - 1 }] as const,
  )
  return new Map(spans.filter(([name]) => byName.get(name)?.length === 1))
}
