import fc from 'fast-check'
import { expect, test } from 'vitest'
import { profileWarnings } from '../../src/core/caveats/profile'
import { DecodeError, decodeProfile } from '../../src/core/profile/decode'
import { mergeProfiles } from '../../src/core/profile/merge'
import { placeOfFrame, StackReader } from '../../src/core/profile/model'
import { viewOf } from '../../src/core/query/view'
import { flame } from '../../src/core/reports/flame'
import { top } from '../../src/core/reports/top'
import { arbitrarySamples, encode, profileOf, samplesOf, SEEDED, TWO_TYPES } from '../support/profiles'

function stacksOf(profile) {
  const reader = new StackReader(profile)
  return Array.from({ length: profile.samples.count }, (_, sample) => {
    const depth = reader.read(sample)
    return Array.from(reader.frames.subarray(0, depth), (frame) => {
      const place = placeOfFrame(profile, frame)
      return place.function ? `${place.function}@${place.file}:${place.line}` : 'address'
    })
  })
}

// Ids that differ only above bit 53, or only above bit 32, would collide in a double or an int.
const ID_SCHEMES = [
  (n) => n,
  (n) => n * 1000,
  (n) => 2n ** 63n + BigInt(n),
  (n) => (BigInt(n) << 32n) + 7n,
  (n) => 2 ** 30 + n,
]

test('any profile comes back as written, packed or not, whatever its ids', () => {
  fc.assert(
    fc.property(arbitrarySamples, fc.boolean(), fc.constantFrom(...ID_SCHEMES), (samples, packed, idOf) => {
      const profile = decodeProfile(encode({ samples, types: TWO_TYPES, packed, idOf }))
      const frames = (location) => (location.startsWith('0x') ? 'address' : location.split('+'))
      expect(stacksOf(profile)).toEqual(samples.map(({ stack }) => stack.flatMap(frames)))
      expect([...profile.samples.values[1]]).toEqual(samples.map(({ values }) => values[1] + 0))
    }),
    SEEDED,
  )
})

test('addresses and times keep all 64 bits, and values 53', () => {
  const samples = [{ stack: ['0xffffffffff600001'], values: [2 ** 53 - 1], labels: { bytes: 2 ** 40, route: 'a' } }]
  const profile = decodeProfile(encode({ samples, header: { time: 1797829992123456789n } }))
  expect(profile.locations.address[0]).toBe(0xffffffffff600001n)
  expect(profile.timeNanos).toBe(1797829992123456789n)
  expect(profile.samples.values[0][0]).toBe(2 ** 53 - 1)
  expect([profile.labels.number[0], profile.strings[profile.labels.text[1]]]).toEqual([2 ** 40, 'a'])
})

test('what cannot be exact, or has no names, says so', () => {
  expect(profileWarnings(profileOf(`a ${2 ** 53 - 1}\nb 5`))).toEqual([expect.stringContaining('2^53')])
  expect(profileWarnings(profileOf('0x10;0x20 1'))).toEqual([expect.stringContaining('no function name')])
  expect(profileWarnings(profileOf('_ZN2ns1fEi 1'))).toEqual([expect.stringContaining('mangled')])
  expect(profileWarnings(profileOf('a;b;0x10 1'))).toEqual([])
})

test('a merge says so when only its sums cannot be exact', () => {
  const profile = profileOf(`a ${2 ** 52}`)
  expect([profileWarnings(profile), viewOf(profile).warnings]).toEqual([[], []])
  expect(viewOf(mergeProfiles([profile, profile, profile])).warnings).toEqual([expect.stringContaining('2^53')])
})

test('a damaged profile is refused by name, or reads as a valid one', () => {
  const bytes = encode({ samples: samplesOf('a;b+c 1 2\na;0x10 3 4\nb 5 6'), types: TWO_TYPES })
  const damage = fc.array(fc.tuple(fc.nat(bytes.length - 1), fc.nat(255)), { maxLength: 3 })
  let refused = 0
  fc.assert(
    fc.property(damage, fc.option(fc.nat(bytes.length), { freq: 2 }), (changes, length) => {
      const damaged = Uint8Array.from(bytes.subarray(0, length ?? undefined))
      for (const [at, byte] of changes) damaged[at] = byte
      try {
        const profile = decodeProfile(damaged)
        expect(
          top(viewOf(profile)).rows.every(({ name, cum }) => typeof name === 'string' && Number.isFinite(cum)),
        ).toBe(true)
        expect(
          flame(viewOf(profile), { sampleType: 0, inverted: false, zoom: [], search: '' }).frames.length,
        ).toBeGreaterThan(0)
      } catch (error) {
        if (!(error instanceof DecodeError)) throw error
        refused++
      }
    }),
    { ...SEEDED, numRuns: 3000 },
  )
  expect(refused).toBeGreaterThan(1000)
})

test('a stack of 200,000 frames needs no recursion', () => {
  const stack = Array.from({ length: 200_000 }, (_, i) => `f${i % 7}`)
  const profile = decodeProfile(encode({ samples: [{ stack, values: [3] }] }))
  expect(top(viewOf(profile)).rows.map(({ cum }) => cum)).toEqual([3, 3, 3, 3, 3, 3, 3])
  expect(flame(viewOf(profile), { sampleType: 0, inverted: true, zoom: [], search: 'f1' }).matches.width).toBe(3)
})
