// What a killed process leaves: a log with gctrace lines, or a scrape of its metrics.
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { ORDERS_SOURCE } from '../../scripts/lib/orders'
import { memoryParts } from '../../src/core/memory/parts'
import { gcCharts } from '../../src/core/timeline/gc-charts'
import { methods } from '../../src/main/engine/methods'
import { readContent } from '../../src/main/files/content'
import { fileWith, folderWith } from '../support/files'
import { EDITED_DUMPS, gcTrace, scrape } from '../support/formats'
import { profdesk, run } from '../support/run'
import { ordersService, textUnder, tunnelTo, unzipped } from '../support/services'

const MB = 2 ** 20
const read = (text) => readContent(Buffer.from(text))
const findingsIn = async (path) => JSON.parse((await profdesk(['findings', '-json', path])).stdout)
/** 40 MB a minute for half an hour. */
const LEAK = Array.from({ length: 181 }, (_, i) => Math.round(100 + (i * 40) / 6))
const HEALTHY = Array.from({ length: 181 }, (_, i) => Math.min(200, 20 * i) + (i % 7 === 3 ? 60 : i % 5))

describe('gctrace', () => {
  test('every line that the real runtime prints is read', async () => {
    const { stderr } = await run('go', ['list', 'std'], {
      cwd: ORDERS_SOURCE,
      env: { GODEBUG: 'gctrace=1', GOGC: '20' },
    })
    const lines = stderr.match(/^gc \d+ @.* P$/gm)
    const steps = read(lines.join('\n')).gcRuns.flatMap((each) => each.steps)
    expect(lines.length).toBeGreaterThan(3)
    expect(steps.reduce((sum, { count }) => sum + count, 0)).toBe(lines.length)
    expect(steps.at(-1).live).toBe(Number(/(\d+) MB,/.exec(lines.at(-1))[1]) * MB)
  })

  const time = (i) => new Date(1.8e12 + i * 10_000).toISOString()
  const asJson = (line, i) =>
    JSON.stringify({ log: `${line}\n`, stream: 'stderr', time: time(i) }).replaceAll('>', '\\u003e')
  test.each([
    ['plain', gcTrace(LEAK)],
    ['with a prefix', gcTrace(LEAK, { prefix: (i) => `${time(i)} stderr F ` })],
    ['as Docker’s JSON', gcTrace(LEAK).trim().split('\n').map(asJson).join('\n')],
    ['newest first', gcTrace(LEAK).trim().split('\n').reverse().join('\n')],
    ['before a dump', gcTrace(LEAK) + EDITED_DUMPS['masked ids'].replaceAll('chan send, 12 minutes', 'sleep')],
  ])('a leak is found with its rate: %s', async (_, text) => {
    const { findings } = await findingsIn(fileWith(text))
    expect(findings).toMatchObject([
      {
        rule: 'live-heap',
        confidence: 'likely',
        evidence: expect.stringMatching(/grew (39\.\d+|40(\.\d+)?)MB a minute/),
      },
    ])
  })

  test('a heap that fills and then has bursts is no problem', async () => {
    expect((await findingsIn(fileWith(gcTrace(HEALTHY)))).findings).toEqual([])
  })

  test('a short run after a restart does not hide the leak before it', async () => {
    const { findings } = await findingsIn(fileWith(gcTrace(LEAK) + gcTrace([4, 5, 5])))
    expect(findings).toMatchObject([{ rule: 'live-heap', sinceRestart: expect.any(String) }])
  })

  test('the lines of two pods are two runs', () => {
    const [a, b] = [LEAK, HEALTHY].map((live, pod) =>
      gcTrace(live, { prefix: () => `[pod/api-${pod}/app] ` }).split('\n'),
    )
    const { gcRuns } = read(a.flatMap((line, i) => [line, b[i]]).join('\n'))
    expect(gcRuns.map(({ steps }) => [steps.length, steps.at(-1).live / MB])).toEqual([
      [181, 1300],
      [181, 200],
    ])
  })

  test('a collector that is squeezed by the limit, or forced, is named', async () => {
    const level = Array(20).fill(900)
    const squeezed = await findingsIn(fileWith(gcTrace(level, { cpu: 15_000, goal: () => 950 })))
    expect(squeezed.findings).toMatchObject([{ severity: 'problem', advice: expect.stringContaining('GOMEMLIMIT') }])
    const forced = await findingsIn(fileWith(gcTrace(level, { end: ' (forced)' })))
    expect(forced.findings).toMatchObject([{ title: 'The program forces most of its collections' }])
  })

  test('the charts have each figure, and an export without the log keeps them', () => {
    const content = read(gcTrace([10, 20], { end: ' (forced)', cpu: 5000 }) + 'password=hunter2\n')
    const lastPoints = ({ gcRuns }) =>
      Object.fromEntries(
        gcCharts([{ id: 'a', time: 1e12, metrics: { gcRuns } }], 0).charts.map(({ id, points }) => [
          id,
          points.at(-1).total,
        ]),
      )
    const expected = { live: 20 * MB, goal: 40 * MB, collector: 0.5, gc: 0.1, pause: 2e6, forced: 1 }
    const exported = String(methods.rewritten([content], true))
    expect([lastPoints(content), lastPoints(read(exported))]).toEqual([expected, expected])
    expect(exported).not.toContain('hunter2')
  })

  test('a log of any length keeps few steps and all its counts', () => {
    const [{ steps }] = read(gcTrace(Array(20_000).fill(50))).gcRuns
    expect([steps.length <= 240, steps.reduce((sum, { count }) => sum + count, 0)]).toEqual([true, 20_000])
  })
})

describe('metrics', () => {
  test('the parts add up, beside resident memory and the limit', () => {
    const { footprint, parts, resident, limit, unseen } = memoryParts(read(scrape()).memStats, null)
    expect([footprint, parts.reduce((sum, { bytes }) => sum + bytes, 0), resident, limit]).toEqual([
      80 * MB,
      80 * MB,
      110 * MB,
      160 * MB,
    ])
    expect(unseen).toContain('At least 30MB of the resident memory lies outside Go’s own accounts.')
  })

  test('they are never folded stacks', () => {
    expect(read('go_goroutines 4\ngo_threads 9\n').memStats).toEqual({ Goroutines: 4 })
    expect(() => read('http_requests_total{code="200"} 4\nqueue_wait_seconds 9\n')).toThrow('Prometheus metrics')
    expect(() => read('go_goroutines{pod="a"} 4\ngo_goroutines{pod="b"} 9\n')).toThrow('several processes')
    expect(read('main;go_work 4\nmain;process_item 9\n').type).toBe('profile')
  })

  test('scrapes over time show memory that grows outside Go’s accounts', async () => {
    const files = [1, 2, 3, 4].map((i) => [
      `metrics-2026-03-01T10-${i}0-00Z.txt`,
      scrape({ process_resident_memory_bytes: i * 400 * MB }),
    ])
    const { findings } = await findingsIn(folderWith(Object.fromEntries(files)))
    expect(findings[0]).toMatchObject({ severity: 'problem', title: 'Memory outside Go’s accounts keeps rising' })
  })

  test('a round takes the runtime’s families from /metrics, and no others', async () => {
    const orders = await ordersService()
    const { address } = await tunnelTo(
      orders.address,
      ({ url }, response) =>
        url === '/metrics' && Boolean(response.end(scrape({ process_resident_memory_bytes: 900 * MB }))),
    )
    const zip = join(folderWith(), 'b.zip')
    await profdesk(['capture', '-seconds=0', `-output=${zip}`, address])
    const folder = unzipped(zip)
    expect(JSON.parse(readFileSync(join(folder, 'incident.json'), 'utf8')).captures.map(({ kind }) => kind)).toEqual(
      expect.arrayContaining(['memstats', 'metrics']),
    )
    expect(textUnder(folder)).not.toContain('secret-customer')
    expect((await profdesk(['report', zip])).stdout).toMatch(
      /Resident memory is 900MB\. GOMEMLIMIT is 160MB[^]*outside Go’s own accounts/,
    )
  })
})
