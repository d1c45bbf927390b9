import fc from 'fast-check'
import { expect, test } from 'vitest'
import { comparisonOf } from '../../src/core/compare/comparison'
import { changeListing, changeRows } from '../../src/core/compare/panes'
import { compareReport } from '../../src/core/compare/report'
import { alignProfiles } from '../../src/core/compare/runs'
import { samplingVariance } from '../../src/core/compare/variance'
import { decodeProfile } from '../../src/core/profile/decode'
import { normalTail, studentTail } from '../../src/core/statistics'
import { load, recorded } from '../support/files'
import { encode, profileOf, samplesOf } from '../support/profiles'

/** Lines of `stack TICKS`, at 100 Hz. */
function cpu(text, seconds = 10, options = {}) {
  const samples = samplesOf(text).map(({ stack, values: [ticks] }) => ({ stack, values: [ticks, ticks * 1e7] }))
  const header = { periodType: 'cpu/nanoseconds', period: 1e7, duration: seconds * 1e9 }
  return decodeProfile(encode({ samples, types: ['samples/count', 'cpu/nanoseconds'], header, ...options }))
}

const comparison = (base, next, options = {}, view = {}) =>
  comparisonOf(alignProfiles([base].flat(), [next].flat()), view, { sampleIndex: '0', ...options })
const compare = (...args) => compareReport(comparison(...args))
const row = (report, name) => report.rows.find((each) => each.name === name)
const marks = ({ rows }) => Object.fromEntries(rows.map(({ name, base, value }) => [name, `${base}>${value}`]))

test('tails agree with the printed tables', () => {
  expect([normalTail(1.959964), normalTail(4.417173) * 1e4]).toEqual([expect.closeTo(0.05, 5), expect.closeTo(0.1, 5)])
  for (const [t, freedom] of [
    [12.7062, 1],
    [4.30265, 2],
    [3.18245, 3],
    [2.57058, 5],
    [2.22814, 10],
  ])
    expect(studentTail(t, freedom)).toBeCloseTo(0.05, 5)
})

test('a heap sample has the variance n(1−p)(s/p)²', () => {
  const p = 1 - Math.exp(-4096 / 524288)
  const samples = [{ stack: ['f'], values: [Math.trunc(9 / p), Math.trunc((9 * 4096) / p)], labels: { bytes: 4096 } }]
  const heap = decodeProfile(
    encode({ samples, types: ['inuse_objects/count', 'inuse_space/bytes'], header: { period: 524288 } }),
  )
  expect(samplingVariance(heap, 1)[0] / (9 * (1 - p) * (4096 / p) ** 2)).toBeCloseTo(1, 5)
})

test('change is told from noise, and the sentence says which', () => {
  const report = compare(cpu('m;hot 2000\nm;steady 1000\nm;rare 2'), cpu('m;hot 2400\nm;steady 1040\nm;rare 6'))
  expect(['hot', 'steady', 'rare'].map((name) => row(report, name).significant)).toEqual([true, false, false])
  expect(report.summary).toBe('The total rose 14.8% (300/s to 345/s). hot rose 20.0% (200/s to 240/s).')
})

test('by rate where both have a duration; or by value, share or operation', () => {
  const [base, next] = [cpu('a 300\nb 100', 10), cpu('a 600\nb 600', 20)]
  expect([compare(base, next).by, marks(compare(base, next)).a]).toEqual(['rate', '30>30'])
  expect(marks(compare(base, next, { by: 'value' })).a).toBe('300>600')
  expect(marks(compare(base, next, { by: 'share' })).a).toBe('0.75>0.5')
  expect(marks(compare(base, next, { operations: [100, 400] })).a).toBe('3>1.5')
  expect(compare(base, next).summary).toMatch(
    /^Per second, .* If these .* are each one whole job, then in total it rose/,
  )
  expect(compare(profileOf('a 1'), next).by).toBe('value')
  expect(() => compare(profileOf('a 1'), next, { by: 'rate' })).toThrow(/needs a duration/)
})

test('with no model of sampling one pair cannot tell, but runs can', () => {
  const runs = (...counts) => counts.map((count) => profileOf(`a ${count}`))
  const verdict = (base, next) => compare(runs(...base), runs(...next)).rows[0].significant
  expect([
    verdict([100], [900]),
    verdict([100, 130], [150, 190]),
    verdict([100, 102, 98], [130, 133, 128]),
    verdict([100, 160, 60], [130, 190, 90]),
  ]).toEqual([null, null, true, null])
})

test('runs that vary widely outweigh a small sampling error', () => {
  const runs = (...ticks) => ticks.map((count) => cpu(`a ${count}`))
  expect(compare(runs(10_000), runs(12_000)).rows[0].significant).toBe(true)
  expect(compare(runs(10_000, 14_000, 7000), runs(12_000, 9000, 16_000)).rows[0].significant).toBe(null)
})

test.each([1, 30])('300 functions sampled at equal rates, for 1 s and %i s, seldom raise an alarm', (seconds) => {
  let state = 7
  const random = () => (state = (Math.imul(state, 1664525) + 1013904223) >>> 0) / 2 ** 32
  const poisson = (mean) => {
    let count = 0
    for (let time = -Math.log(1 - random()); time < mean; time -= Math.log(1 - random())) count++
    return count
  }
  const draw = (duration) =>
    cpu(
      Array.from({ length: 300 }, (_, i) => `m;g${i % 9};f${i} ${poisson((400 * duration) / (i + 1))}`).join('\n'),
      duration,
    )
  const alarms = Array.from({ length: 100 }, () => compare(draw(1), draw(seconds))).filter(({ rows }) =>
    rows.some((each) => each.significant || each.cum.significant),
  )
  expect(alarms.length).toBeLessThanOrEqual(3)
})

test('closures are matched by what they do, whatever their numbers', () => {
  const base = cpu('p.F.func1@f.go:3;p.sort@f.go:9 100\np.F.func2@f.go:5;p.hash@f.go:12 200')
  const next = cpu(
    'p.F.func1@f.go:2;p.log@f.go:20 7\np.F.func2@f.go:4;p.sort@f.go:9 100\np.F.func3@f.go:6;p.hash@f.go:12 200',
  )
  const cum = compare(base, next, { by: 'value' })
    .rows.filter(({ name }) => name.includes('func'))
    .map(({ name, cum }) => `${name} ${cum.base}>${cum.value}`)
  expect(cum.sort()).toEqual(['p.F.func1 0>7', 'p.F.func2 100>100', 'p.F.func3 200>200'])
  expect(
    marks(compare(cpu('p.F.func1 5\np.(*A).R.func1 3'), cpu('p.F.func2 5\np.(*B).R.func1 3'), { by: 'value' })),
  ).toEqual({ 'p.F.func2': '5>5', 'p.(*A).R.func1': '3>0', 'p.(*B).R.func1': '0>3' })
})

test('the two spellings of generics are one function', () => {
  const report = compare(
    cpu('p.(*M[...]).Get@m.go:1 50'),
    cpu('p.(*M[go.shape.struct{a.io/b.T}]).Get@m.go:1 30\np.(*M[go.shape.int]).Get@m.go:1 20'),
    { by: 'value' },
  )
  expect(marks(report)).toEqual({ 'p.(*M[...]).Get': '50>50' })
})

test('lines follow their function when it has moved, and a function that is gone stays off the new file', () => {
  const base = cpu('p.F@/old/f.go:12 1000\np.F@/old/f.go:13 500\np.Gone@/old/f.go:33 90', 10, {
    startLines: { 'p.F': 10 },
  })
  const next = cpu('p.F@/new/f.go:32 1000\np.F@/new/f.go:33 900', 10, { startLines: { 'p.F': 30 } })
  const { place, lines, isRealigned } = changeListing(comparison(base, next, { by: 'value' }), { name: 'p.F' }).listing
  expect([place.file, place.line, isRealigned]).toEqual(['/new/f.go', 33, true])
  expect(lines.map(({ line, flat, change }) => [line, flat, change.flat.significant])).toEqual([
    [32, 0, false],
    [33, 400, true],
  ])
})

test('the table filters by kind of change', () => {
  const compared = comparison(cpu('up 100\ndown 900\nsame 500\nold 80'), cpu('up 400\ndown 300\nsame 510\nfresh 70'))
  const only = (kind) =>
    changeRows(compared, { field: 'flat', filter: '', only: kind }).order.map((node) => compared.view.nodes.names[node])
  expect(['worse', 'better', 'new', 'gone'].map(only)).toEqual([['up', 'fresh'], ['down', 'old'], ['fresh'], ['old']])
})

test('profiles of different kinds say why they cannot be compared', () => {
  const [cpuProfile, heap, block, mutex] = ['cpu', 'heap', 'block', 'mutex'].map((name) => load(recorded(name)).profile)
  expect(() => compare(cpuProfile, heap)).toThrow(/measure different things.*inuse_space.*cpu/)
  expect(() => compare(block, mutex)).toThrow(/block profile cannot be compared with a mutex/)
})

test('two captures from one address are one running total only if nothing in it fell', () => {
  const heap = (text) =>
    profileOf(text, { types: ['alloc_objects/count', 'alloc_space/bytes'], header: { period: 524288 } })
  const note = (later) => compare(heap('a 10 5000\nb 10 5000'), heap(later), { isSameProcess: true }).warnings[0]
  expect(note('a 30 15000\nb 10 5000')).toContain('what happened between the two captures')
  expect(note('a 30 15000\nb 9 4500')).toContain('start of each process')
})

test('20,000 closures of one function are matched by name', () => {
  const many = () => cpu(Array.from({ length: 20_000 }, (_, i) => `p.F.func${i + 1} 1`).join('\n'))
  expect(compare(many(), many()).rows.filter(({ base, value }) => base === value)).toHaveLength(20_000)
})

test('three runs a side never call a doubling noise, however long the table', () => {
  const steady = Array.from({ length: 100 }, (_, i) => `f${i} 22`).join('\n')
  const runs = (...ticks) => ticks.map((count) => cpu(`work ${count}\n${steady}`))
  const report = compare(runs(1000, 1030, 970), runs(2000, 2150, 1850))
  expect([report.total.significant, row(report, 'work').significant]).toEqual([true, null])
  expect(report.summary).toMatch(/rose 31\.3%.* More runs/)
  const five = compare(runs(1000, 1030, 970, 990, 1010), runs(2000, 2150, 1850, 1950, 2050))
  expect(row(five, 'work').significant).toBe(true)
})

test('sides that measure different things say so', () => {
  const warnings = (base, next) => compare(load(recorded(base)).profile, load(recorded(next)).profile).warnings.join()
  expect(warnings('heap-delta', 'heap')).toContain('the other is a snapshot')
  expect(warnings('dump', 'goroutine')).toContain("the runtime's own frames")
  expect(warnings('goroutine', 'goroutine')).toBe('')
})

test('the sentence is in the unit that was asked for', () => {
  const sides = comparison(cpu('a 1000'), cpu('a 2000'), { sampleIndex: 'cpu', by: 'value' })
  expect(compareReport(sides, 'flat', 'ms').summary).toContain('10000ms to 20000ms')
})

test('a profile that slows down as a whole may be the machine, and says so', () => {
  const warnings = (next) => compare(cpu('m;a 2000\nm;b 2000'), cpu(next), { sampleIndex: 'cpu' }).warnings.join()
  expect(warnings('m;a 2600\nm;b 2580')).toContain('a slower or faster machine')
  expect(warnings('m;a 3200\nm;b 2000')).toBe('')
  expect(warnings('m;a 2010\nm;b 2000')).toBe('')
})

test('a fix that takes a large function away is not put down to the machine, though the rest fell too', () => {
  const [before, after] = [cpu('m;a 700\nm;b 700\nm;fixed 680'), cpu('m;a 330\nm;b 320')]
  expect(compare(before, after, { sampleIndex: 'cpu' }).warnings).toEqual([])
  expect(compare(after, before, { sampleIndex: 'cpu' }).warnings).toEqual([])
})

test('a large difference in few samples asks for a longer profile, and a small one does not', () => {
  expect(compare(cpu('main;work 20'), cpu('main;work 28')).summary).toMatch(/cannot tell.*profile for longer/)
  expect(compare(cpu('main;work 2000'), cpu('main;work 2010')).summary).toMatch(/by more than noise\.$/)
})

test('the source opens at the row that the summary names', () => {
  const compared = comparison(cpu('main.big 9000\nmain.small 5'), cpu('main.big 9200\nmain.small 105'))
  expect(compareReport(compared).summary).toContain('main.small rose')
  expect(changeListing(compared).listing.name).toBe('main.small')
})

/** What `?seconds=10` gives, in MB. */
function heapOfPeriod(inUse, seconds = 10) {
  const samples = [{ stack: ['main.a'], values: [100_000, 100 * 2 ** 20, inUse * 1000, inUse * 2 ** 20] }]
  const types = ['alloc_objects/count', 'alloc_space/bytes', 'inuse_objects/count', 'inuse_space/bytes']
  return decodeProfile(encode({ samples, types, header: { period: 524288, duration: seconds * 1e9 } }))
}

test.each([
  [400, 100, 'fell 75.0% (40MB/s to 10MB/s)'],
  [400, 0, 'is gone (40MB/s to 0)'],
  [-400, -100, 'went from -40MB/s to -10MB/s'],
  [-400, 0, 'went from -40MB/s to 0'],
  [100, -400, 'went from 10MB/s to -40MB/s'],
])('two periods of a heap compare its growth, and not its size: %d to %d', (base, next, text) => {
  expect(compare(heapOfPeriod(base), heapOfPeriod(next), { sampleIndex: 'inuse_space' }).summary).toBe(
    `The growth of memory in use ${text}. The growth of main.a ${text}.`,
  )
})

test('a period against a snapshot is said to mean nothing', () => {
  const { warnings } = compare(heapOfPeriod(-40), heapOfPeriod(50, 0), { sampleIndex: 'inuse_space' })
  expect(warnings).toContainEqual(expect.stringContaining('means nothing'))
})

test('a share that rose is not called time that rose', () => {
  const [base, next] = [cpu('main.a 400\nmain.b 600'), cpu('main.a 400\nmain.b 100')]
  expect(compare(base, next, { by: 'share', sampleIndex: 'cpu' }, { focus: 'main.a' }).summary).toBe(
    'The share of CPU time rose 100% (40.00% to 80.00%). The share of main.a rose 100% (40.00% to 80.00%).',
  )
})

test('snapshots of one process are one draw of its samples, and separate runs are many', () => {
  const [MB, types] = [
    2 ** 20,
    ['alloc_objects/count', 'alloc_space/bytes', 'inuse_objects/count', 'inuse_space/bytes'],
  ]
  const side = (held, garbageAt) =>
    Array.from({ length: 10 }, (_, i) => {
      const garbage = garbageAt(i)
      const text = `main.hold ${held * 1024} ${held * MB} ${held * 1024} ${held * MB}\nmain.churn ${garbage * 1024} ${garbage * MB} 0 0`
      return profileOf(text, { types, header: { period: 524288, time: (i + 1) * 1e9 } })
    })
  const isSignificant = (garbageAt) =>
    row(compare(side(6, garbageAt), side(11, garbageAt), { sampleIndex: 'inuse_space' }), 'main.hold').significant
  expect([isSignificant((i) => 100 + i), isSignificant((i) => 100 - i)]).toEqual([null, true])
})

test('shares of two whole periods have no total to speak of, whatever their sign', () => {
  const { summary } = compare(heapOfPeriod(-400), heapOfPeriod(-100), { sampleIndex: 'inuse_space', by: 'share' })
  expect(summary).toBe('No row changed by more than noise.')
})

test('a process that leaks from the snapshots of one side to those of the other is not within noise', () => {
  const types = ['alloc_objects/count', 'alloc_space/bytes', 'inuse_objects/count', 'inuse_space/bytes']
  const snapshots = Array.from({ length: 10 }, (_, i) => {
    const held = `${(40 + 2 * i) * 1024} ${(40 + 2 * i) * 2 ** 20}`
    return profileOf(`main.hold ${held} ${held}`, { types, header: { period: 524288, time: (i + 1) * 1e9 } })
  })
  const [earlier, later] = [snapshots.slice(0, 5), snapshots.slice(5)]
  const isSignificant = (...sides) => row(compare(...sides, { sampleIndex: 'inuse_space' }), 'main.hold').significant
  expect([isSignificant(earlier, later), isSignificant(later, earlier)]).toEqual([true, true])
})

test('no large change is worded as noise, and noise has its bound', () => {
  const runs = fc.array(fc.oneof(fc.nat(12), fc.nat(5000)), { minLength: 1, maxLength: 5 })
  const property = fc.property(
    runs,
    runs,
    fc.boolean(),
    fc.integer({ min: 1, max: 30 }),
    (before, after, isSampled, seconds) => {
      const side = (ticks, length) =>
        ticks.map((count) => (isSampled ? cpu(`m;a ${count}`, length) : profileOf(`m;a ${count}`)))
      const { total, otherReading, summary } = compare(side(before, 10), side(after, seconds + 0.5))
      for (const { base, value, significant, bound } of [total, ...(otherReading ? [otherReading.total] : [])])
        if (significant === false && base !== value)
          expect(Math.max(bound, Math.abs(value - base))).toBeLessThanOrEqual(base / 3)
      if (Math.abs(total.value - total.base) > total.base / 3)
        expect(summary.split(/\. (?=[A-Z])/)[0]).not.toContain('noise')
      for (const [words] of summary.matchAll(/within noise[^)]*/g)) expect(words).toContain('no change above')
    },
  )
  fc.assert(property, { seed: 21, numRuns: 400 })
})

test('a job that became slower is said to be slower first, with the other reading after it', () => {
  const { summary, by, otherReading } = compare(cpu('m;a 200', 2.15), cpu('m;a 680', 9.03), { sampleIndex: 'cpu' })
  expect([by, otherReading.by]).toEqual(['value', 'rate'])
  expect(summary).toMatch(/^In total, CPU time rose 240% .* windows of a service, then per second it fell/)
})
