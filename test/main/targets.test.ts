import { getEventListeners } from 'node:events'
import { readdirSync, readFileSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { afterAll, beforeAll, expect, inject, test } from 'vitest'
import { startOrders } from '../../scripts/lib/orders'
import { NO_CREDENTIALS } from '../../src/main/targets/access'
import { captureSeconds, parseAddress } from '../../src/main/targets/address'
import { send } from '../../src/main/targets/connect'
import { download } from '../../src/main/targets/download'
import { offersIn } from '../../src/main/targets/targets'
import { startBackend } from '../support/backend'
import { recorded } from '../support/files'
import { mockServer } from '../support/run'

let orders
beforeAll(async () => void (orders = await startOrders(inject('orders'), ['-rate=50'])))
afterAll(() => orders.stop())

const index = (rows) =>
  Object.entries(rows)
    .map(([name, count]) => `<tr><td>${count}</td><td><a href='${name}?debug=1'>${name}</a></td></tr>`)
    .join('\n')

async function attach(address) {
  const backend = startBackend()
  const { targets, problems } = await backend.open(address)
  return { ...backend, problems, id: targets[0], fetch: (order) => backend.call(`/targets/${targets[0]}/fetch`, order) }
}

test.each([
  ['host:6060', 'http://host:6060/debug/pprof/', null],
  [':6060', 'http://localhost:6060/debug/pprof/', null],
  ['[::1]:6060/debug/pprof', 'http://[::1]:6060/debug/pprof/', null],
  ['https://host/v1/sys/pprof/', 'https://host/v1/sys/pprof/', null],
  ['host:1/debug/pprof/heap?gc=1', 'http://host:1/debug/pprof/', { profile: 'heap', query: 'gc=1' }],
  ['host:1/debug/fgprof?seconds=3', 'http://host:1/debug/', { profile: 'fgprof', query: 'seconds=3' }],
  [
    'host:1/a/debug/pprof/example.com/db.conns',
    'http://host:1/a/debug/pprof/',
    { profile: 'example.com/db.conns', query: '' },
  ],
])('the address %s', (text, root, profile) => {
  expect([parseAddress(text).root.href, parseAddress(text).profile]).toEqual([root, profile])
})

test('the index and the durations are read as net/http/pprof means them', () => {
  expect(offersIn(index({ './db:conns': 2 }))).toEqual([{ profile: 'db:conns', count: 2 }])
  const seconds = ['trace', 'trace?seconds=90.5', 'profile?seconds=1.5'].map((path) =>
    captureSeconds(new URL(path, 'http://a/')),
  )
  expect(seconds).toEqual([1, 90.5, 30])
})

test('a real service lists its profiles, and each can be fetched', async () => {
  const { call, fetch } = await attach(orders.address.replace('127.0.0.1', 'localhost'))
  const [{ offers }] = (await call('/workspace')).targets
  expect(offers.map(({ profile }) => profile)).toEqual(
    expect.arrayContaining(['allocs', 'block', 'goroutine', 'heap', 'mutex', 'profile']),
  )
  for (const profile of ['heap', 'allocs', 'block', 'mutex', 'goroutine'])
    expect((await fetch({ profile })).kind).toBe(profile)
  expect(await fetch({ profile: 'goroutine', query: 'debug=2' })).toMatchObject({
    kind: 'dump',
    name: 'goroutine dump',
  })
  expect((await fetch({ profile: 'nonsense' })).message).toContain('"Unknown profile"')
})

test('one CPU profile at a time, and cancelling frees the target', async () => {
  const { call, fetch, id } = await attach(orders.address)
  const long = fetch({ profile: 'profile', seconds: 60 })
  await expect
    .poll(async () => (await call('/workspace')).targets[0].fetching)
    .toMatchObject([{ name: 'cpu', seconds: 60 }])
  expect((await fetch({ profile: 'profile', seconds: 1 })).message).toMatch(/already handling a request/)
  await call(`/targets/${id}/cancel`, { name: 'cpu' })
  expect((await long).code).toBe('cancelled')
  await expect.poll(async () => (await fetch({ profile: 'profile', seconds: 1 })).kind).toBe('cpu')
})

test('a URL that names a profile is fetched at once', async () => {
  expect((await startBackend().open(`${orders.address}/debug/pprof/heap`)).captures).toMatchObject([
    { kind: 'heap', process: orders.address },
  ])
})

test('a dump of many goroutines waits for consent', async () => {
  const asked = []
  const address = await mockServer(({ url }, response) => {
    asked.push(url)
    response.end(
      url.includes('debug=2') ? readFileSync(recorded('dump')) : index({ goroutine: asked.length === 1 ? 5 : 80_000 }),
    )
  })
  const { fetch } = await attach(address)
  const order = { profile: 'goroutine', query: 'debug=2' }
  expect(await fetch(order)).toMatchObject({ code: 'needs-consent', message: expect.stringContaining('80,000') })
  expect(asked).toEqual(['/debug/pprof/', '/debug/pprof/'])
  expect((await fetch({ ...order, consent: true })).kind).toBe('dump')
})

test('a password reaches the target and nothing else', async () => {
  const address = await mockServer(({ url, headers }, response) => {
    if (headers.authorization !== `Basic ${btoa('me:hunter2')}`) return response.writeHead(401).end()
    response.end(url.endsWith('heap') ? readFileSync(recorded('heap')) : index({ heap: 1 }))
  })
  expect((await attach(address)).problems[0].hint).toMatch(/credentials/)
  const { fetch, call, home } = await attach(`http://me:hunter2@${address}`)
  expect((await fetch({ profile: 'heap' })).kind).toBe('heap')
  const files = readdirSync(home, { recursive: true })
    .map((name) => join(home, name))
    .filter((path) => statSync(path).isFile())
  expect(files).toHaveLength(3)
  expect(JSON.stringify(await call('/workspace')) + files.map((path) => readFileSync(path, 'latin1'))).not.toContain(
    'hunter2',
  )
})

test('a redirect to another server is not followed', async () => {
  let visits = 0
  const other = await mockServer((_, response) => response.end(String(visits++)))
  const address = await mockServer((_, response) =>
    response.writeHead(302, { Location: `http://${other}/login` }).end(),
  )
  expect((await attach(address)).problems[0].message).toContain(`redirects to http://${other}/login`)
  expect(visits).toBe(0)
})

test.each([
  ['no pprof', (_, response) => response.writeHead(404).end(), /404/],
  ['a catch-all page', (_, response) => response.end('<html>Welcome'), /not a pprof index/],
  ['another protocol', ({ socket }) => socket.end('SSH-2.0\r\n'), /does not speak HTTP/],
  ['a dropped tunnel', ({ socket }) => socket.destroy(), /connection closed/],
])('a port with %s is named as such', async (_, answer, cause) => {
  expect((await attach(await mockServer(answer))).problems[0].message).toMatch(cause)
})

test('a target that never finishes its answer meets a deadline', async () => {
  const address = await mockServer((_, response) => response.write('a start'))
  await expect(download(new URL(`http://${address}/`), { answerSeconds: 1 })).rejects.toThrow('within 1 s')
})

test('a request that is over leaves nothing on its signal, which would keep it in memory', async () => {
  const { signal } = new AbortController()
  await (await send(new URL(`http://${orders.address}/debug/pprof/heap`), NO_CREDENTIALS, signal)).toArray()
  await expect.poll(() => getEventListeners(signal, 'abort')).toEqual([])
})
