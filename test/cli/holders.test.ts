import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { cpSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import { fileWith, folderWith, recorded, TOOLCHAINS } from '../support/files'
import { allocatingLine, buildHolders, dumpOf, HOLDERS_SOURCE, SECRET } from '../support/heap'
import { encode, samplesOf } from '../support/profiles'
import { pprof, profdesk, run } from '../support/run'
import { textUnder } from '../support/services'

const MB = 2 ** 20

/** The root, its megabytes, the mark of its allocating line, and the end of its path. */
const TRUTH = [
  ['main.outbox', 40, 'outbox', 'retries map[string]any → *Letter → body []byte'],
  ['main.header', 22, 'header', ''],
  ['main.queue', 18, 'queue', '*Letter → body []byte'],
  ['goroutine main.courier', 16, 'courier', 'main.courier: parcel []byte'],
  ['main.render', 14, 'render', 'closure main.newRenderer.func1'],
  ['main.server', 12, 'server', 'children map[context.canceler]struct {} → key *context.cancelCtx'],
  ['main.inbox', 10, 'inbox', '*Letter → body []byte'],
  ['garbage, not yet collected', 9, 'garbage', ''],
  ['shared by main.left and main.right', 8, 'shared', '[]int64'],
  ['main.recent', 7, 'recent', '*list.Element → Value []byte'],
  ['main.archive', 6, 'archive', '*Letter → body []byte'],
  ['main.sessions', 5, 'sessions', '*Letter → body []byte'],
  ['main.current', 4, 'current', 'table []int64'],
  ['main.few', 3, 'few', '[]byte'],
]

async function holdersIn(args, options = {}) {
  const { stdout, stderr } = await profdesk(['holders', '-json', ...args], options)
  expect(stdout, stderr).not.toBe('')
  return JSON.parse(stdout)
}

function expectTruth({ holders }, { hasNames = true, hasPaths = true } = {}) {
  for (const [i, [root, size, mark, path]] of TRUTH.entries()) {
    if (hasNames) expect(holders[i].root).toBe(root)
    expect(Math.abs(holders[i].bytes / MB / size - 1), root).toBeLessThan(0.05)
    expect(holders[i].allocatedAt[0].line, root).toBe(allocatingLine(mark))
    if (hasPaths) expect(holders[i].path.join(' → ')).toContain(path)
  }
}

let binary, dump
beforeAll(() => void (dump = dumpOf((binary = buildHolders()))))

test.each(TOOLCHAINS)(
  'each holder has its size, its path and its allocating line, with Go %s',
  async (toolchain) => {
    const built = toolchain === 'local' ? binary : buildHolders({ toolchain })
    const found = await holdersIn([built, toolchain === 'local' ? dump : dumpOf(built)])
    expectTruth(found)
    expect(found.warnings).toEqual([])
    expect(found.holders[3].goroutines).toBe(16)
    // The dump itself has the name of the function that this one was inlined into.
    expect(found.holders[0].allocatedAt[0].function).toBe('main.newLetter')
  },
  300_000,
)

test('without the binary or Go it has the same sizes and lines, and says what the binary would add', async () => {
  const found = await holdersIn([dump], { env: { PROFDESK_GO: '/none' } })
  expectTruth(found, { hasNames: false, hasPaths: false })
  expect(found.warnings).toEqual([expect.stringContaining('The binary would add the names of global variables')])
})

test.each([
  ['-buildmode=pie', {}, undefined],
  ['-ldflags=-w -s=false', { hasPaths: false }, /has no DWARF/],
  ['-ldflags=-s -w', { hasNames: false, hasPaths: false }, /is stripped/],
])('a binary built with %s gives what it has', async (flag, has, warning) => {
  const built = buildHolders({ flags: [flag] })
  const found = await holdersIn([built, dumpOf(built)])
  expectTruth(found, has)
  expect(found.warnings).toEqual(warning ? [expect.stringMatching(warning)] : [])
})

test('a binary of another build is refused', async () => {
  const source = folderWith({
    'more.go': 'package main\n\nvar more [9]*int\n\nfunc init() { more[cancels] = new(int) }\n',
  })
  cpSync(HOLDERS_SOURCE, source, { recursive: true })
  expect(await profdesk(['holders', buildHolders({ source }), dump])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('This binary is not the one that wrote the heap dump. Its global variables take'),
  })
})

test('holders are a profile that pprof reads, and that reports filter and compare', async () => {
  const saved = join(folderWith(), 'holders.pb.gz')
  await profdesk(['-proto', `-output=${saved}`, binary, dump])
  const flags = ['-top', '-cum', '-focus=Letter', saved]
  expect((await profdesk(flags)).stdout).toBe(await pprof(flags))
  expectTruth(await holdersIn([saved]))
  const { stdout } = await profdesk([
    '-top',
    '-cum',
    '-unit=MB',
    `-diff_base=${dump}`,
    binary,
    dumpOf(binary, ['-nodes=200000']),
  ])
  expect(stdout).toMatch(/ -40\.\d+MB .* main\.outbox\n/)
  expect(stdout).toMatch(/ 9\.\d+MB .* main\.head\n/)
  // A list is one step, however long.
  expect(stdout).not.toContain('next *Node')
})

test('nothing of the heap’s contents is in a report or a saved profile', async () => {
  expect(readFileSync(dump).includes(SECRET)).toBe(true)
  const folder = folderWith()
  await profdesk(['report', `-output=${join(folder, 'report.html')}`, binary, dump])
  await profdesk(['-proto', `-output=${join(folder, 'holders.pb.gz')}`, binary, dump])
  expect(readFileSync(join(folder, 'report.html'), 'utf8')).toContain('40.08MB is held by main.outbox')
  expect(textUnder(folder)).not.toContain(SECRET)
})

test.each([
  ['gzipped', () => [fileWith(gzipSync(readFileSync(dump).subarray(0, 1 << 20)))], /This is a heap dump.*\n.*Unpack/],
  ['a heap profile', () => [recorded('heap')], /is not a heap dump.*\n.*who allocated/],
  ['a process', () => ['4242'], /does not attach.*\n.*grf attach 4242/],
])('what is %s is refused with the next step', async (_, args, said) => {
  expect(await profdesk(['holders', ...args()])).toMatchObject({ status: 2, stderr: expect.stringMatching(said) })
})

describe('goref', () => {
  const core = () => fileWith(Buffer.from([...Buffer.from('\x7fELF'), 2, 1, 1, ...new Array(9).fill(0), 4, 0, 62, 0]))

  test('its profile opens as holders, and says how it counts shared memory', async () => {
    const samples = samplesOf('main.outbox;retries 2 300\nmain.inbox 1 100')
    const found = await holdersIn([fileWith(encode({ types: ['inuse_objects/count', 'inuse_space/bytes'], samples }))])
    expect(found.holders[0]).toMatchObject({ root: 'main.outbox', bytes: 300, path: ['retries'] })
    expect(found.warnings).toEqual([expect.stringContaining('reached it first')])
  })

  test('without it, a core says how to get it', async () => {
    const { status, stderr } = await profdesk(['holders', binary, core()], { env: { PROFDESK_GRF: '/none' } })
    expect([status, stderr]).toEqual([2, expect.stringContaining('go install github.com/cloudwego/goref/cmd/grf')])
  })

  // This needs goref and gdb's gcore, so it exists only where PROFDESK_GRF names the first.
  if (process.env.PROFDESK_GRF)
    test('on a core, it agrees with the dump of the same process', async () => {
      const folder = folderWith()
      const child = spawn(binary, ['-wait', join(folder, 'dump')])
      onTestFinished(() => void child.stdin.end())
      await once(child.stdout, 'data')
      await run('gcore', ['-o', join(folder, 'core'), String(child.pid)])
      const { holders } = await holdersIn([binary, join(folder, `core.${child.pid}`)])
      const ours = await holdersIn([binary, join(folder, 'dump')])
      const bytesOf = (all, name) => all.find(({ root }) => root === name).bytes
      for (const root of ['main.outbox', 'main.header', 'main.queue', 'main.render', 'main.inbox', 'main.archive'])
        expect(bytesOf(holders, root) / bytesOf(ours.holders, root), root).toBeCloseTo(1, 1)
    })
})
