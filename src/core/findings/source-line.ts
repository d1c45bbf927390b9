import { withoutCommentsAndLiterals } from '../go/declarations'
import type { Syntax } from '../go/syntax'
import type { SourceLine } from './model'

/** `file` is the tree of the whole source. */
export function sourceLineOf(source: string, file: Syntax, line: number): SourceLine {
  const lines = withoutCommentsAndLiterals(source).split('\n')
  const around: Syntax[] = []
  for (let node: Syntax | undefined = file; (node = node.children.find((child) => child.spans(line)));)
    around.push(node)
  const span = around.find(({ type }) => type === 'function_declaration' || type === 'method_declaration')
  const loop = around.findLast(({ type, first }) => type === 'for_statement' && first < line)
  return {
    text: source.split('\n')[line - 1] ?? '',
    body: lines.slice((span?.first ?? line) - 1, span?.last ?? line).join('\n'),
    loop: loop ? lines.slice(loop.first - 1, line - 1).join('\n') : null,
  }
}

/** Whether code declares a name, or gives it a new value. */
export const setsName = (code: string, name: string): boolean =>
  new RegExp(`\\bvar\\s+${name}\\b|(?<![\\w.])${name}\\b[\\w, ]*:?=(?!=)`).test(code)
