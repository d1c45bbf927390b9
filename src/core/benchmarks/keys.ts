// -table, -row, -col and -ignore: which of a result's keys place it, and in what order.
import { fail } from '../problem'
import { compareBytes } from '../text/strings'
import { partsOf, type Result } from './model'
import { Words } from './syntax'
import { sizeOf } from './units'

export type Labelled = Result & { label: string }

export interface Field {
  key: string
  /** A list also leaves out every other value. */
  order: 'first' | 'alpha' | 'num' | string[]
}

export function parseProjection(flag: string, text: string): Field[] {
  const words = new Words(flag, text)
  const fields: Field[] = []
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

function orderIn(words: Words): Field['order'] {
  if (!words.takes(/^\(/))
    return (
      (words.takes(/^(first|alpha|num)\b/) as Field['order'] | null) ??
      words.expected('alpha, num or a list in parentheses')
    )
  const values = [words.word('a value')]
  while (!words.takes(/^\)/)) values.push(words.word('a value or a )'))
  return values
}

/** Empty where the result has none. */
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

/** Some fields, over the results that will be placed by them. A key that is `named` anywhere is no part of `.config` or `.fullname`. */
export class Projection {
  readonly names: string[]
  private readonly fields: (Field & { ranks: Map<string, number> })[]

  constructor(
    fields: Field[],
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

  /** The order in which it is asked is the order of values that are first seen. */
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
