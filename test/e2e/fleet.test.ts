import { afterAll, beforeAll, expect, test } from 'vitest'
import { parseTime } from '../../src/core/fleet/range'
import { formatQuery, parseQuery } from '../../src/core/query/url'
import { displayValue } from '../../src/core/text/units'
import { accessibilityFaults, textOf, useBrowser } from '../support/browser'
import { ROUNDS, startFleet } from '../support/fleet'
import { mockServer, pprofRows, profdesk } from '../support/run'

const openWorkbench = useBrowser()
let fleet
beforeAll(async () => void (fleet = await startFleet()))
afterAll(() => fleet.stop())

const CPU = 'process_cpu:cpu:nanoseconds:cpu:nanoseconds'
const at = (minutes) => new Date(fleet.start + minutes * 60_000).toISOString()
const source = (type, labels = '', { from = at(0), to = at(6), prefix = '' } = {}) =>
  `${fleet.address}${prefix}?type=${type}&query={service_name="${fleet.service}"${labels && `,${labels}`}}&from=${from}&to=${to}`

async function json(...args) {
  const { stdout, stderr, status } = await profdesk([args[0], '-json', ...args.slice(1)])
  expect(status, stderr).toBe(0)
  return JSON.parse(stdout)
}
const top = (...args) => json('-top', '-nodefraction=0', ...args)

/** The server joins the instances of a generic function. */
function flats(rows, factor = 1) {
  const sums = {}
  for (const { name, flat } of rows.filter(({ flat }) => flat)) {
    const plain = name.replace(/\[.*\]/, '')
    sums[plain] = (sums[plain] ?? 0) + flat * factor
  }
  return sums
}

const sum = (rows) => rows.reduce((total, { flat }) => total + flat, 0)

test('CPU time is the sum of what was pushed, function by function', async () => {
  const pushed = await pprofRows(['-unit=ns', fleet.pushed('A', 'cpu')])
  const { total, rows } = await top(source('cpu', 'version="A"'))
  expect([total, flats(rows)]).toEqual([sum(pushed) * 2 * ROUNDS, flats(pushed, 2 * ROUNDS)])
  expect((await top(source(CPU, 'pod="a-1"', { to: at(1) }))).total).toBe(sum(pushed) * 4)
})

test.each([
  ['inuse_space', 'heap', '-unit=B'],
  ['goroutine', 'goroutine', '-unit=count'],
])('%s is the mean of its snapshots, and not their sum', async (type, name, unit) => {
  const [a, b] = await Promise.all(['A', 'B'].map((version) => pprofRows([unit, fleet.pushed(version, name)])))
  expect(flats((await top(source(type, 'version="A"'))).rows)).toEqual(flats(a))
  expect((await top(source(type))).total).toBe(Math.round((2 * sum(a) + sum(b)) / 3))
  expect((await profdesk(['-top', source(type)])).stdout).toContain(`mean of ${3 * ROUNDS} snapshots`)
})

test.each(['cpu', 'samples', 'inuse_space'])(
  'two versions are compared by %s, and the data cannot tell noise from change',
  async (type) => {
    const { total, rows } = await json('compare', source(type, 'version="A"'), source(type, 'version="B"'))
    expect(total.value).not.toBe(total.base)
    expect(new Set([total, ...rows].map(({ significant }) => significant))).toEqual(new Set([null]))
  },
)

test('stacks that the server trimmed are said to be', async () => {
  expect((await top(source('cpu', '', { prefix: '/trimming' }))).warnings).toContainEqual(
    expect.stringContaining('The server trimmed stacks'),
  )
  expect((await top(source('cpu'))).warnings.join()).not.toContain('trimmed')
})

const mock = async (answer) => `pyroscope+http://${await mockServer(answer)}?query={a="b"}`
const answering = (status, body) => () => mock((_, response) => response.writeHead(status).end(body))

test.each([
  ['no match', () => source('cpu', 'version="C"'), /no such profiles/],
  ['no match for a whole type', () => source(CPU, 'version="C"'), /no such profiles/],
  ['a type that is not there', () => source('wall'), /names none of.*\n.*inuse_space/],
  ['a range that is too long', () => source('cpu', '', { from: at(-3000) }), /too long.*1d/],
  ['a selector that does not parse', () => source('cpu', 'a="'), /does not accept the query.*parse error/],
  ['a time that is none', () => source('cpu', '', { from: 'yesterday' }), /"yesterday" is not a time/],
  ['no query', () => fleet.address, /needs to know what to ask/],
  ['no tenant', answering(401, '{"code":"unauthenticated","message":"no org id"}'), /requires a tenant/],
  ['a refusal', answering(403, 'bad token hunter2'), /refused the query \(403 Forbidden\)\./],
  ["the server's deadline", answering(504, '{"code":"deadline_exceeded"}'), /ran out of time on the server/],
  ['our deadline', () => mock(() => {}), /did not finish the query within 3 s/],
  ['another kind of server', answering(404, '404 page not found'), /No Pyroscope server answers/],
])('%s has a message of its own', async (_, address, cause) => {
  const { status, stderr } = await profdesk(['-top', '-timeout=3', await address()])
  expect([status, stderr]).toEqual([2, expect.stringMatching(cause)])
})

test('the tenant and the credentials reach the server', async () => {
  let headers
  const address = await mock((request, response) => ((headers = request.headers), response.end('{}')))
  await profdesk(['-top', '-tenant=shop', address.replace('//', '//me:hunter2@')])
  expect(headers).toMatchObject({ 'x-scope-orgid': 'shop', authorization: `Basic ${btoa('me:hunter2')}` })
})

test('times', () => {
  const now = Date.UTC(2026, 2, 10)
  const hoursAgo = (text) => (now - parseTime(text, now)) / 3_600_000
  expect(['now', 'now-1h30m', 'now-2d12h', 'now-1w', '2026-03-10T00:00:00+02:00'].map(hoursAgo)).toEqual([
    0, 1.5, 60, 168, 2,
  ])
})

test('browse a fleet, compare versions and ranges, and keep them with the server gone', async () => {
  const { page, button, frame, served, home } = await openWorkbench([fleet.address])
  const show = (query) =>
    page.evaluate(
      (hash) => (location.hash = hash),
      formatQuery({
        target: parseQuery(new URL(served.url).hash).target,
        service: fleet.service,
        from: at(0),
        to: at(6),
        ...query,
      }),
    )
  const pick = async (set, value) => {
    await page
      .getByRole('group', { name: set, exact: true })
      .getByRole('button', { name: 'Label', exact: true })
      .click()
    await page.getByRole('option', { name: value, exact: true }).click()
  }
  await show({})
  await button('Profile type').click()
  await page.getByRole('menuitem', { name: 'inuse_space' }).click()
  await pick('Labels', 'A')
  const inUse = sum(await pprofRows(['-unit=B', fleet.pushed('A', 'heap')]))
  await textOf(page.locator('.chart figcaption strong')).toBe(displayValue(inUse, 'bytes'))
  await button('Compare with other labels').click()
  await pick('Labels B', 'B')
  await page.getByRole('slider').nth(1).waitFor()
  expect(await accessibilityFaults(page)).toEqual([])
  await button('Compare A with B').click()
  await frame('cache.(*Receipts).Put').waitFor()
  await textOf(page.locator('.outcome')).toMatch(/cannot tell/i)

  await show({ labels: 'pod=a-1' })
  const chart = page.getByRole('slider')
  for (const keys of [
    ['Home', 'Shift+ArrowRight'],
    ['End', 'Shift+ArrowLeft'],
  ])
    for (const key of keys) await chart.press(key)
  await button('Compare A with B').click()
  await textOf(page.locator('.outcome')).toContain('rate')
  await button('Remove the baseline').click()
  await textOf(page.locator('.question')).toContain('summed over all matching processes')
  const { hash } = new URL(page.url())
  await served.stop()

  const offline = await openWorkbench([], { home })
  await offline.page.evaluate((text) => (location.hash = text), hash)
  await offline.frame('all').waitFor()
  for (const name of ['Summary', 'Timeline']) {
    await offline.button(name).click()
    await expect.poll(() => offline.page.locator('.loading').count()).toBe(0)
    expect(await offline.page.locator('main').innerText()).not.toContain('Unexpected')
  }
})
