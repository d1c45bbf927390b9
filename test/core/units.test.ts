import fc from 'fast-check'
import { expect, test } from 'vitest'
import { jointWarnings, sideWarnings } from '../../src/core/caveats/profile'
import { byteOrder, compareBytes, printable, shellWord } from '../../src/core/text/strings'
import { displayValue, fixed, formatValue, percent, reportUnit } from '../../src/core/text/units'
import { SEEDED } from '../support/profiles'

test.each([
  [1.125, '1.12'],
  [1.375, '1.38'],
  [-1.125, '-1.12'],
  [2.675, '2.67'],
  [0.005, '0.01'],
])('%d rounds to %s, as in Go', (value, text) => expect(fixed(value, 2)).toBe(text))

test.each([
  [0, 10, '0%'],
  [5, 0, '0%'],
  [-5, 10, '50.00%'],
  [9995, 10_000, '100%'],
  [1, 800, '0.12%'],
  [999, 100_000, '1%'],
  [12, 1e8, '1.2e-05%'],
  [1, 1e7, '1e-05%'],
  [1, 1e6, '0.0001%'],
])('%d of %d is %s', (value, total, text) => expect(percent(value, total)).toBe(text))

test.each([
  [1536, 'bytes', '1.50kB'],
  [-(2 ** 30), 'bytes', '-1GB'],
  [120e9, 'nanoseconds', '120s'],
  [7200e9, 'nanoseconds', '2hrs'],
  [0, 'bytes', '0'],
  [12_345, 'count', '12345'],
])('%d %s prints as %s', (value, unit, text) => expect(formatValue(value, unit)).toBe(text))

test('the window separates thousands in counts only', () => {
  expect([displayValue(-1_234_567, 'count'), displayValue(1000, 'bytes')]).toEqual(['-1,234,567', '1000B'])
})

test('a report moves up a unit when its total dwarfs its smallest row', () => {
  expect([reportUnit(20e6, 1.5e9, 'nanoseconds'), reportUnit(20e6, 30e9, 'nanoseconds')]).toEqual(['ms', 's'])
})

test('names sort by UTF-8 bytes', () => {
  expect(['\u{1d4b3}', 'ｆ', 'b', 'B', 'é'].sort(compareBytes)).toEqual(['B', 'b', 'é', 'ｆ', '\u{1d4b3}'])
  expect(byteOrder(['\u{1d4b3}', 'ｆ', 'b'])).toEqual([2, 1, 0])
  expect(byteOrder(['ｆ', 'b', 'é', 'B', 'b', 'ba'])).toEqual([3, 1, 4, 5, 2, 0])
})

test('profiles that are read together give a kind of warning once, and say how many have it', () => {
  expect(jointWarnings([['5% is cut.', 'Line 1 is odd.', 'Line 2 is odd.']])).toHaveLength(3)
  expect(
    jointWarnings([
      ['5% is cut.', 'No names.'],
      ['7.25% is cut.', 'No names.'],
      ['No names.', 'Odd.'],
    ]),
  ).toEqual([
    'In 2 of the 3 profiles (figures are from the first): 5% is cut.',
    'No names.',
    'In 1 of the 3 profiles: Odd.',
  ])
})

test('so do the sides of a comparison', () => {
  expect(sideWarnings(['5% is cut.', 'No names.', 'Old.'], ['7% is cut.', 'No names.', 'New.'])).toEqual([
    'On both sides (figures are from the new side): 7% is cut.',
    'No names.',
    'In the base: Old.',
    'On the new side: New.',
  ])
})

test("digits in a file's name are no figure", () => {
  const empty = (name) => `Left out ${name}: The file is empty.`
  expect(sideWarnings([empty('v1/r1.pb.gz'), empty('1')], [empty('v2/r5.pb.gz'), empty('2')])).toHaveLength(4)
})

test('text stays text in a terminal and in a command', () => {
  expect(printable('a\x1b[2J\n\x9b\tb')).toBe('a\\u001b[2J\\u000a\\u009b\tb')
  expect(shellWord("it's $(here)")).toBe(`'it'\\''s $(here)'`)
})

/** Decimals that end in 5, which lie just beside a tie, and any others. */
const nearTies = fc
  .tuple(fc.nat(10 ** 7), fc.constantFrom('', '5', '4999999', '5000001'), fc.integer({ min: -24, max: 6 }))
  .map(([digits, end, power]) => Number(`${digits % 10 ** (1 + (digits % 7))}${end}e${power}`))

test('figures have the digits of exact rounding, however near a tie', () => {
  fc.assert(
    fc.property(nearTies, fc.boolean(), fc.nat(3), (size, isNegative, decimals) => {
      const value = isNegative ? -size : size
      if ((size * 2 ** (decimals + 1)) % 2 !== 1) expect(fixed(value, decimals)).toBe(value.toFixed(decimals))
      const share = (size / 100) * 100
      if (share === 0 || share >= 1 || Number.isInteger(share * 64)) return
      expect(parseFloat(percent(size, 100))).toBe(Number(share.toPrecision(2)))
      expect(percent(size, 100)).toMatch(
        Number(share.toPrecision(2)) < 1e-4 ? /^[1-9](\.[1-9])?e-\d\d%$/ : /^(1|0\.0*[1-9]{1,2})%$/,
      )
    }),
    { ...SEEDED, numRuns: 20_000 },
  )
})

test('only controls other than tab, changes of direction, and what XML forbids are spelled out', () => {
  const all = Array.from({ length: 0x10000 }, (_, code) => String.fromCharCode(code))
  expect(all.filter((text) => printable(text) !== text)).toEqual(
    all.filter((text) => /(?!\t)[\p{Cc}\u202a-\u202e\u2066-\u2069\ufffe\uffff]/u.test(text)),
  )
})
