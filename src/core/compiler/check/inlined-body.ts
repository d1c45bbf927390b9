// A function literal, or the body of a range over a function, that is inlined is not compiled by itself.
// The compiler reports all that it does at its call, so silence about one of its lines proves nothing.
import { withoutCommentsAndLiterals } from '../../go/declarations'
import { type Build, type DecisionOf, decisionsAt, isSameColumn, type Position } from '../model'
import { isLiteral } from '../spelling'
import type { GoFile } from './directive'

/** It runs until a line ends outside all the brackets that it opens. */
function lastLineOf({ line, column }: Position, lines: string[]): number {
  let depth = 0
  for (let i = line - 1; i < lines.length; i++) {
    for (const [bracket] of lines[i].slice(i === line - 1 ? Math.max(0, column - 1) : 0).matchAll(/[()[\]{}]/g))
      depth += '([{'.includes(bracket) ? 1 : -1
    if (depth <= 0) return i + 1
  }
  return lines.length
}

/** The calls at which a line's code is reported. None for a line that is compiled where it stands. */
export function inlinedCallsOf(build: Build, { file, text }: GoFile, line: number): Position[] {
  const literals = decisionsAt(build, 'function', { file, line: 1 }, line).filter(({ what }) => isLiteral(what))
  if (literals.length === 0) return []
  const lines = withoutCommentsAndLiterals(text).split('\n')
  const around = new Set(literals.filter((each) => lastLineOf(each, lines) >= line).map(({ what }) => what))
  return decisionsAt(build, 'inlined', { file, line: 1 }, Infinity).filter(({ what }) => around.has(what))
}

export const decisionsAtCalls = <Kind extends 'escape' | 'bounds'>(
  build: Build,
  kind: Kind,
  calls: Position[],
): DecisionOf<Kind>[] =>
  calls.flatMap((call) => decisionsAt(build, kind, call).filter((each) => isSameColumn(each, call)))
