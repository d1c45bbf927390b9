import fc from 'fast-check'
import { expect, test } from 'vitest'
import { cutStacksWarning } from '../../src/core/caveats/profile'
import { foldedText } from '../../src/core/print/samples'
import { decodeProfile } from '../../src/core/profile/decode'
import { viewOf } from '../../src/core/query/view'
import { tags } from '../../src/core/reports/tags'
import { top } from '../../src/core/reports/top'
import { load, recorded } from '../support/files'
import { arbitrarySamples, encode, profileOf, SEEDED, TWO_TYPES } from '../support/profiles'

const stacks = (profile, options) => foldedText(viewOf(profile, options), 0).trim().split('\n')

const SERVICE = profileOf(`
  net/http.serve@net/http/server.go:1;shop/api.list@shop/api/list.go:7+encoding/json.Marshal@encoding/json/encode.go:3;runtime.mallocgc@runtime/malloc.go:9 30
  net/http.serve@net/http/server.go:1;shop/api.list@shop/api/list.go:8;a.io/db.Query@a.io/db@v1.0.0/db.go:2 10
  runtime.gcBgMarkWorker@runtime/mgc.go:4 5`)

test('my code only charges the calling line, and loses nothing', () => {
  expect(stacks(SERVICE, { myCode: true, granularity: 'lines' })).toEqual([
    '[outside your code] 5',
    'shop/api.list shop/api/list.go:7 30',
    'shop/api.list shop/api/list.go:8 10',
  ])
})

test('filters see library frames before my code only removes them', () => {
  expect(stacks(SERVICE, { myCode: true, focus: 'json' })).toEqual(['shop/api.list 30'])
})

test('rows can be packages', () => {
  const { rows } = top(viewOf(SERVICE, { granularity: 'packages' }))
  expect(rows.map(({ name, flat, cum }) => `${name} ${flat} ${cum}`)).toEqual([
    'runtime 35 35',
    'a.io/db 10 10',
    'encoding/json 0 30',
    'net/http 0 40',
    'shop/api 0 40',
  ])
})

test('recursion collapses, direct or mutual', () => {
  expect(stacks(profileOf('m;f;f;f;x 1\nm;a;b;a;b;a;x 2\nm;a;b;c;b 4'), { collapseRecursion: true })).toEqual([
    'm;a;b;a;x 2',
    'm;a;b;c;b 4',
    'm;f;x 1',
  ])
})

test("collapsing recursion changes no function's flat or cum", () => {
  fc.assert(
    fc.property(arbitrarySamples, (samples) => {
      const profile = decodeProfile(
        encode({
          samples: samples.map((sample) => ({ ...sample, stack: [...sample.stack, ...sample.stack] })),
          types: TWO_TYPES,
        }),
      )
      const figures = (options) =>
        top(viewOf(profile, options), { nodeFraction: 0 }).rows.map(({ name, flat, cum }) => [name, flat, cum])
      expect(figures({ collapseRecursion: true })).toEqual(figures({}))
    }),
    SEEDED,
  )
})

test('a pattern is a Go regexp; one that is not, or matches nothing, is named', () => {
  expect(stacks(SERVICE, { focus: '(?i)\\QDB.query\\E' })).toHaveLength(1)
  expect(() => viewOf(SERVICE, { hide: '(?<=a)b' })).toThrow(/hide pattern is not a Go regexp/)
  expect(viewOf(SERVICE, { ignore: 'absent' }).warnings).toEqual(['ignore=absent matches nothing.'])
})

test('each value in the label picker comes with the filter that selects exactly it', () => {
  const odd = decodeProfile(
    encode({
      samples: ['200', 'a,b', 'a.b', 'axb'].map((status, i) => ({
        stack: ['f'],
        values: [2 ** i],
        labels: { status, depth: i + 1 },
      })),
    }),
  )
  for (const [profile, type] of [
    [odd, 0],
    [load(recorded('heap')).profile, 1],
    [load(recorded('cpu')).profile, 1],
  ]) {
    const values = tags(viewOf(profile), type).flatMap((tag) => tag.values)
    expect(values.length).toBeGreaterThan(1)
    for (const { filter, value } of values)
      expect(
        top(viewOf(profile, { tagFocus: filter, relativePercentages: true }), { sampleIndex: String(type) }).total,
        filter,
      ).toBe(value)
  }
})

test("stacks cut at Go's limit are noticed, and whole ones are not", () => {
  expect(cutStacksWarning(load(recorded('heap', 'deep')).profile)).toMatch(/truncated at Go's limit of 128 frames/)
  expect(cutStacksWarning(load(recorded('cpu', 'deep')).profile)).toMatch(/truncated at Go's limit of 64 frames/)
  // Not its heap: compiling the email pattern really does recurse past the limit.
  for (const name of ['cpu', 'block', 'goroutine', 'threadcreate'])
    expect(cutStacksWarning(load(recorded(name, 'fixed')).profile), name).toBeNull()
})
