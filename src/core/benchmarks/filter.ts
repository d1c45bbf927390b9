// -filter: `key:value`, `key:/regexp/`, `key:(a OR b)`, `*`, `-x`, `x AND y`, `x OR y`.
import { fail } from '../problem'
import { goRegexp, type Matcher } from '../text/regexp'
import { type Labelled, valueOf } from './keys'
import type { Measurement } from './model'
import { Words } from './syntax'

export type Filter = (result: Labelled, measurement: Measurement) => boolean

const OR = /^OR(?![^\s():@,])/
const AND = /^AND(?![^\s():@,])/

export function parseFilter(text: string): Filter {
  const words = new Words('-filter', text)
  const filter = anyOf(words)
  return words.isAt(/^$/) ? filter : words.expected('to end')
}

function anyOf(words: Words): Filter {
  const choices = [allOf(words)]
  while (words.takes(OR)) choices.push(allOf(words))
  return (...subject) => choices.some((each) => each(...subject))
}

function allOf(words: Words): Filter {
  const terms = [term(words)]
  while (words.takes(AND) || !(words.isAt(/^($|\))/) || words.isAt(OR))) terms.push(term(words))
  return (...subject) => terms.every((each) => each(...subject))
}

function term(words: Words): Filter {
  if (words.takes(/^\*/)) return () => true
  if (words.takes(/^-/)) {
    const inner = term(words)
    return (...subject) => !inner(...subject)
  }
  if (words.takes(/^\(/)) return closed(words, anyOf(words))
  const key = words.word('key:value')
  if (key === '.config') fail('-filter cannot test .config.', 'Name one of its keys, as in goos:linux.')
  if (!words.takes(/^:/)) words.expected('a colon and a value')
  const isList = words.takes(/^\(/)
  const matchers = [value(words)]
  while (isList && words.takes(OR)) matchers.push(value(words))
  const fits = (text: string): boolean => matchers.some((matches) => matches(text))
  const filter: Filter =
    key === '.unit'
      ? (_, { unit, writtenUnit }) => fits(unit) || fits(writtenUnit)
      : (result) => fits(valueOf(result, key))
  return isList ? closed(words, filter) : filter
}

const closed = (words: Words, filter: Filter): Filter => (words.takes(/^\)/) ? filter : words.expected('a )'))

function value(words: Words): Matcher {
  const pattern = words.regexp()
  if (pattern !== null) return goRegexp(pattern, '-filter')
  const wanted = words.word('a value')
  return (text) => text === wanted
}
