import fc from 'fast-check'
import { expect, test } from 'vitest'
import { summaryOf } from '../../src/core/open/format'
import { decodeProfile } from '../../src/core/profile/decode'
import { formatQuery, parseQuery } from '../../src/core/query/url'
import { viewOf } from '../../src/core/query/view'
import { inlineMarks } from '../../src/core/reports/inline-marks'
import { listing } from '../../src/core/reports/listing'
import { pageOf, tableRows, untrimmedMarks } from '../../src/core/reports/table'
import { top } from '../../src/core/reports/top'
import { formatValue } from '../../src/core/text/units'
import { load, recorded } from '../support/files'
import { arbitrarySamples, encode, profileOf, SEEDED, TWO_TYPES } from '../support/profiles'
import { pprof } from '../support/run'

const tablePage = (profile, query, offset, limit) => pageOf(tableRows(viewOf(profile), query), offset, limit)
const byFlat = { by: 'flat', measure: 0, reversed: false }
const names = (profile, query) =>
  tablePage(profile, { sampleTypes: [0], filter: '', ...query }, 0, 100).rows.map((row) => row.function)

test("the window's table is the untrimmed -top, page by page", () => {
  const { profile } = load(recorded('cpu'))
  const query = { sampleTypes: [1], sort: byFlat, filter: '' }
  const expected = top(viewOf(profile), { nodeFraction: 0 }).rows.map(({ name, flat, cum }) => [name, flat, cum])
  const rows = [...tablePage(profile, query, 0, 50).rows, ...tablePage(profile, query, 50, 1e6).rows]
  expect(rows.map((row) => [row.function, row.values[0].flat, row.values[0].cum])).toEqual(expected)
})

test('it sorts and filters', () => {
  const profile = profileOf('a;b 5\na;c 7\nd 1')
  expect(names(profile, { sort: { ...byFlat, by: 'cum' } })).toEqual(['a', 'c', 'b', 'd'])
  expect(names(profile, { sort: { by: 'name', measure: 0, reversed: true } })).toEqual(['d', 'c', 'b', 'a'])
  expect(names(profile, { sort: byFlat, filter: '^[bd]$' })).toEqual(['b', 'd'])
})

test('with two sample types, the leaders of both come first', () => {
  const profile = profileOf('kept 90 100\nchurned 0 8000\nsmall 10 1900', { types: ['inuse/bytes', 'alloc/bytes'] })
  expect(names(profile, { sampleTypes: [0, 1] })).toEqual(['kept', 'churned', 'small'])
})

test('a listing opens at the hottest line, and counts a line once in a sample', () => {
  const profile = profileOf(`
    main.f@m.go:3;main.f@m.go:3;main.f@m.go:5 10
    main.f@m.go:7;main.f.func1@m.go:7 25`)
  const { place, lines, cum } = listing(viewOf(profile), 0, { name: 'main.f' })
  expect([place.line, cum]).toEqual([7, 35])
  expect(lines.map(({ line, flat, cum }) => [line, flat, cum])).toEqual([
    [3, 0, 10],
    [5, 10, 10],
    [7, 25, 25],
  ])
})

test("a listing's figures are those of pprof -lines", async () => {
  const { place, lines } = listing(viewOf(load(recorded('heap')).profile), 3)
  expect(place.function).toBe('example.com/orders/cache.(*Receipts).Put')
  const text = await pprof(['-top', '-lines', '-nodefraction=0', '-unit=B', recorded('heap')])
  const expected = [...text.matchAll(/^ *(\S+) +\S+ +\S+ +(\S+) .*receipts\.go:(\d+)/gm)].map(([, flat, cum, line]) => [
    +line,
    flat,
    cum,
  ])
  const bytes = (value) => formatValue(value, 'bytes', 'B')
  expect(lines.map(({ line, flat, cum }) => [line, bytes(flat), bytes(cum)])).toEqual(
    expected.sort((a, b) => a[0] - b[0]),
  )
})

test.each(['cpu', 'heap', 'allocs', 'block', 'mutex', 'goroutine', 'dump'])(
  'a %s capture is told by its content',
  (kind) => {
    expect(summaryOf(load(recorded(kind))).kind).toBe(kind)
  },
)

test('a query survives its URL', () => {
  const query = {
    capture: 'abc',
    sampleIndex: 'alloc_space',
    both: true,
    base: ['d1', 'e2'],
    focus: 'a|b_c',
    granularity: 'lines',
    nodeFraction: 0,
    zoom: ['x1', '~12'],
    search: 'a&b=#%',
    sort: { by: 'cum', measure: 1, reversed: true },
    selection: { function: 'p.(*T[a + b]).M', file: 'C:/my code/x.go', line: 4 },
  }
  expect(parseQuery(`#${formatQuery(query)}`)).toEqual(query)
  expect(parseQuery('#sort=nonsense&line=x&other=1')).toEqual({})
})

test('the quick marks of inlining are those of the call graph', () => {
  fc.assert(
    fc.property(arbitrarySamples, (samples) => {
      const view = viewOf(decodeProfile(encode({ samples, types: TWO_TYPES })))
      expect(untrimmedMarks(view, 1)).toEqual(inlineMarks(view, { sampleType: 1, mean: false, kept: null, cutoff: 0 }))
    }),
    { ...SEEDED, numRuns: 1000 },
  )
})
