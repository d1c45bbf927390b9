import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { folderWith } from '../support/files'
import { profdesk } from '../support/run'
import { cpus, heaps } from '../support/series'
import { ordersService } from '../support/services'

const corpus = process.env.PROFDESK_CORPUS
const compared = async (...args) => {
  const { stdout, status } = await profdesk(['compare', '-json', ...args])
  const result = JSON.parse(stdout)
  return {
    ...result,
    status,
    verdicts: Object.fromEntries(result.measures?.map((row) => [row.measure, row.verdict]) ?? []),
  }
}
const incident = (cpu, heap = 'shop.Put 40 40 40 40', options = {}) => ({
  ...cpus(cpu, options),
  ...heaps(heap, options),
})
const USUAL = 'shop.list 10 11 10 9\nshop.get 8 8 9 8\nshop.put 5 5 5 6'

test('a call that grew is named, and the status and the saved pages agree', async () => {
  const sides = [incident(USUAL), incident(USUAL.replace('5 5 5 6', '50 55 52 51'))].map((files) => folderWith(files))
  const { verdicts, causes, rows, status } = await compared('-fail_above=10', ...sides)
  expect(verdicts).toMatchObject({ cpu: 'higher', goroutines: 'missing' })
  expect(causes).toMatchObject([{ function: 'shop.put', direction: 'higher' }])
  expect([rows[0], status]).toMatchObject([{ name: 'CPU', significant: true }, 1])
  expect(await compared('-fail_above=10', ...sides.toReversed())).toMatchObject({
    status: 0,
    causes: [{ function: 'shop.put', direction: 'lower' }],
  })
  expect((await compared('-fail_above=500', ...sides)).status).toBe(0)
  for (const name of ['page.html', 'page.md']) {
    const output = join(folderWith(), name)
    await profdesk(['compare', `-output=${output}`, ...sides])
    expect(readFileSync(output, 'utf8')).toMatch(
      name.endsWith('md') ? /^# Before and after.*\| CPU \|.*shop\.put/s : /^<!doctype.*<td>Higher.*shop\.put/s,
    )
  }
})

test('the same shape is load, and names no call', async () => {
  const tripled = USUAL.replace(/\d+/g, (value) => String(value * 3))
  const { overview, causes } = await compared(folderWith(incident(USUAL)), folderWith(incident(tripled)))
  expect([overview[0], causes]).toEqual([
    expect.stringMatching(/about 3\.0 times the CPU, spread over the same calls.*more load/),
    [],
  ])
})

test('two calls that grew apart from each other are two causes', async () => {
  const worse = 'shop.list 10 11 10 9\nshop.get 48 48 49 48\nshop.put 35 35 35 36'
  const { causes } = await compared(folderWith(incident(USUAL)), folderWith(incident(worse)))
  expect(causes.map((cause) => cause.function).sort()).toEqual(['shop.get', 'shop.put'])
})

test('a leak is new, gone or on both sides, and is not called gone where it could not be looked for', async () => {
  const leak = folderWith(incident(USUAL, 'shop.Put 10 110 210 310'))
  const [level, brief] = [undefined, 'shop.Put 10'].map((heap) => folderWith(incident(USUAL, heap)))
  const statusOf = async (...sides) =>
    (await compared(...sides)).findings.find(({ rule }) => rule === 'heap-growth').status
  expect(
    await Promise.all([statusOf(level, leak), statusOf(leak, level), statusOf(leak, leak), statusOf(leak, brief)]),
  ).toEqual(['new', 'gone', 'unchanged', 'unchecked'])
  const older = folderWith(incident(USUAL, 'shop.Put 2010 2110 2210 2310'))
  expect((await compared(older, leak)).overview[0]).toMatch(/^Still there: .*shop\.Put.*the process is younger/)
})

test('a step is not gone from a side that began at its height', async () => {
  const [step, high, low] = ['10 10 400 400', '400 400 400 400', '10 10 10 10'].map((values) =>
    folderWith(incident(USUAL, `shop.Put ${values}`)),
  )
  const statusesOf = async (after) =>
    (await compared(step, after)).findings
      .filter(({ severity }) => severity !== 'opportunity')
      .map(({ status }) => status)
  expect([await statusesOf(high), await statusesOf(low)]).toEqual([['unchanged'], ['gone']])
})

test('one source is compared across its restart', async () => {
  const files = {
    ...incident(USUAL, 'shop.Put 300 300 300 300'),
    ...incident(USUAL, 'shop.Put 20 20 20 20', { from: 5 }),
  }
  const { sides, verdicts } = await compared(folderWith(files))
  expect([sides.before.name, sides.after.name, verdicts.heap]).toEqual([
    expect.stringMatching(/run 1 of 2$/),
    expect.stringMatching(/run 2 of 2$/),
    'lower',
  ])
  expect(await profdesk(['compare', folderWith(incident(USUAL))])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('a restart'),
  })
})

test('two live services give every measure, and still the rows of their CPU profiles', async () => {
  const services = await Promise.all([ordersService(['-faults=none']), ordersService(['-faults=all'])])
  const { by, rows, sampleType, measures } = await compared('-seconds=2', ...services.map(({ address }) => address))
  expect([by, sampleType, rows.some(({ name }) => name.includes('orders/'))]).toEqual(['rate', 'cpu', true])
  expect(measures.slice(0, 4).map(({ unit, base }) => [unit, typeof base])).toEqual(
    ['cores', 'bytes/s', 'bytes', 'count'].map((unit) => [unit, 'number']),
  )
})

describe.runIf(corpus)('on real servers', () => {
  const server = (name) => join(corpus, 'servers', `${name}.zip`)

  test('a heavy query is the cause, and one sample type has the figures of its row', async () => {
    const sides = ['healthy-prometheus', 'prometheus-heavy-query'].map(server)
    const { causes, measures } = await compared(...sides)
    expect(causes).toMatchObject([{ function: expect.stringContaining('funcQuantileOverTime') }])
    const { total, status } = await compared('-alloc_space', '-fail_above=10', ...sides)
    expect([total.value, status]).toEqual([measures[1].value, 1])
  })

  test('three times the requests is load', async () => {
    const { overview, causes } = await compared(server('healthy-traefik-load-1x'), server('healthy-traefik-load-3x'))
    expect([overview[0], causes]).toEqual([
      expect.stringMatching(/about 2\.3 times the CPU, spread over the same calls/),
      [],
    ])
  })
})
