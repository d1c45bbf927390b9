import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as delay } from 'node:timers/promises'
import { afterAll, beforeAll, expect, inject, test } from 'vitest'
import { startOrders } from '../../scripts/lib/orders'
import { ActivityReader } from '../../src/core/trace/activity'
import { textOf, useBrowser } from '../support/browser'
import { fileWith, folderWith } from '../support/files'
import { pprofRows, profdesk, run } from '../support/run'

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

test.each(['net', 'sync', 'syscall', 'sched'])("%s has the rows of Go's own profile", async (wait) => {
  const { rows, warnings } = JSON.parse(
    (await profdesk(['-top', '-json', '-nodefraction=0', `-wait=${wait}`, trace])).stdout,
  )
  expect(rows.length).toBeGreaterThan(0)
  expect(rows).toMatchObject(await pprofRows(['-unit=ns', fileWith(await goTrace(`-pprof=${wait}`))]))
  expect(warnings).toContainEqual(expect.stringContaining('still open when the trace ended'))
})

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

test('a trace that is cut short says so', async () => {
  const bytes = readFileSync(trace)
  expect((await profdesk(['-top', '-wait=sync', fileWith(bytes.subarray(0, bytes.length - 999))])).stderr).toContain(
    'cut short or damaged',
  )
})

test('a service is traced by its URL', async () => {
  const { stdout } = await profdesk(['-top', '-wait=sched', `${orders.address}/debug/pprof/trace?seconds=0.3`])
  expect(stdout).toMatch(/^Waits: scheduler\n\d+ GC cycles?, \d+ pauses?/)
})

test('from a trace to its pauses and to the line that waits; its bundle has all of that', async () => {
  const { page, button, frame, region } = await openWorkbench([trace])
  await textOf(page.getByRole('complementary', { name: 'Longest pauses' })).toContain('GC mark termination')
  expect(await page.getByRole('slider').count()).toBe(3)
  await textOf(region('Waits')).toContain('not counted')
  await page.getByRole('button', { name: /^Network/ }).click()
  await frame('poll.(*FD).Read').waitFor()
  await button('Kind of wait').click()
  await page.getByRole('menuitem', { name: 'Scheduler' }).click()
  await textOf(page.locator('.question')).toContain('whoever woke it')

  await button('Share').click()
  const [download] = await Promise.all([
    page.waitForEvent('download'),
    page.getByRole('button', { name: /^Save/ }).click(),
  ])
  const bundle = join(folderWith(), 'trace.zip')
  await download.saveAs(bundle)
  const elsewhere = await openWorkbench([bundle])
  elsewhere.page.on('request', (request) => expect(request.url()).not.toContain('/traces/read'))
  await elsewhere.page.locator('.sidebar').getByText('trace.out', { exact: true }).click()
  await textOf(elsewhere.page.getByRole('complementary', { name: 'Longest pauses' })).toContain('GC mark termination')
})

test('without Go, the command and the window say what a trace needs', async () => {
  const env = { PROFDESK_GO: join(folderWith(), 'go') }
  expect(await profdesk(['-top', '-wait=net', trace], { env })).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/no go command was found.*PROFDESK_GO is /s),
  })
  const { page } = await openWorkbench([trace], { env })
  await page.getByText('A trace is read by Go, which was not found here.').waitFor()
})
