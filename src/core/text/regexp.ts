import { RE2JS } from 're2js'
import { fail } from '../problem'
import { quoteRegexp } from './strings'

export type Matcher = (text: string) => boolean

/**
 * Literals, `.`, `|` and anchors mean the same to JavaScript, whose engine is far faster, and cannot make it backtrack.
 */
const PLAIN = /^(?:[^\\*+?()[\]{}]|\\[\\.*+?()[\]{}^$|/])*$/

/** A Go regexp, unanchored and linear in time. Null if it does not compile. */
export function tryRegexp(pattern: string, ignoreCase = false): Matcher | null {
  try {
    return compile(pattern, ignoreCase)
  } catch {
    return null
  }
}

export function goRegexp(pattern: string, flag: string): Matcher {
  try {
    return compile(pattern, false)
  } catch (error) {
    const reason = (error as Error).message.replace('error parsing regexp: ', '')
    fail(
      `The ${flag} pattern is not a Go regexp: ${reason}.`,
      'Put a backslash before brackets, dots and stars that are part of a name.',
    )
  }
}

function compile(pattern: string, ignoreCase: boolean): Matcher {
  const regexp = PLAIN.test(pattern)
    ? new RegExp(pattern, ignoreCase ? 'iu' : 'u')
    : RE2JS.compile(pattern, ignoreCase ? RE2JS.CASE_INSENSITIVE : 0)
  return (text) => regexp.test(text)
}

/**
 * What a search box matches, ignoring case: the text as typed, or as a Go regexp.
 * Both, because a pasted name such as `(*Cache).Put` is no valid regexp and `Map[int]` is the wrong one.
 */
export function searchMatcher(search: string): Matcher {
  const literal = search.toLowerCase()
  const regexp = quoteRegexp(search) === search ? null : tryRegexp(search, true)
  return (text) => text.toLowerCase().includes(literal) || (regexp?.(text) ?? false)
}
