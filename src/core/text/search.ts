import { RE2JS } from 're2js'

/**
 * What a search box matches, ignoring case: the text as typed, or as a Go regexp.
 * Both, because a pasted name such as `(*Cache).Put` is no valid regexp and `Map[int]` is the wrong one.
 */
export function searchMatcher(search: string): (text: string) => boolean {
  const literal = search.toLowerCase()
  const regexp = /[\\.+*?()|[\]{}^$]/.test(search) ? tryCompile(search) : null
  return (text) => text.toLowerCase().includes(literal) || (regexp?.test(text) ?? false)
}

function tryCompile(pattern: string): RE2JS | null {
  try {
    return RE2JS.compile(pattern, RE2JS.CASE_INSENSITIVE)
  } catch {
    return null
  }
}
