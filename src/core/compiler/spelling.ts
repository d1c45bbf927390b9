// Parses names and expressions as the compiler prints them.
import { replaceTypeArguments } from '../go/names'
import { truncate } from '../text/strings'

/** Returns `Put` for `store.(*Shelf[int]).Put`. */
export const lastName = (name: string): string =>
  /(?<![\p{L}\d_])[\p{L}\d_]*$/u.exec(replaceTypeArguments(name, ''))?.[0] ?? ''

/** Returns `store.Shelf.Put` for `(*store.Shelf[int]).Put`. */
export const plainName = (name: string): string => replaceTypeArguments(name, '').replace(/[(*)]/g, '')

/** Removes package qualifiers. In code from another package, the compiler prints one before every name. */
export const unqualified = (text: string): string => text.replace(/(?<![\w.])[a-z]\w*\.(?=[\p{L}_])/gu, '')

export const brief = (text: string): string => truncate(text.replace(/\[go\.shape.*\]/, '[…]'), 60)

/** Returns the index of each character that is outside all brackets and quotes. */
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

/** Splits a call such as `f(a, g(b, c))`. A statically called method has its receiver as the first argument. */
export function splitCall(text: string): { callee: string; args: string[] } {
  const open = outermost(text).findLast((i) => text[i] === '(') ?? text.length
  const inside = text.slice(open + 1, -1)
  const cuts = [-1, ...outermost(inside).filter((i) => inside[i] === ','), inside.length]
  const args = cuts.slice(1).map((end, i) => inside.slice(cuts[i] + 1, end).trim())
  // The compiler also passes a dictionary to a generic function, which is not a parameter in the source.
  return { callee: text.slice(0, open), args: args.filter((arg) => arg !== '' && !arg.includes('.dict')) }
}

/** Returns `a.b` for `a.b = c`, `a.b += c` and `a.b <- c`. */
export function leftSide(text: string): string {
  const at = outermost(text).find((i) => /^ (?:[:+]?=|<-) /.test(text.slice(i, i + 4)))
  return text.slice(0, at)
}

/** Returns `x` for `&{storage for x}`, `&x` and `*x`. */
export const nodeName = (node: string): string => node.replace(/^[&*]+/, '').replace(/^\{storage for (.*)\}$/s, '$1')

/** Whether a name is a function literal's: `F.func1`, or `F-range1` for the body of a range over a function. */
export const isLiteral = (name: string): boolean => /(\.func[\d.]+|-range\d+)$/.test(name)

export const isSum = (text: string): boolean => outermost(text).some((i) => text.startsWith(' + ', i))

/**
 * Restores the source's spelling. The compiler prints generic code with shapes for types, and with its package before
 * every name, even a local one.
 */
export const asWritten = (text: string, packageName: string): string =>
  text
    .replace(/(?<![\w.])(\w+)\.(?=[\p{L}_])/gu, (all, name) => (name === packageName ? '' : all))
    .replaceAll('go.shape.', '')
