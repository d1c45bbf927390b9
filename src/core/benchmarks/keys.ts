// Implements benchstat's -table, -row, -col, -ignore and -filter, which select, place and order results by their keys.
import { fail } from '../problem'
import { goRegexp, type Matcher } from '../text/regexp'
import { compareBytes, parseJson } from '../text/strings'
import { type Measurement, partsOf, type Result } from './model'
import { sizeOf } from './units'

// The most characters that a filter or a projection may have.

const LONGEST_EXPRESSION = 3000

class Words {
  private at = 0

  constructor(
    readonly flag: string,
    private readonly text: string,
  ) {
    // The parser recurses, so we limit the length to limit the nesting.
    if (text.length > LONGEST_EXPRESSION)
      fail(`${flag} is longer than ${LONGEST_EXPRESSION} characters.`, 'Use a regexp, as in .name:/^Get/.')
  }

  /** Consumes and returns the pattern's match if it comes next. Otherwise returns null. */
  takes(pattern: RegExp): string | null {
    const rest = this.text.slice(this.at).trimStart()
    const found = pattern.exec(rest)?.[0] ?? null
    if (found !== null) this.at = this.text.length - rest.length + found.length
    return found
  }

  isAt(pattern: RegExp): boolean {
    return pattern.test(this.text.slice(this.at).trimStart())
  }

  /** Reads a bare or quoted word. */
  word(wanted: string): string {
    const quoted = this.takes(/^"(?:[^"\\]|\\.)*"/)
    const word = quoted ? parseJson(quoted) : this.takes(/^(?!(?:AND|OR)(?![^\s():@,]))[^\s():@,*"-][^\s():@,]*/)
    return typeof word === 'string' ? word : this.expected(wanted)
  }

  /** Reads a regexp between slashes, or returns null. A slash inside brackets or parentheses does not end it. */
  regexp(): string | null {
    if (!this.takes(/^\//)) return null
    let depth = 0
    for (const { 0: token, index } of this.text.slice(this.at).matchAll(/\\.|\[(?:\[:\w+:\]|\\.|[^\]\\])*\]|[()/]/g)) {
      depth += token === '(' ? 1 : token === ')' ? -1 : 0
      if (token !== '/' || depth > 0) continue
      this.at += index + 1
      return this.text.slice(this.at - index - 1, this.at - 1)
    }
    this.at = this.text.length
    return this.expected('a closing /')
  }

  expected(what: string): never {
    fail(`${this.flag} needs ${what} here:`, `${this.text}\n${' '.repeat(this.at)}^`)
  }
}

export type Labelled = Result & { label: string }

export interface KeyField {
  key: string
  /** A list gives a fixed order, and also filters out every other value. */
  order: 'first' | 'alpha' | 'num' | string[]
}

export function parseProjection(flag: string, text: string): KeyField[] {
  const words = new Words(flag, text)
  const fields: KeyField[] = []
  while (!words.isAt(/^$/)) {
    if (fields.length > 0) words.takes(/^,/)
    const key = words.word('a key')
    const order = words.takes(/^@/) ? orderIn(words) : 'first'
    if (key === '.unit')
      fail(`${flag} cannot name .unit.`, 'Each unit has its own table. -filter .unit:B/op picks one.')
    if (key === '.config' && Array.isArray(order))
      fail(`${flag} cannot list values of .config.`, 'Name one of its keys.')
    fields.push({ key, order })
  }
  return fields
}

function orderIn(words: Words): KeyField['order'] {
  if (!words.takes(/^\(/))
    return (
      (words.takes(/^(first|alpha|num)\b/) as KeyField['order'] | null) ??
      words.expected('alpha, num or a list in parentheses')
    )
  const values = [words.word('a value')]
  while (!words.takes(/^\)/)) values.push(words.word('a value or a )'))
  return values
}

/** Returns a result's value for a key, or '' if it has none. */
export function valueOf({ name, config, label }: Labelled, key: string): string {
  if (key === '.fullname') return name
  if (key === '.file') return label
  if (key !== '.name' && !key.startsWith('/')) return config.get(key) ?? ''
  const { base, parts, procs } = partsOf(name)
  if (key === '.name') return base
  if (key === '/gomaxprocs' && procs !== null) return procs
  return parts.find((part) => part.startsWith(`${key.slice(1)}=`))?.slice(key.length) ?? ''
}

function nameWithout(name: string, named: Set<string>): string {
  const { base, parts, procs } = partsOf(name)
  const kept = parts.filter((part) => !part.includes('=') || !named.has(`/${part.split('=', 1)[0]}`))
  return (
    [named.has('.name') ? '*' : base, ...kept].join('/') +
    (procs === null || named.has('/gomaxprocs') ? '' : `-${procs}`)
  )
}

function byNumber(a: string, b: string): number {
  const [x, y] = [sizeOf(a), sizeOf(b)]
  return Number(Number.isNaN(x)) - Number(Number.isNaN(y)) || x - y || 0
}

/**
 * Extracts and orders the keys that place results in a table, a row or a column. A key that any flag names is in
 * `named`, and is then left out of `.config` and `.fullname`.
 */
export class Projection {
  readonly names: string[]
  private readonly fields: (KeyField & { ranks: Map<string, number> })[]

  constructor(
    fields: KeyField[],
    results: Labelled[],
    private readonly named: Set<string>,
  ) {
    const configs = new Set(results.map(({ config }) => config))
    const settings = [...new Set([...configs].flatMap((config) => [...config.keys()]))].filter((key) => !named.has(key))
    this.fields = fields.flatMap<Projection['fields'][number]>(({ key, order }) =>
      key === '.config'
        ? settings.map((each) => ({ key: each, order: order === 'first' ? 'alpha' : order, ranks: new Map() }))
        : { key, order, ranks: new Map(Array.isArray(order) ? order.map((value, i) => [value, i]) : []) },
    )
    this.names = this.fields.map(({ key }) => key)
  }

  /** Returns a result's value for each field. The order of calls sets the `first` order of the values. */
  keyOf(result: Labelled): string[] {
    return this.fields.map(({ key, ranks }) => {
      const value = key === '.fullname' ? nameWithout(result.name, this.named) : valueOf(result, key)
      if (!ranks.has(value)) ranks.set(value, ranks.size)
      return value
    })
  }

  readonly compare = (a: string[], b: string[]): number => {
    const at = this.fields.findIndex((_, i) => a[i] !== b[i])
    if (at < 0) return 0
    const { order, ranks } = this.fields[at]
    const difference =
      order === 'alpha'
        ? 0
        : order === 'num'
          ? byNumber(a[at], b[at])
          : (ranks.get(a[at]) ?? 0) - (ranks.get(b[at]) ?? 0)
    return difference || compareBytes(a[at], b[at])
  }
}

// A parsed -filter. The syntax is `key:value`, `key:/regexp/`, `key:(a OR b)`, `*`, `-x`, `x AND y` and `x OR y`.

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
