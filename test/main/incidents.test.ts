import { spawn } from 'node:child_process'
import { once } from 'node:events'
import {
  existsSync,
  mkdirSync,
  readFileSync,
  rmdirSync,
  statSync,
  symlinkSync,
  utimesSync,
  writeFileSync,
} from 'node:fs'
import { dirname, join } from 'node:path'
import { createInterface } from 'node:readline'
import { setTimeout as delay } from 'node:timers/promises'
import { expect, onTestFinished, test, vi } from 'vitest'
import { CLI, clientOf } from '../../scripts/lib/workbench'
import { openLaunch } from '../../src/main/services/open-launch'
import { withLock } from '../../src/main/storage/write'
import { startBackend } from '../support/backend'
import { folderWith, recorded } from '../support/files'
import { filesUnder, ordersService } from '../support/services'

const heap = readFileSync(recorded('heap'))
const QUIET = ['-faults=none', '-rate=20']
const launch = (backend, ...sources) => openLaunch(backend.services, { sources, sourceFolders: [] })

/** The real command in a process of its own. With `blocks`, the kernel refuses to let any of its files pass that many 512 bytes. */
async function startProcess(home, address, blocks = 'unlimited') {
  const script = `ulimit -f ${blocks} && exec "$@"`
  const child = spawn('sh', ['-c', script, 'sh', process.execPath, CLI, '-http=:0', '-no_browser', address], {
    env: { ...process.env, PROFDESK_HOME: home },
  })
  const exited = once(child, 'exit')
  const kill = (signal = 'SIGKILL') => (child.kill(signal), exited)
  onTestFinished(() => kill())
  const call = clientOf((await once(createInterface(child.stdout), 'line'))[0])
  const [{ id }] = (await call('/workspace')).targets
  return { call, kill, ask: (what, body) => call(`/targets/${id}/${what}`, body) }
}

/** Every one must open. */
async function expectCaptures(home, ids) {
  const { call, problems } = startBackend(home)
  const listed = async () => (await call('/workspace')).captures.map(({ id }) => id)
  await expect.poll(listed).toEqual(expect.arrayContaining(ids))
  for (const capture of await listed()) expect(await call('/reports/summary', { capture })).toHaveProperty('kind')
  expect(problems()).toEqual([])
  return (await call('/workspace')).captures
}

test('a named incident reopens as it was left, and new files start a new scratch', async () => {
  const first = startBackend()
  const [{ id: capture }] = (await first.open(recorded('heap'))).captures
  const fields = { build: 'v2', goVersion: 'go1.26', traffic: '9/s' }
  await first.call('/incidents/scratch', { name: 'Orders spike', fields }, 'PATCH')
  await first.call('/incidents/scratch/notes', { text: '# Why\n', replaces: '' }, 'PUT')
  await first.call('/incidents/scratch/views', { name: 'Churn', query: `capture=${capture}&focus=json` }, 'PUT')
  await first.call('/incidents/scratch/last-view', { query: `capture=${capture}&inverted=true` }, 'PUT')

  const second = startBackend(first.home)
  expect((await launch(second)).query).toEqual({ capture, inverted: true })
  expect((await second.call('/workspace')).incident).toMatchObject({
    name: 'Orders spike',
    fields,
    views: [{ name: 'Churn' }],
  })
  expect(readFileSync(join(first.home, 'incidents/scratch/notes.md'), 'utf8')).toBe('# Why\n')

  const third = startBackend(first.home)
  await launch(third, recorded('cpu'))
  expect(await third.call('/workspace')).toMatchObject({ incident: { name: '' }, captures: [{ kind: 'cpu' }] })
  expect((await third.call('/incidents')).map(({ name, captures }) => [name, captures])).toEqual([
    ['', 1],
    ['Orders spike', 1],
  ])
})

test('deleting can be undone for a week', async () => {
  const { call, open, services, home } = startBackend()
  const { id } = await call('/incidents', { name: 'Leak' })
  await open(recorded('heap'))
  expect((await call(`/incidents/${id}/purge`, {})).message).toBe('This incident is not deleted.')
  await call(`/incidents/${id}`, undefined, 'DELETE')
  expect((await call('/workspace')).captures).toEqual([])
  await services.incidents.sweep()
  await startBackend(home).call(`/incidents/${id}/restore`, {})
  await call(`/incidents/${id}/open`, {})
  expect((await call('/workspace')).captures).toHaveLength(1)

  await call(`/incidents/${id}`, undefined, 'DELETE')
  vi.setSystemTime(Date.now() + 8 * 24 * 3600_000)
  await services.incidents.sweep().finally(vi.useRealTimers)
  expect(filesUnder(home).filter((path) => path.includes(id))).toEqual([])
  expect((await call('/incidents/..%2F..', undefined, 'DELETE')).message).toBe('There is no such incident.')
})

test('notes that two windows write are both kept', async () => {
  const { call } = startBackend()
  await call('/workspace')
  await call('/incidents/scratch/notes', { text: 'theirs', replaces: '' }, 'PUT')
  expect((await call('/incidents/scratch/notes', { text: 'ours', replaces: '' }, 'PUT')).text).toMatch(
    /^ours[^]+theirs$/,
  )
})

test('format 1 opens whole, with what was closed and what it did not know', async () => {
  const entry = (id, rest) => ({
    id,
    name: 'heap',
    kind: 'heap',
    origin: 'target',
    group: 'a:1',
    process: 'a:1',
    time: 5,
    path: `captures/${id}`,
    stamp: null,
    ...rest,
  })
  const stamp = `${heap.length}@${statSync(recorded('heap')).mtimeMs}`
  const captures = [
    entry('one', { later: 'field' }),
    entry('two', { origin: 'file', group: '', process: null, path: recorded('heap'), stamp }),
  ]
  const home = folderWith({
    'settings.json': '{"version":1,"recents":[{"kind":"target","source":"http://a:1/debug/pprof/"}]}',
    'incidents/scratch/incident.json': JSON.stringify({ version: 1, captures, closed: [entry('three')] }),
    'incidents/scratch/captures/one': heap,
    'incidents/scratch/captures/three': heap,
  })
  await expectCaptures(home, ['one', 'two'])
  const { call } = startBackend(home)
  await call('/captures/reopen', { ids: ['three'] })
  expect(JSON.parse(readFileSync(join(home, 'incidents/scratch/incident.json'), 'utf8'))).toMatchObject({
    version: 3,
    captures: [...captures, entry('three')],
    closed: [],
  })
  expect((await call('/workspace')).recents).toHaveLength(1)
})

test('a newer format is refused, and not one byte of it is touched', async () => {
  const home = folderWith({
    'incidents/scratch/incident.json': '{"version":99,"deletedAt":1}',
    'incidents/scratch/captures/x': heap,
  })
  const state = () =>
    filesUnder(join(home, 'incidents/scratch')).map((path) => [path, statSync(path).mtimeMs, readFileSync(path)])
  const before = state()
  const { call, open, services } = startBackend(home)
  await call('/captures/sample', {})
  await open(recorded('heap'))
  await services.incidents.sweep()
  for (const [path, body, method] of [
    ['/open', {}],
    ['', { name: 'x' }, 'PATCH'],
    ['', undefined, 'DELETE'],
    ['/purge', {}],
    ['/notes', { text: 'x', replaces: '' }, 'PUT'],
  ])
    expect((await call(`/incidents/scratch${path}`, body, method)).message).toContain('newer profdesk')
  expect((await call('/incidents')).find(({ id }) => id === 'scratch').refusal).toContain('newer profdesk')
  expect(state()).toEqual(before)
})

test('after damage to the list, every stored capture is found again', async () => {
  const home = folderWith({
    'incidents/scratch/incident.json': '{"version":2,"cap',
    'incidents/scratch/captures/20260101T000000Z-00aa11-heap': heap,
  })
  const { call, problems } = startBackend(home)
  await expect
    .poll(async () => (await call('/workspace')).captures)
    .toMatchObject([{ name: 'heap', group: 'Recovered', kind: 'heap' }])
  expect(problems()).toEqual([expect.stringContaining('is damaged')])
})

test('a kill at any moment of a recording loses no capture that had arrived', async () => {
  const { address } = await ordersService(QUIET)
  const home = folderWith()
  const seen = new Set()
  for (let i = 0; i < 8; i++) {
    const { call, ask, kill } = await startProcess(home, address)
    await ask('record', { plan: { seconds: 0 }, schedule: { everySeconds: 0.1 } })
    const before = seen.size
    while (seen.size < before + 2) for (const { id } of (await call('/workspace')).captures) seen.add(id)
    await delay(i * 13)
    await kill()
  }
  const whole = filesUnder(join(home, 'incidents/scratch/captures')).filter((path) => !/\.(part|arrival)$/.test(path))
  await expectCaptures(home, [...seen])
  const { call } = startBackend(home)
  await expect
    .poll(async () => (await call('/workspace')).captures.map(({ path }) => path).sort())
    .toEqual(whole.sort())
})

test('a kill between saving a capture and listing it, with the lock held, loses nothing', async () => {
  const first = startBackend()
  const arrival = { name: 'heap', origin: 'target', group: 'a:1', process: 'a:1', round: 7, receivedAt: 7 }
  const { store, folder } = first.services.incidents.current
  await delay(100)
  await store.save('heap', heap, arrival)
  const dead = spawn('true')
  await once(dead, 'exit')
  writeFileSync(join(folder, 'incident.json.lock'), String(dead.pid))
  writeFileSync(join(store.folder, 'cut.part'), heap.subarray(0, 50))
  const { call } = startBackend(first.home)
  await expect
    .poll(async () => (await call('/workspace')).captures)
    .toMatchObject([{ kind: 'heap', process: 'a:1', round: 7 }])
  await expect.poll(() => existsSync(join(folder, 'incident.json'))).toBe(true)
})

test('a lock that is dated in the future, as after the clock was set back, is taken over', () => {
  const path = join(folderWith({}), 'settings.json')
  mkdirSync(`${path}.lock`)
  utimesSync(`${path}.lock`, new Date(), new Date(Date.now() + 3_600_000))
  expect(withLock(path, () => 'saved')).toBe('saved')
})

test('while another instance holds the lock, requests are answered, and a change waits its turn', async () => {
  const { call, home } = startBackend()
  await call('/workspace')
  await call('/incidents/scratch', { name: 'Ours' }, 'PATCH')
  const path = join(home, 'incidents/scratch/incident.json')
  const stored = () => JSON.parse(readFileSync(path, 'utf8'))
  mkdirSync(`${path}.lock`)
  const saving = call('/incidents/scratch/views', { name: 'Churn', query: '' }, 'PUT')
  await expect.poll(async () => (await call('/workspace')).incident.views).toHaveLength(1)
  expect(stored().views).toEqual([])
  writeFileSync(path, JSON.stringify({ ...stored(), name: 'Theirs' }))
  rmdirSync(`${path}.lock`)
  await saving
  expect(stored()).toMatchObject({ name: 'Theirs', views: [{ name: 'Churn' }] })
})

test('with no room for a capture, it says so, and the others are kept', async () => {
  const orders = await ordersService(['-faults=leak'])
  await expect.poll(async () => (await orders.fetch('goroutine?debug=2')).length).toBeGreaterThan(100_000)
  const home = folderWith()
  const { call, ask, kill } = await startProcess(home, orders.address, 96)
  await ask('capture', { plan: { seconds: 0 } })
  const round = async () => (await call('/workspace')).activities[0].round
  await expect.poll(async () => (await round()).isDone).toBe(true)
  expect((await round()).steps.filter(({ state }) => state === 'failed')).toMatchObject([
    { name: 'goroutine dump', problem: { message: expect.stringContaining('Could not save it') } },
  ])
  await kill()
  expect(await expectCaptures(home, [])).toHaveLength(4)
  expect(filesUnder(join(home, 'incidents/scratch/captures'))).toHaveLength(4)
})

test('a full disk is no gap in the service, which is not asked more often for it', async () => {
  const { address } = await ordersService(QUIET)
  const { call, ask } = await startProcess(folderWith(), address, 0)
  await ask('record', { plan: { seconds: 0 }, schedule: { everySeconds: 3600 } })
  const recording = async () => (await call('/workspace')).activities[0].recording
  await expect.poll(recording).toMatchObject({ trouble: expect.stringContaining('Could not save'), awaySince: null })
  expect((await call('/workspace')).incident.marks).toEqual([])
})

test('with room for a capture but none for the list, the capture is there afterwards', async () => {
  const { address } = await ordersService(QUIET)
  const list = JSON.stringify({ version: 2, fields: { traffic: 'x'.repeat(200_000) } })
  const home = folderWith({ 'incidents/scratch/incident.json': list })
  const { call, ask, kill } = await startProcess(home, address, 96)
  const { id } = await ask('fetch', { profile: 'heap' })
  expect((await call('/workspace')).captures).toMatchObject([{ id }])
  await kill()
  expect(readFileSync(join(home, 'incidents/scratch/incident.json'), 'utf8')).toBe(list)
  expect(await expectCaptures(home, [id])).toMatchObject([{ process: address }])
})

test('a rename that could not be written is written at exit, if there is room by then', async () => {
  const { address } = await ordersService(QUIET)
  const home = folderWith()
  const { call, kill } = await startProcess(home, address)
  // A link to nowhere in the place of the folder makes every write fail, as a full disk does.
  const blocker = join(home, 'incidents/scratch')
  mkdirSync(dirname(blocker), { recursive: true })
  symlinkSync(join(home, 'disk'), blocker)
  await call('/incidents/scratch', { name: 'Orders spike' }, 'PATCH')
  expect(existsSync(join(blocker, 'incident.json'))).toBe(false)
  mkdirSync(join(home, 'disk'))
  await kill('SIGTERM')
  expect(JSON.parse(readFileSync(join(blocker, 'incident.json'), 'utf8')).name).toBe('Orders spike')
})

test('two instances that write to one incident keep all of both', async () => {
  const { address } = await ordersService(QUIET)
  const home = folderWith()
  const instances = await Promise.all([startProcess(home, address), startProcess(home, address)])
  const work = async ({ ask, call }, which) => {
    const ids = []
    for (let i = 0; i < 40; i++) {
      ids.push((await ask('fetch', { profile: 'mutex' })).id)
      await Promise.all(
        [0, 1, 2, 3].map((n) => call('/incidents/scratch/views', { name: `${which} ${i} ${n}`, query: '' }, 'PUT')),
      )
    }
    return ids
  }
  const ids = (await Promise.all(instances.map(work))).flat()
  await Promise.all(instances.map(({ kill }) => kill()))
  const { captures, views } = JSON.parse(readFileSync(join(home, 'incidents/scratch/incident.json'), 'utf8'))
  expect([captures.map(({ id }) => id).sort(), views.length]).toEqual([ids.sort(), 320])
})
