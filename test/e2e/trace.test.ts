import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as delay } from 'node:timers/promises'
import { afterAll, beforeAll, expect, inject, test } from 'vitest'
import { startOrders } from '../../scripts/lib/orders'
import { ActivityReader } from '../../src/core/trace/activity'
import { wholeOf } from '../../src/core/trace/model'
import { activityOf } from '../../src/core/trace/overview'
import { WAIT_NAMES } from '../../src/core/trace/waits'
import { readTraceFile } from '../../src/main/files/trace'
import { startBackend } from '../support/backend'
import { accessibilityFaults, textOf, useBrowser } from '../support/browser'
import { fileWith, goRoot } from '../support/files'
import { profdesk, run } from '../support/run'
import { guiltyLine, LATENCY_SOURCE, readTrace, traceOf } from '../support/traces'

const openWorkbench = useBrowser()
let orders, trace
beforeAll(async () => {
  orders = await startOrders(inject('orders'), ['-rate=100'])
  const [bytes] = await Promise.all([
    orders.fetch('trace?seconds=2.5'),
    delay(700).then(() => orders.fetch('heap?gc=1')),
  ])
  trace = fileWith(bytes, 'trace.out')
}, 120_000)
afterAll(() => orders.stop())

const goTrace = async (flag) => (await run('go', ['tool', 'trace', flag, trace], { encoding: 'buffer' })).stdout

test('collections and pauses are those among the events', async () => {
  const events = String(await goTrace('-d=parsed'))
  const times = (kind, name) =>
    Array.from(events.matchAll(new RegExp(`${kind} Time=(\\d+) Name="${name}`, 'g')), ([, time]) =>
      Number(BigInt(time) % 10n ** 14n),
    )
  const starts = times('RangeBegin', 'stop-the-world')
  const pauses = times('RangeEnd', 'stop-the-world').map((end, i) => end - starts[i])
  const reader = new ActivityReader()
  for (const line of events.split('\n')) reader.line(line)
  const activity = reader.finish()
  expect(activity.cycles - times('RangeBegin', 'GC concurrent mark').length).toBeOneOf([0, 1]) // One may be under way.
  expect(activity.cycles).toBeGreaterThan(0)
  expect(activity.pauses.longest.map(({ nanos }) => nanos)).toEqual(pauses.sort((a, b) => b - a).slice(0, 10))
  expect(activity.durationNanos).toBeGreaterThan(2.4e9)
  const own = readTrace(readFileSync(trace))
  expect(activityOf(own, wholeOf(own))).toMatchObject({ cycles: activity.cycles, pauses: activity.pauses })
})

test('steps keep their peaks and shares as they widen', () => {
  const reader = new ActivityReader()
  const event = (ms, kind, fields) => reader.line(`M=1 P=0 G=1 ${kind} Time=${5e9 + ms * 1e6} ${fields}`)
  for (const id of [1, 2, 3]) event(0, 'StateTransition', `GoID=${id} Undetermined->Runnable Reason=""`)
  event(0, 'StateTransition', 'ProcID=0 Idle->Running Reason=""')
  for (const id of [1, 2])
    event(1, 'StateTransition', `Resource=Goroutine(${id}) Reason="A->B" GoID=${id} Runnable->Running`)
  event(100, 'RangeActive', 'Name="GC concurrent mark phase" Scope=None')
  event(150, 'RangeActive', 'Name="GC concurrent mark phase" Scope=None')
  event(350, 'RangeEnd', 'Name="GC concurrent mark phase" Scope=None Attributes=[]')
  event(1000, 'StateTransition', 'GoID=3 Runnable->Runnable Reason=""')
  const { runnable, marking, stepNanos, cycles } = reader.finish()
  expect([runnable[0], new Set(runnable.slice(1)), cycles]).toEqual([3, new Set([1]), 1])
  expect(marking.reduce((sum, share) => sum + (share * stepNanos) / 1e6, 0)).toBeCloseTo(250, 1)
})

const withFormat = (format) => fileWith(Buffer.concat([Buffer.from(`go ${format}`), readFileSync(trace).subarray(7)]))

test.each([
  ['no kind of wait', () => [trace], /four profiles.*\n.*-wait=net\|sync\|syscall\|sched/],
  ['a trace of a later Go', () => ['-wait=net', withFormat('1.99')], /format of Go 1.99, which is newer than your go1/],
])('%s is named', async (_, args, cause) => {
  expect(await profdesk(['-top', ...args()])).toMatchObject({ status: 2, stderr: expect.stringMatching(cause) })
})

test('a service is traced by its URL', async () => {
  const { stdout } = await profdesk(['-top', '-wait=sched', `${orders.address}/debug/pprof/trace?seconds=0.3`])
  expect(stdout).toMatch(/^Waits: scheduler\n\d+ GC cycles?, \d+ pauses?/)
})

test.each([
  ['lock', 'Goroutines wait for a lock'],
  ['upstream', 'A few requests are much slower'],
  ['cpu', 'A few requests are much slower'],
  ['assist', 'Time is lost to the garbage collector'],
])(
  'from a trace whose rare slow request is caused by %s, one click leads to the guilty line',
  async (reason, title) => {
    const { page, region, sourceLine } = await openWorkbench([`-source_path=${LATENCY_SOURCE}`, traceOf(reason)])
    await region('Findings')
      .getByRole('button', { name: new RegExp(`^${title}.*main.go:${guiltyLine(reason)}$`) })
      .first()
      .click()
    await expect.poll(sourceLine).toContain(`// guilty: ${reason}`)
    await textOf(page.getByRole('list', { name: 'What it waited for' })).toContain('main.go')
  },
)

test('a healthy trace has no problem in its summary, and needs no Go', async () => {
  const { page, region } = await openWorkbench([traceOf('none')], { env: { PROFDESK_GO: '/none' } })
  await textOf(region('Groups')).toContain('http.(*conn).serve')
  await page.locator('.sidebar').getByText('Summary').click()
  await page.getByText('No known cause of delay was recognised').waitFor()
  expect(await page.locator('li.finding.problem').count()).toBe(0)
})

test('the slow against the typical, a range of the timeline, and a wait in a lane', async () => {
  const { page, button, radio, frame, region, sourceLine } = await openWorkbench([
    `-source_path=${LATENCY_SOURCE}`,
    traceOf('lock'),
  ])
  await button('On the timeline').waitFor()
  expect(await accessibilityFaults(page)).toEqual([])
  await button('Slow against typical').click()
  await frame('locks').waitFor()
  await radio('Requests').click()
  await button('On the timeline').click()
  await textOf(page.locator('.capture-header .chip')).toMatch(/^\d+(\.\d+)?ms from /)
  const lanes = region('Goroutines')
  await lanes.locator('p', { hasText: 'http.(*conn).serve' }).first().click({ force: true })
  await expect.poll(sourceLine).toContain('// guilty: lock')
  expect(await accessibilityFaults(page)).toEqual([])
  await lanes.getByRole('group').first().focus()
  for (let step = 0; step < 16; step++) await page.keyboard.press('+')
  await textOf(page.locator('.capture-header .chip')).toMatch(/^\d(\.\d+)?us from /)
})

test('its waits can be kept as captures, which a bundle has', async () => {
  const { call, open } = startBackend()
  const [{ id }] = (await open(trace)).captures
  const kept = await call('/traces/read', { capture: id })
  expect(kept.map(({ kind, traced }) => [kind, traced.wait])).toEqual(WAIT_NAMES.map((wait) => ['waits', wait]))
  expect(kept[0].traced.activity.pauses.longest.map(({ reason }) => reason)).toContain('GC mark termination')
})

test('reading a trace can be cancelled', async () => {
  const stop = new AbortController()
  const reading = readTraceFile(trace, { signal: stop.signal, progress: () => {} })
  stop.abort()
  await expect(reading).rejects.toThrow('Cancelled')
})

test('a trace in an older format is read by Go, and says so where there is none', async () => {
  const old = join(goRoot(), 'src/internal/trace/internal/tracev1/testdata/http_1_21_good')
  const { page, region } = await openWorkbench([old])
  await page.getByRole('button', { name: /^System calls/ }).click()
  await textOf(region('Functions')).toContain('runtime.gcStart')
  expect(await profdesk(['-top', '-wait=net', old], { env: { PROFDESK_GO: '/none' } })).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/no go command was found.*PROFDESK_GO is /s),
  })
})
