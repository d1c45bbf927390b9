import type { SyntaxNode } from '@lezer/common'
import { parser } from '@lezer/go'

export interface Span {
  first: number
  last: number
}

/** Where things are in a Go file, by line. */
export interface Outline {
  /** Functions as `F`, methods as `T.M`. */
  declarations: Map<string, Span>
  /** False if the parser lost its way, in which case a missing declaration proves nothing. */
  isComplete: boolean
}

export function outline(source: string): Outline {
  const lineOf = lineFinder(source)
  const text = (node: SyntaxNode | null): string => (node ? source.slice(node.from, node.to) : '')
  const result: Outline = { declarations: new Map(), isComplete: true }
  parser.parse(source).iterate({
    enter({ node, name, type }) {
      if (type.isError) result.isComplete = false
      if (name !== 'FunctionDecl' && name !== 'MethodDecl') return
      const span = { first: lineOf(node.from), last: lineOf(node.to - 1) }
      if (name === 'FunctionDecl') result.declarations.set(text(node.getChild('DefName')), span)
      if (name === 'MethodDecl') {
        const receiver = /([\p{L}\d_]+)\s*(?:\[[^\]]*\])?[\s,)]*$/u.exec(text(node.getChild('Parameters')))?.[1]
        result.declarations.set(`${receiver}.${text(node.getChild('FieldName'))}`, span)
      }
    },
  })
  return result
}

function lineFinder(source: string): (offset: number) => number {
  const breaks = Array.from(source.matchAll(/\n/g), ({ index }) => index)
  return (offset) => {
    let [low, high] = [0, breaks.length]
    while (low < high) {
      const middle = (low + high) >>> 1
      if (breaks[middle] < offset) low = middle + 1
      else high = middle
    }
    return low + 1
  }
}
