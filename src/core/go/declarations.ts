import { groupBy } from '../group'

export interface LineRange {
  first: number
  last: number
}

export const COMMENT_OR_LITERAL = /\/\/.*|\/\*[^]*?\*\/|"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'|`[^`]*`/g
const FUNC = /^\s*func\s*(?:\(([^)]*)\)\s*)?([\p{L}_][\p{L}\d_]*)\s*[([]/u

/** Blanks comments and string and rune literals. Every line keeps its number. */
export const withoutCommentsAndLiterals = (source: string): string =>
  source.replace(COMMENT_OR_LITERAL, (text) => text.replace(/[^\n]+/g, ' '))

/**
 * Returns the line range of each function in a Go file, keyed by `F` or `T.M`. A declaration runs until a line ends
 * outside all brackets. That needs no grammar, so new syntax cannot break it, as `for range x` breaks `@lezer/go`.
 */
export function goDeclarations(source: string): Map<string, LineRange> {
  const lines = withoutCommentsAndLiterals(source).split('\n')
  const declarations = new Map<string, LineRange>()
  for (let first = 0, last = 0, depth = 0; last < lines.length; last++) {
    for (const [bracket] of lines[last].matchAll(/[()[\]{}]/g)) depth += '([{'.includes(bracket) ? 1 : -1
    if (depth > 0) continue
    const [, receiver, name] = /^\s*func\b/.test(lines[first])
      ? (FUNC.exec(lines.slice(first, first + 5).join(' ')) ?? [])
      : []
    const type = receiver
      ?.replace(/\[.*/, '')
      .match(/[\p{L}\d_]+/gu)
      ?.at(-1)
    if (name) declarations.set(type ? `${type}.${name}` : name, { first: first + 1, last: last + 1 })
    first = last + 1
    depth = 0
  }
  return declarations
}

/** Does the same for Go assembly, where a function runs up to the next `TEXT`. */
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
