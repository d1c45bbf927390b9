// The edges of the kernels' own memory.
import fc from 'fast-check'
import protobuf from 'protobufjs/minimal.js'
import { expect, test } from 'vitest'
import { decodeProfile } from '../../src/core/profile/decode'
import { cutStacksWarning } from '../../src/core/profile/depth-limit'
import { labelsOf } from '../../src/core/profile/labels'
import { mergeProfiles, RunningMerge } from '../../src/core/profile/merge'
import { arbitrarySamples, encode, profileOf, samplesOf, SEEDED, TWO_TYPES } from '../support/profiles'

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
  const merge = new RunningMerge(small, 1)
  for (const profile of [small, large, large]) expect(merge.add(profile)).toBe(true)
  expect(rowsOf(merge.finish())).toEqual(
    Array.from({ length: 30_000 }, (_, i) => `${i} ${(i === 0 ? 3 : 2) * (i + 1)} ${i + 1}`),
  )
})

test('a running merge equals the merge of all at once, wherever it is divided into parts', () => {
  const rows = (profile) => ({ ...profile, strings: [], functions: null, labels: null, names: namesOf(profile) })
  const namesOf = ({ functions, strings }) => Array.from(functions.name, (name) => strings[name])
  fc.assert(
    fc.property(fc.array(arbitrarySamples, { minLength: 3, maxLength: 3 }), fc.nat(2), ([a, b, c], binary) => {
      const negated = b.map(({ stack, values }) => ({ stack, values: values.map((value) => -value) }))
      const stackless = [{ stack: [], values: [1, 1] }]
      // The part starts with a binary that no sample is in, and has samples that cancel and then come again.
      const profiles = [a, stackless, b, negated, c, b].map((samples, i) => {
        const header = { time: 9 - i, duration: i, period: i, comment: `c${i}` }
        return decodeProfile(encode({ samples, types: TWO_TYPES, header, binary: `/bin/${(i * binary) % 3}` }))
      })
      const [whole, part] = [new RunningMerge(profiles[0], 6), new RunningMerge(profiles[1], 4, true)]
      const added = [whole.add(profiles[0]), ...profiles.slice(1, 5).map((profile) => part.add(profile))]
      added.push(whole.addPart(part.finish()), whole.add(profiles[5]))
      expect(added).not.toContain(false)
      expect(rows(whole.finish())).toEqual(rows(mergeProfiles(profiles)))
    }),
    { ...SEEDED, numRuns: 50 },
  )
})

test("a part's unused first mapping does not stand in for a later one of the same build", () => {
  const loaded = (text, file, start) => {
    const profile = profileOf(text)
    const address = profile.locations.address.map((offset) => start + offset)
    const mappings = [{ ...profile.mappings[0], file, buildId: 'tool', start, limit: start + 0x1000n }]
    return { ...profile, mappings, locations: { ...profile.locations, address } }
  }
  const [first, unused, used] = [
    profileOf('a 1'),
    loaded('0x20 0', '/old', 0x500000n),
    loaded('0x20 1', '/new', 0x700000n),
  ]
  const [whole, part] = [new RunningMerge(first, 3), new RunningMerge(unused, 2, true)]
  expect([whole.add(first), part.add(unused), part.add(used), whole.addPart(part.finish())]).not.toContain(false)
  const { mappings, locations } = whole.finish()
  expect([mappings[1].file, locations.address[1]]).toEqual(['/new', 0x700020n])
})

test.each([
  ['another unit', { types: ['cpu/milliseconds'], header: { time: 1 } }],
  ['another period type', { types: ['cpu/nanoseconds'], header: { time: 1, periodType: 'cpu/nanoseconds' } }],
  ['no time', { types: ['cpu/nanoseconds'] }],
])('a running merge refuses a profile with %s', (_, other) => {
  const first = profileOf('a 1', { types: ['cpu/nanoseconds'], header: { time: 1 } })
  const merge = new RunningMerge(first, 2)
  expect([merge.add(first), merge.add(profileOf('a 1', other))]).toEqual([true, false])
  expect([...merge.finish().samples.values[0]]).toEqual([1])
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
    /30.00% of the total look cut at Go's limit of 32/,
  )
  expect(warningOf(`${deep('main')} 5\n${deep('work')} 3`)).toBeNull()
})
