// Profiles made by hand or by chance. The writer shares no code with the product, so it can check the decoder.
import fc from 'fast-check'
import protobuf from 'protobufjs/minimal.js'
import { decodeProfile } from '../../src/core/profile/decode'

const wide = (value) => ({
  low: Number(BigInt.asIntN(32, BigInt(value))),
  high: Number(BigInt.asIntN(32, BigInt(value) >> 32n)),
})

/**
 * A sample is `{ stack, values, labels }`, its stack root first. A location is `name`, `name@file:line`,
 * several of these joined by `+` (the later ones inlined), or `0xADDRESS` for one with no symbols.
 */
export function encode({
  samples,
  types = ['samples/count'],
  packed = true,
  idOf = (n) => n,
  binary = '/bin/app',
  startLines = {},
  header = {},
}) {
  const writer = protobuf.Writer.create()
  const index = (table, key, first) => table.get(key) ?? (table.set(key, table.size + first), table.get(key))
  const [strings, functions, locations] = [new Map([['', 0]]), new Map(), new Map()]
  const text = (value) => index(strings, value, 0)
  const number = (field, value) => writer.uint32(field << 3).int64(wide(value))
  const message = (field, write) => (writer.uint32((field << 3) | 2).fork(), write(), writer.ldelim())
  const numbers = (field, values) =>
    packed
      ? message(field, () => values.forEach((v) => writer.int64(wide(v))))
      : values.forEach((v) => number(field, v))
  const valueType = (field, spelled) =>
    message(field, () => spelled.split('/').forEach((part, i) => number(i + 1, text(part))))

  for (const type of types) valueType(1, type)
  for (const { stack, values, labels = {} } of samples) {
    message(2, () => {
      numbers(1, stack.map((location) => idOf(index(locations, location, 1))).reverse())
      numbers(2, values)
      for (const [key, value] of Object.entries(labels)) {
        message(3, () => (number(1, text(key)), typeof value === 'string' ? number(2, text(value)) : number(3, value)))
      }
    })
  }
  message(3, () => (number(1, idOf(1)), number(5, text(binary)), number(7, 1)))
  for (const [location, id] of locations) {
    message(4, () => {
      number(1, idOf(id))
      number(2, idOf(1))
      if (location.startsWith('0x')) return number(3, location)
      for (const frame of location.split('+').reverse()) {
        const [, key, line = 0] = /^(.*?)(?::(\d+))?$/s.exec(frame)
        message(4, () => (number(1, idOf(index(functions, key, 1))), number(2, line)))
      }
    })
  }
  for (const [key, id] of functions) {
    const [, name, file = ''] = /^(.*?)(?:@(.*))?$/s.exec(key)
    message(5, () =>
      [idOf(id), text(name), text(name), text(file), startLines[name] ?? 0].forEach((v, i) => number(i + 1, v)),
    )
  }
  const FIELDS = { dropFrames: 7, keepFrames: 8, time: 9, duration: 10, period: 12, comment: 13, defaultType: 14 }
  if (header.periodType) valueType(11, header.periodType)
  for (const [name, field] of Object.entries(FIELDS)) {
    if (name in header) number(field, typeof header[name] === 'string' ? text(header[name]) : header[name])
  }
  for (const value of strings.keys()) writer.uint32(50).string(value)
  return writer.finish()
}

/** Samples from lines such as `main;work+helper 30`. */
export function samplesOf(text) {
  return text
    .trim()
    .split('\n')
    .map((line) => {
      const [, stack, values] = /^(.*?)((?:(?:^| )-?\d+)+)$/.exec(line.trim())
      return { stack: stack ? stack.split(';') : [], values: values.trim().split(' ').map(Number) }
    })
}

export const profileOf = (text, options = {}) => decodeProfile(encode({ samples: samplesOf(text), ...options }))

const NAMES = [
  'main.a',
  'main.b',
  'p.(*T).c',
  'p.d',
  'q.e',
  'q.é',
  'q.\u{1d4b3}',
  'q.ｆ',
  'runtime.g',
  'p.F[func(int) chan<- x]',
  'ns::f<int>(char)',
]
const frame = fc
  .tuple(fc.constantFrom(...NAMES), fc.integer({ min: 1, max: 3 }))
  .map(([name, line]) => `${name}@/src/${name[0]}.go:${line}`)
const location = fc.oneof(
  { weight: 10, arbitrary: fc.array(frame, { minLength: 1, maxLength: 3 }).map((frames) => frames.join('+')) },
  { weight: 1, arbitrary: fc.constantFrom('0x1000', '0xffffffffff600001') },
)
const value = fc.oneof(
  fc.integer({ min: -3, max: 9 }),
  fc.integer({ min: 0, max: 5000 }),
  fc.maxSafeInteger().map((n) => n % 2 ** 36),
)

/** Few names, so that recursion, ties and cancelling are common. */
export const arbitrarySamples = fc.array(
  fc.record({ stack: fc.array(location, { maxLength: 6 }), values: fc.tuple(fc.integer({ min: 0, max: 4 }), value) }),
  { minLength: 1, maxLength: 25, size: 'max' },
)

export const TWO_TYPES = ['contentions/count', 'delay/nanoseconds']

export const SEEDED = { seed: 20261221, numRuns: 200 }
