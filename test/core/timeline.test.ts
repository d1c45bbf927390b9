import fc from 'fast-check'
import { expect, test } from 'vitest'
import { provenanceOf } from '../../src/core/captures/provenance'
import { comparisonOf } from '../../src/core/compare/comparison'
import { alignProfiles } from '../../src/core/compare/runs'
import { processNamed } from '../../src/core/incident/model'
import { memStatsPart, readMemStats } from '../../src/core/memory/memstats'
import { memoryParts } from '../../src/core/memory/parts'
import { infoOf } from '../../src/core/open/format'
import { formatInPlace, parseContent } from '../../src/core/open/formats'
import { decodeProfile } from '../../src/core/profile/decode'
import { parseBytes, parseSeconds } from '../../src/core/text/units'
import { rangeComparisons } from '../../src/core/timeline/ranges'
import { timelineOf } from '../../src/core/timeline/timeline'
import { roundsToDrop } from '../../src/main/recording/budget'
import { goroutineText } from '../support/dumps'
import { encode, profileOf, samplesOf, SEEDED } from '../support/profiles'

const HEAP = ['alloc_objects/count', 'alloc_space/bytes', 'inuse_objects/count', 'inuse_space/bytes']
const at = (seconds, metrics, rest = {}) => ({
  id: `c${seconds}${metrics.inUse ? '' : metrics.memStats ? ' stats' : ' other'}`,
  name: '',
  kind: metrics.inUse ? 'heap' : metrics.memStats ? 'memstats' : metrics.cores ? 'cpu' : 'goroutine',
  origin: 'target',
  process: 'p',
  group: 'p',
  time: seconds * 1000,
  metrics,
  ...rest,
})
const heap = (seconds, text) =>
  at(seconds, infoOf(parseContent(encode({ samples: samplesOf(text), types: HEAP }))).metrics)

/** Collection n ended at `start + n`, and paused for n. */
function stats(NumGC, TotalAlloc, start = 0) {
  const ring = (value) =>
    Array.from({ length: 256 }, (_, slot) => (slot < NumGC ? value(NumGC - ((NumGC - 1 - slot) % 256)) : 0))
  const sizes = {
    Sys: 1000,
    HeapAlloc: 400,
    HeapInuse: 450,
    HeapIdle: 300,
    HeapReleased: 200,
    StackSys: 50,
    NextGC: 600,
    LastGC: 1,
  }
  return { ...sizes, NumGC, TotalAlloc, PauseNs: ring((n) => n), PauseEnd: ring((n) => start + n), MaxRSS: null }
}
const timelineIn = (captures, marks = []) => timelineOf(processNamed('p', captures, marks), marks)
const chart = (timeline, id) => timeline.charts.find((each) => each.id === id)
const totals = (timeline, id) => chart(timeline, id).points.map(({ total }) => total)
const restarts = (captures) => timelineIn(captures, []).marks.map(({ start }) => start / 1000)

test('the heap is stacked by the functions with the highest peaks, and allocation is its rise', () => {
  const timeline = timelineIn([heap(20, 'a 1 900 1 10\nb 1 300 1 90'), heap(10, 'a 1 100 1 30\nb 1 100 1 20')], [])
  expect(chart(timeline, 'heap').series.map(({ name }) => name)).toEqual(['b', 'a'])
  expect(chart(timeline, 'heap').points).toMatchObject([
    { capture: 'c10', total: 50, parts: [20, 30] },
    { capture: 'c20', total: 100, parts: [90, 10] },
  ])
  expect(chart(timeline, 'allocation').points).toMatchObject([{ capture: 'c20', base: 'c10', total: 100 }])
})

test('rates and pauses come from the statistics, across the end of the ring and never across a restart', () => {
  const all = [stats(250, 1000), stats(260, 3000), stats(2, 10, 9000), stats(2, 510, 9000)]
  const timeline = timelineIn(
    all.map((memStats, i) => at(i * 10, { memStats })),
    [],
  )
  expect(['allocation', 'gc', 'pause'].map((id) => totals(timeline, id))).toEqual([
    [200, 50],
    [1, 0],
    [260, 0],
  ])
  expect(chart(timeline, 'gc').points.map(({ isAfterBreak }) => isAfterBreak)).toEqual([false, true])
})

test('heap and allocs of one moment, with a collection between, make no spike in the rate', () => {
  const captures = [0, 4, 8].flatMap((second) => [
    heap(second, `a 1 ${1 + second * 100} 0 0`),
    heap(second + 0.01, `a 1 ${401 + second * 100} 0 0`),
  ])
  expect(totals(timelineIn(captures, []), 'allocation').map(Math.round)).toEqual([100, 100])
  expect(
    totals(timelineIn([heap(0, 'a 1 10 0 0'), heap(5, 'a 1 10 0 0'), heap(10, 'a 1 110 0 0')], []), 'allocation'),
  ).toEqual([10])
})

test('text that is placed a little too early is no restart', () => {
  const inFile = (capture, isDated) => ({ ...capture, origin: 'file', metrics: { ...capture.metrics, isDated } })
  const captures = [0, 10, 20].flatMap((second) => [
    inFile(heap(second + 0.5, `a 1 ${100 + second} 0 0`), true),
    inFile(heap(second, `a 1 ${105 + second} 0 0`), false),
  ])
  expect(restarts(captures)).toEqual([])
})

test('steady growth between two ranges is a change, and a passing goroutine none', () => {
  const side = (rows) => rows.map((text) => profileOf(text, { types: ['goroutine/count'] }))
  const { view, changes } = comparisonOf(
    alignProfiles(side(['leak 900', 'leak 2000', 'leak 3100', 'leak 4200']), side(['leak 9200\npassing 1'])),
    {},
    { isSameProcess: true },
  )
  expect(Object.fromEntries(view.nodes.names.map((name, i) => [name, changes[i].flat.significant]))).toEqual({
    leak: true,
    passing: null,
  })
})

test.each([
  [['heap1.pprof', 'heap2.pprof'], 'x'],
  [
    ['001', '002']
      .map((n) => `pprof.orders.alloc_objects.alloc_space.inuse_objects.inuse_space.${n}.pb.gz`)
      .concat('pprof.orders.samples.cpu.001.pb.gz'),
    'x/orders',
  ],
])('%j are one process', (names, process) => {
  expect(provenanceOf('x', names).map((each) => each.process)).toEqual(names.map(() => process))
})

test('a restart shows even where the new process has overtaken the old one', () => {
  expect(restarts([at(1, { memStats: stats(5, 100) }), at(2, { memStats: stats(9, 900) })])).toEqual([])
  expect(restarts([at(1, { memStats: stats(5, 100) }), at(2, { memStats: stats(900, 900) })])).toEqual([])
  expect(restarts([at(1, { memStats: stats(5, 100) }), at(2, { memStats: stats(9, 900, 7000) })])).toEqual([2])
  expect(restarts([heap(1, 'a 1 500 0 0\nb 1 10 0 0'), heap(2, 'a 1 400 0 0\nb 1 9000 0 0')])).toEqual([2])
  expect(restarts([at(1, { buildId: 'x', cores: 1 }), at(2, { buildId: 'y', cores: 1 })])).toEqual([2])
})

test('a restart in the middle of a round is one restart, whether or not it is marked already', () => {
  const round = (second, allocated, memStats) => [heap(second, `a 1 ${allocated} 0 0`), at(second, { memStats })]
  const captures = [
    ...round(1, 500, stats(5, 100)),
    ...round(2, 600, stats(1, 1, 9000)),
    ...round(3, 20, stats(2, 9, 9000)),
  ]
  const { marks } = timelineIn(captures, [])
  expect([restarts(captures), timelineIn(captures, marks).marks]).toEqual([[2], marks])
})

test('dumps that were copied together are left out, not charted at the time of the copy', () => {
  const dump = (seconds) =>
    at(seconds, { isDated: false, goroutines: { total: 5, parts: new Map(), isCut: false } }, { origin: 'file' })
  const timeline = timelineIn([dump(100), dump(100.2), heap(1, 'a 1 1 1 1')], [])
  expect([timeline.charts.map(({ id }) => id), timeline.warnings]).toEqual([
    ['heap'],
    [expect.stringContaining('Left out 2 captures')],
  ])
})

test('the parts of memory add up to what GOMEMLIMIT limits, whatever the sampled heap says', () => {
  for (const live of [null, 100, 9999]) {
    const { parts, footprint } = memoryParts(stats(1, 1), live)
    expect([footprint, parts.reduce((sum, { bytes }) => sum + bytes, 0)]).toEqual([800, 800])
    expect(parts.every(({ bytes }) => bytes >= 0)).toBe(true)
  }
  expect(
    memoryParts(stats(1, 1), 100)
      .parts.map(({ id, bytes }) => `${id} ${bytes}`)
      .join(),
  ).toBe('live 100,headroom 300,fragments 50,free 100,stacks 50,metadata 200')
})

test('statistics are kept without the rest of /debug/vars, and refused if a field is missing', () => {
  const part = memStatsPart(
    `{\n"cmdline": ["-key=s3cret"],\n"memstats": ${JSON.stringify(stats(3, 7))},\n"users": 5\n}`,
  )
  expect([part.includes('s3cret'), readMemStats(part)]).toEqual([false, stats(3, 7)])
  expect(readMemStats(JSON.stringify({ memstats: { ...stats(3, 7), Sys: undefined } }))).toBeNull()
})

test.each([
  ['a JSON log with the same keys', '{"cmdline":"api"}\n{"msg":"up"}\n'],
  ['statistics and then a dump', `# runtime.MemStats\n# Sys = 1\n${goroutineText('1 [running]')}`],
])('%s is not taken for statistics, and is still streamed as a log', (_, text) => {
  const start = { head: Buffer.from(text), size: text.length, wasGzipped: true }
  expect(formatInPlace(start).read).toHaveProperty('stream')
})

const rounds = fc.uniqueArray(
  fc.record({
    process: fc.constantFrom('a', 'b'),
    time: fc.nat(500),
    bytes: fc.integer({ min: 1, max: 50 }),
    retention: fc.constantFrom('plain', 'plain', 'marked', 'pinned'),
  }),
  { selector: ({ process, time }) => process + time, maxLength: 40, size: 'max' },
)

test('thinning meets any budget that the pinned and the latest rounds leave room for', () => {
  fc.assert(
    fc.property(rounds, fc.nat(600), (all, budget) => {
      const dropped = roundsToDrop(all, budget)
      const kept = all.filter((round) => !dropped.includes(round))
      const isSafe = (round) =>
        round.retention === 'pinned' || !all.some(({ process, time }) => process === round.process && time > round.time)
      const size = (some) => some.reduce((sum, { bytes }) => sum + bytes, 0)
      expect(dropped.filter(isSafe)).toEqual([])
      expect(size(kept)).toBeLessThanOrEqual(Math.max(budget, size(all.filter(isSafe))))
      if (dropped.length > 0) expect(size(kept) + dropped.at(-1).bytes).toBeGreaterThan(budget)
      if (dropped.some(({ retention }) => retention === 'marked'))
        expect(kept.filter((round) => round.retention === 'plain' && !isSafe(round))).toEqual([])
    }),
    SEEDED,
  )
})

test('a long recording keeps its start, and more of its end than of its middle', () => {
  let kept = []
  for (let time = 0; time < 1000; time++) {
    kept.push({ process: 'a', time, bytes: 1, retention: 'plain' })
    const dropped = roundsToDrop(kept, 30)
    kept = kept.filter((round) => !dropped.includes(round))
  }
  const within = (start, end) => kept.filter(({ time }) => time >= start && time < end).length
  expect([kept.length, kept[0].time]).toEqual([30, 0])
  expect(within(300, 700)).toBeGreaterThan(0)
  expect(within(900, 1000)).toBeGreaterThan(within(300, 700))
})

test.each(['p', null])(
  'two ranges compare snapshots as runs, and running totals by their ends, never across a restart: %s',
  (process) => {
    const captures = [1, 2, 3, 4, 5, 6, 7].map((round) => ({
      id: `h${round}`,
      kind: 'heap',
      name: 'heap',
      process,
      group: '',
      time: 0,
      round,
    }))
    const marks = [{ kind: 'restart', process: process ?? 'Files', start: 5, end: 5, text: '' }]
    const charts = [{ id: 'heap', points: captures.map(({ id }) => ({ capture: id })) }]
    const delta = { ...captures[2], id: 'a profile of a period, under any name' }
    const timeline = { process: process ?? 'Files', marks, charts }
    expect(
      rangeComparisons([...captures, delta], timeline, [
        { start: 1, end: 3 },
        { start: 4, end: 7 },
      ]),
    ).toMatchObject({
      comparisons: [
        { label: 'Heap in use', query: { base: ['h1', 'h2', 'h3'], also: ['h5', 'h6'], capture: 'h7' } },
        { label: 'Allocation', query: { base: ['h1', 'h3'], also: ['h5'], capture: 'h7', periods: true } },
      ],
      warnings: ['Range B spans a restart, so only the captures after it are compared.'],
    })
  },
)

test('one sampled object that stays through many snapshots of a heap is still one sample', () => {
  const header = { period: 524288, periodType: 'space/bytes' }
  const snapshot = (bytes) =>
    decodeProfile(
      encode({
        types: HEAP,
        header,
        samples: [{ stack: ['a'], values: [0, 0, bytes / 64, bytes], labels: { bytes: 64 } }],
      }),
    )
  const side = (bytes) => Array.from({ length: 10 }, (_, i) => snapshot(bytes + 64 * (i % 2)))
  const isSignificant = (isSameProcess) =>
    comparisonOf(alignProfiles(side(2 ** 20), side(2 ** 22)), {}, { sampleIndex: 'inuse_space', isSameProcess }).total
      .significant
  expect([isSignificant(false), isSignificant(true)]).toEqual([true, null])
})

test('heap and allocs that were saved together are one point', () => {
  const saved = [10, 20].flatMap((seconds) => [
    { ...heap(seconds, `a 1 ${seconds} 1 1`), kind: 'heap' },
    { ...heap(seconds + 0.004, `a 1 ${seconds} 1 1`), kind: 'allocs' },
  ])
  expect(timelineIn(saved, []).charts[0].points.map(({ time }) => time)).toEqual([10_000, 20_000])
})

test('a log of several pods counts the goroutines of all', () => {
  const dumpOf = (pod, count) =>
    Array.from({ length: count }, (_, i) => goroutineText(`${i + 1} [select]`))
      .join('')
      .replace(/^(?=[^])/gm, `[pod/${pod}/app] `)
  const { metrics } = infoOf(parseContent(Buffer.from(dumpOf('api-0', 30) + dumpOf('api-1', 4))))
  expect(metrics.goroutines.total).toBe(34)
})

test('durations and sizes are spelled as in Go', () => {
  expect(['90', '1m30s', '1.5h', '250ms'].map((text) => parseSeconds(text, 'x'))).toEqual([90, 90, 5400, 0.25])
  expect(['1kB', '1.5 GiB', '2m', '7B'].map((text) => parseBytes(text, 'x'))).toEqual([1024, 1.5 * 2 ** 30, 2 ** 21, 7])
  expect(() => parseBytes('500', '-budget')).toThrow('-budget takes a size')
  expect(() => parseSeconds('1d', '-every')).toThrow('-every takes a duration')
})

test.each([
  ['between two heaps', [200, 200, 200, 600, 600, 600], [1, 5], 3],
  ['before a leak begins again', [900, 1000, 1100, 30, 130, 230], [0, 5], 3],
  ['at the heap of its own round, whatever the counts', [30, 30, 30, 30, 500, 500], [0, 1, 2, 3, 4, 5], 3],
])('a restart is placed among goroutine profiles: %s', (_, totals, withHeap, first) => {
  const profiles = totals.map((total, i) => at(60 * i, { goroutines: { total, parts: new Map(), isCut: false } }))
  const heaps = withHeap.map((i) => heap(60 * i + 1, `main.a 1 ${i < first ? 1000 + i : i} 1 1`))
  const { marks } = timelineIn([...profiles, ...heaps], [])
  expect(marks.map(({ start }) => start)).toEqual([60_000 * first])
})

test.each([
  [['a'], ['Goroutines']],
  [['a', 'b'], []],
])("ranges of logs compare goroutines only where a file's last dump is all of them: pods %j", (pods, labels) => {
  const dump = goroutineText('1 [select]') + goroutineText('2 [select]')
  const log = pods.map((pod) => dump.replace(/^(?=.)/gm, `[pod/api-${pod}/app] `)).join('')
  const { metrics } = infoOf(parseContent(Buffer.from(log)))
  const captures = [1, 2].map((seconds) => at(seconds, metrics, { kind: 'dump', name: 'log' }))
  const spans = [1000, 2000].map((time) => ({ start: time, end: time }))
  expect(rangeComparisons(captures, timelineIn(captures, []), spans).comparisons.map(({ label }) => label)).toEqual(
    labels,
  )
})
