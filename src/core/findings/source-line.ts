import { goDeclarations, withoutCommentsAndLiterals } from '../go/declarations'
import type { SourceLine } from './model'

export function sourceLineOf(source: string, line: number): SourceLine {
  const lines = withoutCommentsAndLiterals(source).split('\n')
  const span = [...goDeclarations(source).values()].find(({ first, last }) => first <= line && line <= last)
  const start = (span?.first ?? line) - 1
  // For each block that is open at the line, whether it is a loop's.
  const blocks: boolean[] = []
  for (const text of lines.slice(start, line - 1))
    for (const [brace] of text.matchAll(/[{}]/g))
      void (brace === '{' ? blocks.push(/^\s*for\b/.test(text)) : blocks.pop())
  return {
    text: source.split('\n')[line - 1] ?? '',
    body: lines.slice(start, span?.last ?? line).join('\n'),
    isInLoop: blocks.includes(true),
  }
}
