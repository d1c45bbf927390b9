// The compiler's spelling of names and expressions.
import { replaceTypeArguments } from '../go/names'
import { truncate } from '../text/strings'

/** `Put` of `store.(*Shelf[int]).Put`. */
export const lastName = (name: string): string =>
  /(?<![\p{L}\d_])[\p{L}\d_]*$/u.exec(replaceTypeArguments(name, ''))?.[0] ?? ''

/** `store.Shelf.Put` of `(*store.Shelf[int]).Put`. */
export const plainName = (name: string): string => replaceTypeArguments(name, '').replace(/[(*)]/g, '')

/** Code from another package has that package in front of all its names. */
export const unqualified = (text: string): string => text.replace(/(?<![\w.])[a-z]\w*\.(?=[\p{L}_])/gu, '')

export const brief = (text: string): string => truncate(text.replace(/\[go\.shape.*\]/, '[…]'), 60)

/** Visits each character that is outside all brackets and quotes. */
function outermost(text: string): number[] {
  const blanked = text.replace(/"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'/g, (literal) => '_'.repeat(literal.length))
  const indexes: number[] = []
  for (let [i, depth] = [0, 0]; i < blanked.length; i++) {
    if (')]}'.includes(blanked[i])) depth--
    if (depth === 0 && blanked[i] === text[i]) indexes.push(i)
    if ('([{'.includes(blanked[i])) depth++
  }
  return indexes
}

/** `f(a, g(b, c))`. A method that is called statically has its receiver as the first argument. */
export function splitCall(text: string): { callee: string; args: string[] } {
  const open = outermost(text).findLast((i) => text[i] === '(') ?? text.length
  const inside = text.slice(open + 1, -1)
  const cuts = [-1, ...outermost(inside).filter((i) => inside[i] === ','), inside.length]
  const args = cuts.slice(1).map((end, i) => inside.slice(cuts[i] + 1, end).trim())
  // A generic function is also given a dictionary, which is no parameter of the source's.
  return { callee: text.slice(0, open), args: args.filter((arg) => arg !== '' && !arg.includes('.dict')) }
}

/** `a.b` of `a.b = c`, `a.b += c` and `a.b <- c`. */
export function leftSide(text: string): string {
  const at = outermost(text).find((i) => /^ (?:[:+]?=|<-) /.test(text.slice(i, i + 4)))
  return text.slice(0, at)
}

/** `x` of `&{storage for x}`, `&x` and `*x`. */
export const nodeName = (node: string): string => node.replace(/^[&*]+/, '').replace(/^\{storage for (.*)\}$/s, '$1')

/** `F.func1`, or `F-range1` for the body of a range over a function. */
export const isLiteral = (name: string): boolean => /(\.func[\d.]+|-range\d+)$/.test(name)

export const isSum = (text: string): boolean => outermost(text).some((i) => text.startsWith(' + ', i))

/** Generic code is quoted with shapes for types, and its package in front of every name, locals too. */
export const asWritten = (text: string, packageName: string): string =>
  text
    .replace(/(?<![\w.])(\w+)\.(?=[\p{L}_])/gu, (all, name) => (name === packageName ? '' : all))
    .replaceAll('go.shape.', '')
