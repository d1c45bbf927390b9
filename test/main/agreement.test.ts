// The command, the window and the library give one answer for the same SOURCEs.
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { beforeAll, describe, expect, inject, test } from 'vitest'
import { startOrders } from '../../scripts/lib/orders'
import { compare, readProfile, readSource, top } from '../../src/library/index'
import { startBackend } from '../support/backend'
import { resultsOf } from '../support/benchmarks'
import { ESCAPES, recordedBuild } from '../support/builds'
import { fileWith, folderWith, recorded } from '../support/files'
import { encode } from '../support/profiles'
import { pprof, profdesk } from '../support/run'
import { filesUnder, unzipped } from '../support/services'

const SAME_PROCESS = /what happened between the two captures/
const TYPES = ['alloc_objects/count', 'alloc_space/bytes', 'inuse_objects/count', 'inuse_space/bytes']

/** Twelve lines that allocated at the start, and one that has allocated and kept `size` MB. Each `run` samples them afresh. */
function heap(size, seconds, run = 0) {
  const sample = (name, mb) => ({ stack: [`${name}@/x/${name}.go:3`], values: [mb, mb << 20, mb, mb << 20] })
  const samples = [
    sample('main.grow', size),
    ...[...'abcdefghijkl'].map((name, i) => sample(`main.${name}`, 1 + ((i + run) % 3))),
  ]
  return encode({
    samples,
    types: TYPES,
    header: { periodType: 'space/bytes', period: 524288, time: 1.7e18 + seconds * 1e9 },
  })
}

/** The three answers, which must be equal. The window opens `opened`, and picks each side's captures by their paths. */
async function agreedComparison(base, next, sampleIndex, opened = [base, next]) {
  const command = JSON.parse((await profdesk(['compare', '-json', `-sample_index=${sampleIndex}`, base, next])).stdout)
  const [before, after] = await Promise.all([base, next].map(async (path) => (await readSource(path)).profiles))
  expect(compare(before, after, { sampleIndex })).toEqual(command)

  const { call, open } = startBackend()
  const { captures } = await open(...opened)
  const idsIn = (source) => captures.filter(({ path }) => path.startsWith(source)).map(({ id }) => id)
  const [capture, ...also] = idsIn(next)
  const subject = { capture, also, base: idsIn(base), sampleIndex }
  const { outcome, warnings } = await call('/reports/overview', subject)
  const { rows, ...headline } = command
  expect({ ...outcome, warnings }).toEqual(headline)
  const table = await call('/reports/table', {
    ...subject,
    rows: { mean: false, filter: '', field: 'flat' },
    offset: 0,
    limit: 1e4,
  })
  const verdicts = (all, flatOf) => Object.fromEntries(all.map((row) => [row.name, flatOf(row).significant]))
  expect(verdicts(table.rows, ({ change }) => change.flat)).toEqual(verdicts(rows, (row) => row))
  return command
}

describe.each(['alloc_space', 'inuse_space'])('a comparison of %s', (type) => {
  const isSameProcess = ({ warnings }) => warnings.some((text) => SAME_PROCESS.test(text))

  test.each([
    ['one process', 0],
    ['two runs', 1],
  ])('is the same for snapshots of %s, with or without their folder', async (_, run) => {
    const folder = folderWith({ heap1: heap(300, 0), heap2: heap(330, 60, run) })
    const [base, next] = ['heap1', 'heap2'].map((name) => join(folder, name))
    for (const opened of [[base, next], [folder]])
      expect(isSameProcess(await agreedComparison(base, next, type, opened))).toBe(type === 'alloc_space' && run === 0)
    const [before, after] = [base, next].map((path) => readProfile(readFileSync(path)))
    expect(isSameProcess(compare(before, after, { sampleIndex: type }))).toBe(type === 'alloc_space' && run === 0)
  })

  test('is the same for real builds', () => agreedComparison(recorded('heap', 'fixed'), recorded('heap'), type))

  test('says so where a side spans a restart, but not for a folder of repeated runs', async () => {
    const runs = folderWith({ heap1: heap(10, 0), heap2: heap(11, 60, 1), heap3: heap(12, 120, 2) })
    const restarted = folderWith({ heap1: heap(100, 200), heap2: heap(200, 260), heap3: heap(5, 320, 1) })
    const { warnings } = await agreedComparison(runs, restarted, type)
    expect(warnings.filter((text) => /restarted/.test(text))).toEqual([expect.stringMatching(/^On the new side/)])
  })

  test.runIf(process.env.PROFDESK_CORPUS)("is the same for another project's heaps", async () => {
    const folder = join(process.env.PROFDESK_CORPUS, 'heap-series')
    const found = await agreedComparison(join(folder, 'heap-08.pb.gz'), join(folder, 'heap-10.pb.gz'), type, [folder])
    expect(isSameProcess(found)).toBe(type === 'alloc_space')
  })
})

describe('a sample type picks its captures from an incident', () => {
  let bundle, folder
  beforeAll(async () => {
    const replicas = await Promise.all([0, 1].map(() => startOrders(inject('orders'), ['-rate=50'])))
    bundle = join(folderWith(), 'b.zip')
    await profdesk(['capture', '-every=2s', '-count=2', `-output=${bundle}`, ...replicas.map(({ address }) => address)])
    await Promise.all(replicas.map((orders) => orders.stop()))
    folder = join(unzipped(bundle), 'captures')
  })
  const filesOf = (process, name) =>
    filesUnder(join(folder, process))
      .filter((path) => path.endsWith(`${name}.pb.gz`))
      .sort()

  test.each(['bundle', 'folder'])('from a %s, the latest heap of each process, by name', async (kind) => {
    const source = kind === 'bundle' ? bundle : folder
    const latest = readdirSync(folder).map((process) => filesOf(process, 'heap').at(-1))
    const { stdout, stderr } = await profdesk(['-top', '-inuse_space', source])
    expect(stdout).toBe(await pprof(['-top', '-inuse_space', ...latest]))
    expect(latest).toHaveLength(2)
    for (const path of latest) expect(stderr).toContain(path.slice(folder.length))

    const { profiles } = await readSource(source, { sampleIndex: 'inuse_space' })
    const { rows } = JSON.parse((await profdesk(['-top', '-json', '-inuse_space', source])).stdout)
    expect(top(profiles, { sampleIndex: 'inuse_space' }).rows).toEqual(rows)
  })

  test('periods add up, so every CPU profile is read', async () => {
    const all = readdirSync(folder).flatMap((process) => filesOf(process, 'cpu'))
    const [picked, named] = await Promise.all(
      [[bundle], all].map((sources) => profdesk(['-top', '-json', '-sample_index=cpu', ...sources])),
    )
    expect(JSON.parse(picked.stdout).total).toBe(JSON.parse(named.stdout).total)
    expect(picked.stderr).toContain('Read 4 captures with cpu')
  })

  test.each([
    [[], /measure different things.\n.*-sample_index: .*inuse_space/],
    [['-total_delay'], /Both block and mutex/],
  ])('%j does not say which', async (flags, cause) => {
    expect(await profdesk(['-top', ...flags, bundle])).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(cause),
    })
  })

  test("a comparison keeps all of a folder's repeated runs, whatever lies beside them", async () => {
    const runs = { mem1: heap(10, 0), mem2: heap(11, 60, 1), mem3: heap(12, 120, 2) }
    const [alone, mixed] = await Promise.all(
      [runs, { ...runs, cpu: readFileSync(recorded('cpu')) }]
        .map(folderWith)
        .map((side) => profdesk(['compare', '-json', '-alloc_space', side, side])),
    )
    expect(JSON.parse(mixed.stdout)).toEqual(JSON.parse(alone.stdout))
  })

  test('a folder of one kind is still merged', async () => {
    const heaps = folderWith({ heap1: heap(1, 0), heap2: heap(2, 60) })
    const { rows } = JSON.parse((await profdesk(['-top', '-json', '-inuse_space', '-focus=grow', heaps])).stdout)
    expect(rows).toMatchObject([{ flat: 3 << 20 }])
  })
})

test.each([
  ['a build log', () => recordedBuild('go1.27').savedLog, /This is a build log, not a profile/],
  ['benchmark results', () => resultsOf(100), /These are benchmark results, not a profile/],
])('whatever needs samples refuses %s', async (_, text, cause) => {
  const path = fileWith(text())
  for (const args of [
    ['compare', '-fail_above=5', path, path],
    ['-top', path],
    ['-top', `-base=${path}`, recorded('heap')],
    ['goroutines', path],
  ])
    expect(await profdesk(args, { cwd: ESCAPES })).toMatchObject({
      status: 2,
      stdout: '',
      stderr: expect.stringMatching(cause),
    })
  expect(() => top(readProfile(readFileSync(path)))).toThrow(cause)
  await expect(readSource(path)).rejects.toThrow(cause)
  const { call, open } = startBackend()
  const [{ id }] = (await open(path)).captures
  expect((await call('/reports/overview', { capture: id, base: [id] })).message).toMatch(cause)
})
