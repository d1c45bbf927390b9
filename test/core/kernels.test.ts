// The edges of the kernels' own memory.
import protobuf from 'protobufjs/minimal.js'
import { expect, test } from 'vitest'
import { cutStacksWarning } from '../../src/core/caveats/profile'
import { decodeProfile } from '../../src/core/profile/decode'
import { labelsOf } from '../../src/core/profile/labels'
import { MergedTables, mergeProfiles } from '../../src/core/profile/merge'
import { columnBytes } from '../../src/core/profile/model'
import { encode, samplesOf, TWO_TYPES } from '../support/profiles'

const WINDOW_BYTES = 1 << 16
const SAMPLES = [
  { stack: ['a@a.go:1', 'b@b.go:300+c', '0xffffffffff600001'], values: [-1, 2 ** 40], labels: { bytes: -5, by: 'x' } },
  { stack: ['a@a.go:1'], values: [0, 127] },
]

/** A field that profile.proto does not have, of exactly this many bytes. */
const padding = (bytes) =>
  protobuf.Writer.create()
    .uint32((99 << 3) | 2)
    .bytes(new Uint8Array(bytes - 5))
    .finish()

test.each([true, false])('a profile reads the same wherever the window ends in it (packed: %s)', (packed) => {
  const bytes = encode({
    samples: SAMPLES,
    types: TWO_TYPES,
    packed,
    idOf: (n) => 2n ** BigInt(7 * n * n),
    header: { time: 7n << 60n },
  })
  const whole = decodeProfile(bytes)
  for (let at = 0; at <= bytes.length; at++)
    expect(decodeProfile(Buffer.concat([padding(WINDOW_BYTES - at), bytes])), `at ${at}`).toEqual(whole)
})

test('a profile that ends inside any field is cut short', () => {
  const bytes = encode({ samples: SAMPLES, types: TWO_TYPES, header: { time: 7n << 60n } })
  const between = new Set([0])
  for (const reader = protobuf.Reader.create(bytes); reader.pos < reader.len; between.add(reader.pos))
    reader.skipType(reader.uint32() & 7)
  for (let length = 0; length < bytes.length; length++)
    if (!between.has(length))
      expect(() => decodeProfile(bytes.subarray(0, length)), `at ${length}`).toThrow(
        expect.objectContaining({ reason: 'cut-short' }),
      )
})

const numbered = (count, depth = 1) =>
  Array.from({ length: count }, (_, i) => ({
    stack: Array.from({ length: depth }, (_, level) => `f${i + level}@f.go:${i + level}`),
    values: [i + 1],
    labels: { n: i + 1 },
  }))

function rowsOf(profile) {
  const { samples, locations, frames } = profile
  return Array.from({ length: samples.count }, (_, i) => {
    const stack = samples.stack.subarray(samples.stackStart[i], samples.stackEnd[i])
    const lines = Array.from(stack, (location) => frames.line[locations.frameStart[location]])
    return `${lines.reverse()} ${samples.values[0][i]} ${labelsOf(profile, i)[0].number}`
  })
}

test('columns of many buffers come back whole, with ids of one to four bytes', () => {
  for (const idOf of [(n) => n, (n) => n * 200])
    expect(rowsOf(decodeProfile(encode({ samples: numbered(17_000, 3), idOf })))).toEqual(
      Array.from({ length: 17_000 }, (_, i) => `${i},${i + 1},${i + 2} ${i + 1} ${i + 1}`),
    )
})

test('a merge that outgrows the room it was given loses nothing', () => {
  const [small, large] = [1, 30_000].map((count) => decodeProfile(encode({ samples: numbered(count) })))
  const tables = new MergedTables(1, 1, columnBytes(small))
  for (const profile of [small, large, large]) tables.add(profile)
  expect(rowsOf(tables.finish())).toEqual(
    Array.from({ length: 30_000 }, (_, i) => `${i} ${(i === 0 ? 3 : 2) * (i + 1)} ${i + 1}`),
  )
})

test('labels in another order are the same labels, but a text is not a number', () => {
  const withLabels = (labels) => decodeProfile(encode({ samples: [{ stack: ['a'], values: [1], labels }] }))
  const merged = mergeProfiles([{ k: 'v', n: 1 }, { n: 1, k: 'v' }, { k: 'v', n: '1' }, { k: 'v' }].map(withLabels))
  expect([...merged.samples.values[0]]).toEqual([2, 1, 1])
})

test('an empty text is not the number 0', () => {
  const profile = decodeProfile(encode({ samples: [{ stack: ['a'], values: [1], labels: { k: 'v' } }] }))
  const asText = { ...profile, strings: profile.strings.map((text) => (text === 'v' ? '' : text)) }
  const asNumber = { ...asText, labels: { ...profile.labels, text: Int32Array.of(0), unit: profile.labels.text } }
  expect([...mergeProfiles([asText, asNumber, asText]).samples.values[0]]).toEqual([2, 1])
})

test('only a deep stack whose root is called elsewhere looks cut, and inlined frames count', () => {
  const deep = (root) => `${root}@m.go:1;${Array(13).fill('f@m.go:2+g@m.go:3').join(';')}`
  const warningOf = (text) => cutStacksWarning(decodeProfile(encode({ samples: samplesOf(text) })))
  expect(warningOf(`${deep('main')} 5\n${deep('work')} 3\nmain@m.go:1;work@m.go:9 1\nwork@m.go:1 1`)).toMatch(
    /30.00% of the total appear to be truncated at Go's limit of 32/,
  )
  expect(warningOf(`${deep('main')} 5\n${deep('work')} 3`)).toBeNull()
})
