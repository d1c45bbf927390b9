// A restart, or another pod, divides a process into runs, and every view divides it at the same place.
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { isOf } from '../../src/core/captures/kinds'
import { chooseCaptures } from '../../src/core/findings/choose'
import { capturesIn, processesOf } from '../../src/core/incident/model'
import { inOrder } from '../../src/core/incident/order'
import { infoOf } from '../../src/core/open/format'
import { readContent } from '../../src/main/files/content'
import { startBackend } from '../support/backend'
import { folderWith } from '../support/files'
import { fixture, goroutineText } from '../support/dumps'
import { encode, SEEDED } from '../support/profiles'
import { ordersService } from '../support/services'

const logged = (name, minute, pod = 'api-0') =>
  String(fixture(name)).replace(/^(?=.)/gm, `[pod/${pod}/app] 2026-03-01T10:0${minute}:00.000Z `)
const LEAKING = ['abandoned-sender/round1', 'abandoned-sender/round3']
const HEALTHY = 'worker-pool/round1'

async function pasted(...texts) {
  const backend = startBackend()
  for (const text of texts) {
    const { id } = await backend.call('/captures/uploads', { name: 'pasted', size: Buffer.byteLength(text) })
    await backend.send(`/captures/uploads/${id}`, { method: 'PUT', body: text })
    await backend.call(`/captures/uploads/${id}/finish`, { group: '' })
  }
  return backend
}

test.each([
  ['after a restart', () => [logged(LEAKING[0], 1), logged(LEAKING[1], 2), logged(HEALTHY, 3)]],
  ['from another pod', () => [logged(LEAKING[0], 1), logged(LEAKING[1], 2), logged(HEALTHY, 3, 'api-1')]],
  ['from another pod in between', () => [logged(LEAKING[0], 1), logged(HEALTHY, 2, 'api-1'), logged(LEAKING[1], 3)]],
  ['later in the same log', () => [logged(LEAKING[0], 1) + logged(LEAKING[1], 2) + logged(HEALTHY, 3)]],
  ['with no times', () => [...LEAKING, HEALTHY].map((name) => String(fixture(name)))],
])('a healthy dump %s does not hide a leak', async (_, texts) => {
  const { findings } = await (await pasted(...texts())).call('/incidents/scratch/findings', {})
  expect(findings).toContainEqual(
    expect.objectContaining({ rule: 'goroutine-leak', evidence: expect.stringContaining('It grows') }),
  )
})

test.each([
  ['a restart, which is marked', 'api-0', 1],
  ['another pod, which is no restart', 'api-1', 0],
])('the chart of pasted dumps breaks at %s', async (_, pod, marks) => {
  const { call } = await pasted(logged(LEAKING[0], 1), logged(LEAKING[1], 2), logged(HEALTHY, 3, pod))
  const timeline = await call('/incidents/scratch/timeline', { process: 'Files' })
  expect(timeline.charts[0].points.map(({ isAfterBreak }) => isAfterBreak)).toEqual([false, false, true])
  expect(timeline.marks).toHaveLength(marks)
})

test('a side of a comparison that spans a real restart says so, though nothing marked it', async () => {
  const orders = await ordersService()
  const { call, open } = startBackend()
  const [target] = (await open(orders.address)).targets
  const take = async () => {
    await orders.fetch('heap?gc=1&seconds=1')
    return (await call(`/targets/${target}/fetch`, { profile: 'heap' })).id
  }
  const [first, second, third] = [await take(), await take(), await take()]
  await orders.stop()
  await orders.start()
  const restarted = await take()
  const warningsOf = async (capture) =>
    (await call('/reports/overview', { capture, also: [second], base: [first] })).warnings.join()
  expect(await warningsOf(third)).not.toContain('restarted')
  expect(await warningsOf(restarted)).toContain('On the new side: The process restarted')
})

test('growth in a folder is not called noise because the process also restarted', async () => {
  const types = ['alloc_objects/count', 'alloc_space/bytes', 'inuse_objects/count', 'inuse_space/bytes']
  const heaps = [10, 11, 40, 50, 9].map((mb, i) => {
    const samples = [{ stack: ['main.f@m.go:1'], values: [mb, mb << 20, mb, mb << 20] }]
    return [
      `heap${i}`,
      encode({ samples, types, header: { period: 1, periodType: 'space/bytes', time: 1.7e18 + i * 6e10 } }),
    ]
  })
  const { call, open } = startBackend()
  const ids = (await open(folderWith(Object.fromEntries(heaps)))).captures.map(({ id }) => id)
  const { outcome } = await call('/reports/overview', { capture: ids[4], also: ids.slice(2, 4), base: ids.slice(0, 2) })
  expect(outcome.total.significant).toBeNull()
})

test('the runs of the model are the true ones, in whatever order the captures come', () => {
  const types = ['alloc_objects/count', 'alloc_space/bytes', 'inuse_objects/count', 'inuse_space/bytes']
  const gains = fc.array(fc.array(fc.nat(50), { minLength: 3, maxLength: 3 }), { minLength: 1, maxLength: 4 })
  fc.assert(
    fc.property(fc.array(gains, { minLength: 1, maxLength: 4 }), fc.boolean(), (runs, isReversed) => {
      let time = 0
      const truth = runs.map((rounds, run) => {
        const sums = [0, 0, 0]
        return rounds.map((round) => {
          // Each start is sampled at a line of its own, whether or not it overtakes the last run's total.
          const values = [1, ...round.map((gain, i) => (sums[i] += gain))]
          const samples = values.map((value, i) => ({
            stack: [`main.f@m.go:${i || 10 + run}`],
            values: [1, value, 0, 0],
          }))
          const place = { origin: 'target', process: 'p', group: 'p', time: (time += 60_000) }
          return { id: `${time}`, name: '', kind: 'heap', ...place, ...infoOf(readContent(encode({ samples, types }))) }
        })
      })
      const [process] = processesOf(isReversed ? truth.flat().reverse() : truth.flat(), [])
      expect(process.runs.map((run) => capturesIn(run, isOf('heap')))).toEqual(truth)
      expect(process.restarts.map(({ start }) => start)).toEqual(truth.slice(1).map(([{ time }]) => time))
    }),
    SEEDED,
  )
})

/** A snapshot of a heap that has grown to `mb`, at that many minutes past a fixed time. */
function heapAt(mb, name = 'main.f') {
  const types = ['alloc_objects/count', 'alloc_space/bytes', 'inuse_objects/count', 'inuse_space/bytes']
  const samples = [{ stack: [`${name}@m.go:1`], values: [mb, mb << 20, mb, mb << 20] }]
  return encode({ samples, types, header: { period: 1, periodType: 'space/bytes', time: 1.7e18 + mb * 6e10 } })
}
const fileOf = (name, bytes, minutes) => {
  const info = infoOf(readContent(Buffer.from(bytes)))
  const time = info.summary.time ?? 1.7e12 + minutes * 6e4
  return { id: name, name, kind: info.summary.kind, origin: 'file', process: 'p', group: 'p', time, ...info }
}
const heapNames = ({ runs }) =>
  runs.map((run) => capturesIn(run, isOf('heap')).map(({ name }) => name)).filter((names) => names.length > 0)

test('a test binary that writes several heap profiles has not restarted', () => {
  const [process] = processesOf(
    [10, 20, 30].map((mb) => fileOf(`${mb}`, heapAt(mb, 'testing.tRunner'))),
    [],
  )
  expect([process.restarts, heapNames(process)]).toEqual([[], [['10', '20', '30']]])
  expect(chooseCaptures(process.runs[0]).heaps).toEqual(['30'])
})

test("a restart that only files' times place does not divide heaps whose totals go on", () => {
  const crash = `panic: oops\n\n${goroutineText('1 [running]')}`
  const dumps = [fileOf('previous', crash, 1), fileOf('dump', fixture(HEALTHY), 10.01)]
  const [process] = processesOf([...dumps, ...[10, 20, 30].map((mb) => fileOf(`${mb}`, heapAt(mb)))], [])
  expect(heapNames(process)).toEqual([['10', '20', '30']])
  expect(process.runOf(dumps[0])).not.toBe(process.runOf(dumps[1]))
})

test.each([[[30.001]], [[40, 40]]])('dated files keep their order beside texts written at %j', (minutes) => {
  const dated = Object.entries({ start: 10, mid: 20, end: 30 }).map(([name, mb]) => fileOf(name, heapAt(mb)))
  const texts = minutes.map((minute, i) => fileOf(`text${i}`, fixture(HEALTHY), minute))
  expect(inOrder([...texts, ...dated]).filter(isOf('heap'))).toEqual(dated)
})

test('findings say when a process has runs that they leave out', async () => {
  const texts = [1, 2, 3, 4].map((pod) => [`${pod}.log`, logged(HEALTHY, pod, `api-${pod}`)])
  const { call, open } = startBackend()
  await open(folderWith(Object.fromEntries(texts)))
  expect((await call('/incidents/scratch/findings', {})).warnings.join()).toContain('has 4 runs')
})
