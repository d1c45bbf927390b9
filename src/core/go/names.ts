import { truncate } from '../text/strings'

const SHORT_NAME_LENGTH = 120

/** Replaces each list of type arguments, which may hold any character, by `replacement`. */
export function replaceTypeArguments(name: string, replacement: string): string {
  if (!name.includes('[') || name.startsWith('[')) return name
  let result = ''
  let depth = 0
  for (const character of name) {
    if (character === '[' && depth++ === 0) result += replacement
    else if (character === ']' && depth > 0) depth--
    else if (depth === 0) result += character
  }
  return result
}

/** The linker escapes dots after the last slash of a package path, so the first dot there ends it. */
function splitName(name: string): { path: string; symbol: string } {
  const beforeReceiver = name.split(/[([ ]/, 1)[0]
  const dot = name.indexOf('.', beforeReceiver.lastIndexOf('/') + 1)
  if (dot < 0 || dot >= beforeReceiver.length) return { path: '', symbol: name }
  const path = name
    .slice(0, dot)
    .replace(/%([0-7][\da-f])/g, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)))
  return { path, symbol: name.slice(dot + 1) }
}

/** Returns the import path of a function's package, or '' if the name is not a Go name. */
export function packageOf(name: string): string {
  return splitName(name).path
}

/** A name as it reads in source: `cache.(*LRU[…]).Put` for `example.com/cache/v2.(*LRU[go.shape.int]).Put`. */
export function shortName(name: string): string {
  const { path, symbol } = splitName(name)
  if (!path || name.startsWith('/')) return truncate(name, SHORT_NAME_LENGTH)
  const [last, previous] = path.split('/').reverse()
  const packageName = previous && /^v\d+$/.test(last) ? previous : last
  return truncate(`${packageName}.${replaceTypeArguments(symbol, '[…]')}`, SHORT_NAME_LENGTH)
}

/**
 * Returns the declaration that a function name refers to, as `F` or `T.M`. Returns null for closures and generated
 * functions, because inlining renames them and moves them between files.
 */
export function declaredName(name: string): string | null {
  const { path, symbol } = splitName(name)
  const parts = replaceTypeArguments(symbol, '').replace(/[(*)]/g, '').split('.')
  const isPlain = (part: string): boolean =>
    /^[\p{L}_][\p{L}\d_]*$/u.test(part) && !/^(func|gowrap|deferwrap)\d+$/.test(part)
  const isInit = parts[0] === 'init' || parts[0] === 'map'
  return path && !isInit && parts.length <= 2 && parts.every(isPlain) ? parts.join('.') : null
}
