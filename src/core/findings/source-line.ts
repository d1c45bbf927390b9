import { goDeclarations, withoutCommentsAndLiterals } from '../go/declarations'
import type { SourceLine } from './model'

export function sourceLineOf(source: string, line: number): SourceLine {
  const lines = withoutCommentsAndLiterals(source).split('\n')
  const span = [...goDeclarations(source).values()].find(({ first, last }) => first <= line && line <= last)
  const start = (span?.first ?? line) - 1
  // Has an entry for each block that is open at the line: its first line if it is a loop, and otherwise null.
  const blocks: (number | null)[] = []
  for (let i = start; i < Math.min(line - 1, lines.length); i++)
    for (const [brace] of lines[i].matchAll(/[{}]/g))
      void (brace === '{' ? blocks.push(/^\s*for\b/.test(lines[i]) ? i : null) : blocks.pop())
  const loopStart = blocks.findLast((each) => each !== null) ?? null
  return {
    text: source.split('\n')[line - 1] ?? '',
    body: lines.slice(start, span?.last ?? line).join('\n'),
    loop: loopStart === null ? null : lines.slice(loopStart, line - 1).join('\n'),
  }
}

/** Whether code declares a name, or gives it a new value. */
export const setsName = (code: string, name: string): boolean =>
  new RegExp(`\\bvar\\s+${name}\\b|(?<![\\w.])${name}\\b[\\w, ]*:?=(?!=)`).test(code)
