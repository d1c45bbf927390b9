// The summary as a whole: on real servers, across a restart, and as a check in CI.
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { scoreCases, totalsOf } from '../../scripts/lib/verdicts'
import { fileWith, folderWith } from '../support/files'
import { profdesk } from '../support/run'
import { cpus, dumps, heaps } from '../support/series'

const corpus = process.env.PROFDESK_CORPUS
const summaryOf = async (...args) => JSON.parse((await profdesk(['findings', '-json', ...args])).stdout)
const LEAK = heaps('shop.handle.func2;shop.Put.func1 10 110 210 310')

test.runIf(corpus)(
  'on real servers, each cause is first and alone, and no healthy run is accused',
  { timeout: 180_000 },
  () => {
    const { faults, first, problemsPerCause, healthy, accused } = totalsOf(scoreCases(join(corpus, 'servers')))
    expect([faults > 0, healthy > 0]).toEqual([true, true])
    expect({ first, problemsPerCause, accused }).toEqual({ first: faults, problemsPerCause: 1, accused: 0 })
  },
)

test('the score counts a missed cause and an accused run', () => {
  const cases = [
    { file: 'leak', healthy: false, functions: 'shop\\.Put' },
    { file: 'leak', healthy: false, functions: 'shop\\.Get' },
    { file: 'leak', healthy: true },
  ]
  const files = Object.fromEntries(Object.entries(LEAK).map(([name, bytes]) => [`leak/${name}`, bytes]))
  expect(totalsOf(scoreCases(folderWith({ ...files, 'cases.json': JSON.stringify(cases) })))).toEqual({
    ...{ faults: 2, first: 1, topThree: 1, problemsPerCause: 1 },
    ...{ healthy: 1, accused: 1 },
  })
})

test.each([
  ['has not come back', 'shop.Put.func1 1 1 1 1', /^It has not come back in the 3 min captured since the restart/],
  ['is too young to tell', 'shop.Put.func1 1', /not come back so far.*not enough to be sure/],
  ['may be back', 'shop.Put.func1 250 250 250', /^It may be back/],
])('a leak from before a restart that %s', async (_, later, words) => {
  const folder = folderWith({ ...LEAK, ...heaps(later, { from: 5 }) })
  const { findings, overview } = await summaryOf(folder)
  expect(findings[0]).toMatchObject({
    rule: 'heap-growth',
    evidence: expect.stringMatching(/^Before a restart/),
    sinceRestart: expect.stringMatching(words),
  })
  expect(overview.join(' ')).toContain(findings[0].sinceRestart)
  expect(JSON.stringify([overview, findings])).not.toMatch(/\bnow\b/)
})

test('a leak that has come back is one finding, of the last run', async () => {
  const { findings } = await summaryOf(folderWith({ ...LEAK, ...heaps('shop.Put.func1 5 95 195', { from: 5 }) }))
  expect(findings).toMatchObject([{ evidence: expect.stringMatching(/to 195MB.*also there before the restart/) }])
  expect(findings[0].sinceRestart).toBeUndefined()
})

test('workers that move to one line are not called new goroutines', async () => {
  const [idle, busy] = ['chan receive;main.main;shop.work', 'sleep;main.main;shop.work;shop.retry']
  const before = dumps(`${idle} 400 400`)
  const firstOf = async (files) => (await summaryOf(folderWith(files))).findings[0]
  const moved = await firstOf({ ...dumps(`${busy} 0 0 400 400`), ...before })
  const added = await firstOf(dumps(`${idle} 400 400 400 400\n${busy} 0 0 800 800`))
  expect(moved).toMatchObject({ evidence: expect.stringContaining('They are not new'), confidence: 'possible' })
  expect(JSON.stringify(moved)).not.toMatch(/fewer goroutines|ctx\.Done/)
  expect(added.evidence).not.toContain('They are not new')
})

test('the return from one low reading is no spike, and a real spike after it still is', async () => {
  const overviewOf = async (values) => (await summaryOf(folderWith(heaps(`shop.Put ${values}`)))).overview.join(' ')
  expect(await overviewOf('300 300 200 300')).not.toMatch(/spike|rose/)
  expect(await overviewOf('1300 400 2000 1300')).toMatch(/spiked from 1\.27GB to 1\.95GB/)
})

test('a heap that has stopped growing is not said to be still filling', async () => {
  const evidenceOf = async (values) => (await summaryOf(folderWith(heaps(`shop.Put ${values}`)))).findings[0].evidence
  expect(await evidenceOf('10 30 50 70 90 90')).toContain('did not grow between the last two profiles')
  expect(await evidenceOf('10 30 50 70 90 110')).toContain('still filling')
})

test('the text and both reports say the same', async () => {
  const folder = folderWith({ ...LEAK, ...cpus('shop.resize 90') })
  const { overview, findings } = await summaryOf(folder)
  const html = join(folderWith(), 'r.html')
  await profdesk(['report', `-output=${html}`, folder])

  const texts = [
    (await profdesk(['findings', folder])).stdout,
    (await profdesk(['report', folder])).stdout.replaceAll('\\', ''),
    readFileSync(html, 'utf8'),
  ]
  const parts = [...overview, 'Problems', findings[0].evidence, 'Opportunities', findings[1].evidence, 'Where it goes']
  for (const text of texts) {
    const places = parts.map((part) => text.indexOf(part))
    expect(places).not.toContain(-1)
    expect(places).toEqual(places.toSorted((a, b) => a - b))
  }
})

test('-fail_on fails on its severity and worse, and -accept outlives an edit', async () => {
  const [leak, steady] = [LEAK, cpus('shop.resize 90')].map((files) => folderWith(files))
  const status = async (...args) => (await profdesk(['findings', ...args])).status
  expect(
    await Promise.all([status(leak), status('-fail_on=problem', steady), status('-fail_on=opportunity', steady)]),
  ).toEqual([0, 0, 1])
  const failed = await profdesk(['findings', '-json', '-fail_on=opportunity', leak])
  expect([failed.status, failed.stderr]).toEqual([1, expect.stringContaining('heap-growth shop.Put.func1')])

  const edited = folderWith(heaps('shop.Put.func12 10 110 210 310'))
  for (const list of [failed.stdout, '# Known\r\nheap-growth  shop.Put # until March\r\n\r\ngc-pressure\r\n'])
    expect(await status('-fail_on=problem', `-accept=${fileWith(list)}`, edited)).toBe(0)
  const stepped = folderWith(heaps('shop.Put 10 10 200 200 200'))
  expect(await status('-fail_on=problem', `-accept=${fileWith('heap-growth shop.Put')}`, stepped)).toBe(0)
  for (const list of ['heap-growth shop.Get', 'cpu-rise shop.Put', ''])
    expect(await status('-fail_on=problem', `-accept=${fileWith(list)}`, edited)).toBe(1)
  expect((await summaryOf(`-accept=${fileWith(failed.stdout)}`, edited)).findings).toMatchObject([{ isAccepted: true }])
})

test.each([
  [() => ['-fail_on=warning', folderWith(LEAK)], /cannot be "warning"/],
  [() => [`-accept=${fileWith('heap-grwoth shop.Put')}`, folderWith(LEAK)], /Line 1 .*heap-grwoth/],
  [() => [`-accept=${fileWith('{"findings": [')}`, folderWith(LEAK)], /not a complete list/],
  [() => ['-fail_on=problem', fileWith('a;b 1\n')], /nothing to check/],
  [() => ['-fail_on=problem', folderWith(cpus('shop.resize 9')), fileWith('\x1f\x8b')], /could not be read/],
])('a check that cannot be made exits with 2: %#', async (args, words) => {
  expect(await profdesk(['findings', ...args()])).toMatchObject({ status: 2, stderr: expect.stringMatching(words) })
})

test.runIf(corpus)('a rise that went on is dated by its start, and blocked writers are told beside it', async () => {
  const { overview } = await summaryOf(join(corpus, 'servers', 'nats-slow-consumers.zip'))
  expect(overview.join(' ')).toMatch(/MB, starting between .* 16 goroutines wait for the other end of a connection/)
})
