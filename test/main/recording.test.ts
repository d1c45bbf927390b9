import { existsSync } from 'node:fs'
import { expect, onTestFinished, test } from 'vitest'
import { startBackend } from '../support/backend'
import { pprof } from '../support/run'
import { filesUnder, ordersService, textUnder, tunnelTo } from '../support/services'

const SNAPSHOTS = ['heap', 'goroutine dump', 'memory statistics', 'block', 'mutex']
const QUIET = ['-faults=none', '-rate=20']

async function attach(...addresses) {
  const backend = startBackend()
  const { targets } = await backend.open(...addresses)
  const { call, services } = backend
  const workspace = () => call('/workspace')
  const activity = async (id = targets[0]) => (await workspace()).activities.find(({ target }) => target === id)
  const stop = async () => {
    for (const id of targets) await call(`/targets/${id}/stop`, { what: 'all' })
    await expect.poll(async () => (await workspace()).activities.some(({ recording }) => recording)).toBe(false)
  }
  onTestFinished(stop)
  return {
    ...backend,
    targets,
    workspace,
    activity,
    stop,
    marks: async () => (await workspace()).incident.marks,
    rounds: async () => [...new Set((await workspace()).captures.map(({ round }) => round))],
    capture: (plan = {}, id = targets[0]) =>
      services.recorder.capture(id, services.incidents.current, {
        seconds: 0,
        deltas: false,
        traceSeconds: 0,
        ...plan,
      }),
    record: (schedule) => call(`/targets/${targets[0]}/record`, { plan: { seconds: 0 }, schedule }),
  }
}
const problemsOf = ({ steps }) =>
  Object.fromEntries(steps.flatMap(({ name, problem }) => (problem ? [[name, problem.message]] : [])))

test('everything is taken from two replicas at once, with deltas and a trace', async () => {
  const replicas = await Promise.all([ordersService(QUIET), ordersService(QUIET)])
  const { call, targets, activity, workspace } = await attach(...replicas.map(({ address }) => address))
  for (const id of targets)
    await call(`/targets/${id}/capture`, { plan: { seconds: 2, deltas: true, traceSeconds: 1 } })
  await expect
    .poll(async () => (await workspace()).targets.map(({ fetching }) => fetching.some(({ name }) => name === 'cpu')))
    .toEqual([true, true])
  for (const id of targets) await expect.poll(async () => (await activity(id)).round.isDone).toBe(true)

  const { captures } = await workspace()
  for (const { address } of replicas) {
    const own = captures.filter(({ process }) => process === address)
    expect(own.map(({ name, kind }) => `${name}: ${kind}`).sort()).toEqual([
      'block delta: block',
      'block: block',
      'cpu: cpu',
      'goroutine dump: dump',
      'heap delta: heap',
      'heap: heap',
      'memory statistics: memstats',
      'mutex delta: mutex',
      'mutex: mutex',
      'trace: trace',
    ])
    expect(new Set(own.map(({ round }) => round)).size).toBe(1)
  }
})

test("the timeline has pprof's figures, and the memory adds up to the runtime's", async () => {
  const orders = await ordersService()
  const { call, capture, workspace } = await attach(orders.address)
  for (let i = 0; i < 2; i++) await capture({ seconds: 1 })
  const { captures, incident } = await workspace()
  const { charts, memory } = await call(`/incidents/${incident.id}/timeline`, { process: orders.address })
  expect(charts.map(({ id }) => id)).toEqual(['heap', 'allocation', 'goroutines', 'cpu', 'gc', 'pause'])

  const { series, points } = charts[0]
  const table = await pprof([
    '-top',
    '-unit=B',
    '-nodefraction=0',
    captures.find(({ id }) => id === points[1].capture).path,
  ])
  expect(table).toContain(`of ${points[1].total}B total`)
  const rows = table.split('\n').map((line) => line.trim().split(/\s+/))
  const flat = (name) => parseInt(rows.find((row) => row[5] === name)?.[0] ?? '0')
  expect(points[1].parts).toEqual(series.map(({ name }) => flat(name)))

  const { footprint, parts } = await call(`/incidents/${incident.id}/memory`, memory[1])
  const text = textUnder(`${incident.folder}/captures`)
  const [sys, released] = ['Sys', 'HeapReleased'].map((name) =>
    Array.from(text.matchAll(new RegExp(`^# ${name} = (\\d+)`, 'gm')), (m) => Number(m[1])),
  )
  expect(sys.map((value, i) => value - released[i])).toContain(footprint)
  expect(parts.reduce((sum, { bytes }) => sum + bytes, 0)).toBe(footprint)
})

test('what fails has its own message, and everything else is still captured', async () => {
  const orders = await ordersService(QUIET)
  const other = new AbortController()
  fetch(`http://${orders.address}/debug/pprof/profile?seconds=60`, other).catch(() => {})
  onTestFinished(() => other.abort())
  const tunnel = await tunnelTo(
    orders.address,
    ({ url }, response) => url.endsWith('/block') && response.end('<html>Sign in'),
  )
  const round = await (await attach(tunnel.address)).capture({ seconds: 1 })
  // A service this young may have had no contention.
  const { mutex = 'Empty', ...problems } = problemsOf(round)
  expect(mutex).toMatch(/^Empty/)
  expect(problems).toEqual({
    block: expect.stringContaining('a web page'),
    cpu: expect.stringContaining('already taking a CPU profile'),
  })
  expect(round.captures.map(({ name }) => name)).toEqual(SNAPSHOTS.filter((name) => name !== 'block'))
})

test('many goroutines get a profile and not a dump, and an empty mutex profile names its switch', async () => {
  const orders = await ordersService(QUIET)
  const index =
    "<tr><td>80000</td><td><a href='goroutine?debug=1'>goroutine</a></td></tr><tr><td>0</td><td><a href='mutex?debug=1'>mutex</a></td></tr>"
  const tunnel = await tunnelTo(orders.address, ({ url }, response) => url === '/debug/pprof/' && response.end(index))
  const round = await (await attach(tunnel.address)).capture()
  expect(problemsOf(round)).toEqual({
    goroutine: expect.stringContaining('80,000'),
    mutex: expect.stringContaining('runtime.SetMutexProfileFraction'),
  })
  expect(tunnel.asked.filter((url) => /debug=2|gc=1|goroutineleak/.test(url))).toEqual([])
})

test('a recording marks a dropped tunnel as a gap only, and a restart as one', async () => {
  const orders = await ordersService(['-rate=100'])
  const tunnel = await tunnelTo(orders.address)
  const { record, rounds, marks, activity, stop, call, workspace } = await attach(tunnel.address)
  const kinds = async () => (await marks()).map(({ kind }) => kind)
  const moreRounds = async () => {
    const { length } = await rounds()
    await expect.poll(async () => (await rounds()).length).toBeGreaterThan(length + 1)
  }
  await record({ everySeconds: 0.5 })
  await moreRounds()
  tunnel.drop()
  await expect.poll(async () => (await activity()).recording.awaySince).not.toBeNull()
  await tunnel.mend()
  await moreRounds()
  expect(await marks()).toMatchObject([{ kind: 'gap', text: expect.stringMatching(/refused|closed/) }])

  await orders.stop()
  await orders.start()
  await expect.poll(kinds).toContain('restart')
  await moreRounds()
  await stop()
  expect((await kinds()).filter((kind) => kind === 'restart')).toHaveLength(1)

  const dumps = (await workspace()).captures.filter(({ kind }) => kind === 'dump').map(({ id }) => id)
  const report = await call('/reports/goroutines', { capture: dumps.at(-1), dumps })
  expect(report.dumps.filter(({ restarted }) => restarted)).toHaveLength(1)
})

test('a hang is a gap within one round, which ends although the hung requests never do', async () => {
  const orders = await ordersService(QUIET)
  let hung = /^$/
  const tunnel = await tunnelTo(orders.address, ({ url }) => hung.test(url))
  const { record, activity, marks, workspace } = await attach(tunnel.address)
  const awaySince = async () => (await activity()).recording.awaySince
  const count = async (name) => (await workspace()).captures.filter((each) => each.name === name).length
  await record({ everySeconds: 0.5 })
  await expect.poll(() => count('mutex')).toBeGreaterThan(0)

  hung = /goroutine\?/
  const before = await count('mutex')
  await expect.poll(() => count('mutex')).toBeGreaterThan(before + 2)
  expect([await awaySince(), await marks()]).toEqual([null, []])

  hung = /pprof\/.|vars/
  await expect.poll(marks).toMatchObject([{ kind: 'gap', text: expect.stringContaining('does not answer') }])
  const dumps = await count('goroutine dump')
  hung = /^$/
  await expect.poll(awaySince).toBeNull()
  await expect.poll(() => count('goroutine dump')).toBeGreaterThan(dumps)
  expect((await marks()).map(({ kind }) => kind)).toEqual(['gap'])
})

test('memory statistics come from the heap’s text when a handler of the service hangs on /debug/vars', async () => {
  const tunnel = await tunnelTo((await ordersService(QUIET)).address, ({ url }) => url.includes('vars'))
  const { record, workspace } = await attach(tunnel.address)
  await record({ everySeconds: 30, count: 1 })
  const names = async () => (await workspace()).captures.map(({ name }) => name)
  await expect.poll(names, { timeout: 30_000 }).toContain('memory statistics')
})

test('the chart breaks between two recordings', async () => {
  const { address } = await ordersService(QUIET)
  const { record, activity, call } = await attach(address)
  for (let i = 0; i < 2; i++) {
    await record({ everySeconds: 0.1, count: 2 })
    await expect.poll(async () => (await activity()).recording).toBeNull()
  }
  const { charts } = await call('/incidents/scratch/timeline', { process: address })
  expect(charts[0].points.map(({ isAfterBreak }) => isAfterBreak)).toEqual([false, false, true, false])
})

test('the command line from before a restart is kept, with its time', async () => {
  const orders = await ordersService()
  const { capture, workspace } = await attach(orders.address)
  await orders.fetch('profile?seconds=2')
  await capture()
  await orders.stop()
  await orders.start(QUIET)
  await capture()
  const [later, earlier] = (await workspace()).incident.processes
  expect([later, earlier].map(({ commandLine }) => commandLine.includes('-faults=none'))).toEqual([true, false])
  expect(later.time).toBeGreaterThan(earlier.time)
})

test('the budget drops rounds, but none that is pinned, marked, in a saved view, taken by hand or of an earlier recording', async () => {
  const orders = await ordersService(QUIET)
  const { call, capture, record, rounds, workspace, activity, stop } = await attach(orders.address)
  await capture()
  await record({ everySeconds: 0.1, count: 2 })
  await expect.poll(async () => (await activity()).recording).toBeNull()
  const safe = await rounds()
  await record({ everySeconds: 1, budgetBytes: 1 })
  const { incident } = await workspace()
  const put = (path, body) => call(`/incidents/${incident.id}/${path}`, body, 'PUT')
  for (const keep of [
    ({ id }) => put('pins', { ids: [id], isPinned: true }),
    ({ round }) => put('marks', { kind: 'baseline', process: orders.address, start: round, end: round }),
    ({ id }) => put('views', { name: 'Here', query: `capture=${id}` }),
  ]) {
    await expect.poll(async () => (await rounds()).at(-1)).not.toBe(safe.at(-1))
    const latest = (await workspace()).captures.at(-1)
    await keep(latest)
    safe.push(latest.round)
  }
  const taken = (await activity()).recording.rounds
  await expect.poll(async () => (await activity()).recording.rounds).toBeGreaterThan(taken + 3)
  await stop()
  expect(await rounds()).toEqual([...safe, expect.any(Number)])
  const left = (await workspace()).captures.map(({ path }) => path)
  expect(left.every(existsSync)).toBe(true)
  expect(filesUnder(`${incident.folder}/captures`)).toHaveLength(left.length)
})

test('a restart is marked once, at a capture that was taken by hand before the next round', async () => {
  const orders = await ordersService()
  const { call, capture, marks, targets, workspace } = await attach(orders.address)
  await orders.fetch('profile?seconds=2')
  await capture()
  await orders.stop()
  await orders.start()
  const { time } = await call(`/targets/${targets[0]}/fetch`, { profile: 'heap' })
  for (let i = 0; i < 2; i++) await capture()
  expect(await marks()).toMatchObject([{ kind: 'restart', start: time }])
  expect(
    (await call(`/incidents/${(await workspace()).incident.id}/timeline`, { process: orders.address })).marks,
  ).toHaveLength(1)
})

test.each([
  [{ goroutinesAbove: 300 }, 'Goroutines exceeded 300.'],
  [{ heapAbove: 25 << 20 }, 'Heap in use exceeded 25MB.'],
])('passing %o takes one extra round', async (threshold, text) => {
  const orders = await ordersService(['-faults=none', '-rate=600'])
  const { record, rounds, marks, activity } = await attach(orders.address)
  await record({ everySeconds: 3600, ...threshold })
  await expect.poll(async () => (await activity()).recording.rounds).toBe(1)
  await orders.setFaults('cache,leak')
  await expect.poll(marks, { timeout: 60_000 }).toMatchObject([{ kind: 'threshold', text }])
  await orders.fetch('profile?seconds=4')
  expect(await rounds()).toEqual([expect.any(Number), (await marks())[0].start])
})

test('a password in the command line of the service is not stored', async () => {
  const orders = await ordersService(QUIET)
  const tunnel = await tunnelTo(
    orders.address,
    ({ url }, response) => url.endsWith('/cmdline') && response.end('api\0-auth=me:hun t3r-pw\0-token=t0ken-9'),
  )
  const { call, services, home } = startBackend()
  const { targets } = await call('/captures/open', {
    sources: [`http://me:hun%20t3r-pw@${tunnel.address}`],
    access: { headers: ['X-Key: Bearer t0ken-9'] },
  })
  await services.recorder.capture(targets[0], services.incidents.current, { seconds: 0, traceSeconds: 0 })
  expect((await call('/workspace')).incident.processes[0].commandLine).toEqual([
    'api',
    '-auth=me:[hidden]',
    '-token=[hidden]',
  ])
  expect(textUnder(home)).not.toMatch(/t3r-pw|t0ken/)
})
