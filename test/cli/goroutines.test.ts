import { readFileSync } from 'node:fs'
import { gzipSync } from 'node:zlib'
import { expect, inject, onTestFinished, test } from 'vitest'
import { startOrders } from '../../scripts/lib/orders'
import { CLI } from '../../scripts/lib/workbench'
import { blamedLine, fixture } from '../support/dumps'
import { fileWith, folderWith, recorded } from '../support/files'
import { profdesk, run } from '../support/run'

const round = (number) => fixture(`pool-and-leak/round${number}`)
const json = async (args, options) => JSON.parse((await profdesk(['goroutines', '-json', ...args], options)).stdout)

test('files named one by one are one process over time, in the JSON of the design', async () => {
  const cwd = folderWith({ a: round(1), b: gzipSync(round(2)), c: Buffer.from(`\ufeff${round(3)}`, 'utf16le') })
  const { dumps, groups, warnings } = await json(['a', 'b', 'c'], { cwd })
  expect(dumps).toMatchObject([802, 902, 1002].map((total, i) => ({ name: 'abc'[i], process: 'a', total })))
  expect(groups[0]).toMatchObject({
    counts: [100, 200, 300],
    count: 300,
    states: { 'chan send': 300 },
    waitMinutes: null,
    frames: [{ function: 'main.firstAnswer.func1', file: 'example.com/hangs/leaks.go' }],
    createdBy: { function: 'main.firstAnswer' },
    verdict: 'growing',
    turnover: { stayed: 200, left: 0, new: 100 },
  })
  expect(warnings).toEqual([])

  const replicas = await json(['-replicas', 'a', 'b', 'c'], { cwd })
  expect([replicas.dumps.map(({ process }) => process), replicas.groups[0].count]).toEqual([['a', 'b', 'c'], 600])
  expect(replicas.groups[0].verdict).toBe('suspect')
})

test('each folder is a process, and its other profiles are passed over', async () => {
  const cwd = folderWith({
    'pods/a/9': round(1),
    'pods/a/10': round(3),
    'pods/a/heap': readFileSync(recorded('heap')),
    'pods/b/1': round(2),
  })
  const { dumps, groups, warnings } = await json(['pods'], { cwd })
  expect(dumps.map(({ name, process }) => `${process} ${name}`)).toEqual([
    'pods/a pods/a/9',
    'pods/a pods/a/10',
    'pods/b pods/b/1',
  ])
  expect([groups[0].count, groups[0].reasons[0], warnings]).toEqual([
    500,
    expect.stringMatching(/^In pods\/a: It grows: 100 → 300/),
    [],
  ])
  expect((await profdesk(['goroutines', 'pods'], { cwd })).stdout).toMatch(/^a\/9: .*\na\/10: .*\nb\/1: /)
})

test('the text leads with the leak at its line, and has colour only where it is wanted', async () => {
  const options = { input: round(3), env: { NO_COLOR: '', FORCE_COLOR: '' } }
  const { status, stdout } = await profdesk(['goroutines', '-'], options)
  expect(status).toBe(0)
  expect(stdout).toContain(
    `\nleaked   300  chan send in main.firstAnswer.func1, ${blamedLine('pool-and-leak')}\n    300 goroutines wait to send`,
  )
  expect(stdout).toMatch(/\nok +700 {2}chan receive in main\.workerPool/)
  expect(stdout).not.toContain('\x1b')

  // `script` gives the command a terminal.
  const command = `${process.execPath} ${CLI} goroutines ${fileWith(round(3))}`
  const args = process.platform === 'darwin' ? ['-q', '/dev/null', 'sh', '-c', command] : ['-qec', command, '/dev/null']
  const onTerminal = await run('script', args, { env: { ...options.env, TERM: 'xterm' } })
  expect(onTerminal.stdout).toContain('\x1b[1;31mleaked \x1b[0m')
})

test("a dump's own escape sequences never reach the terminal", async () => {
  const input = 'panic: \x1b]0;title\x07\n\ngoroutine 1 [running] {k: "\\x1b[2J"}:\nmain.f()\n\t/a.go:1 +0x1\n'
  const { stdout } = await profdesk(['goroutines', '-'], { input })
  expect(stdout).toContain('k=\\u001b[2J')
  expect(stdout).not.toContain('\x1b')
})

test('grouping and filters are flags', async () => {
  const input = fixture('oddities/later')
  const { groups, matched } = await json(['-by=label:job', '-label=route', '-min_wait=1', '-nodecount=1', '-'], {
    input,
  })
  expect([matched, groups.map(({ name, count }) => [name, count])]).toEqual([3, [['job=sync', 2]]])
})

test('a log is read as a stream, in far less memory than its size', async () => {
  const noise = `${JSON.stringify({ level: 'info', msg: 'served '.repeat(40) })}\n`.repeat(3000)
  const log = [...Array(60).fill(noise), round(1), ...Array(60).fill(noise), round(3)].join('')
  const { stdout } = await run(process.execPath, ['--max-old-space-size=40', CLI, 'goroutines', '-json', '-'], {
    input: log,
  })
  expect(log.length).toBeGreaterThan(100e6)
  expect(JSON.parse(stdout).groups[0].counts).toEqual([100, 300])
})

test('a gzipped dump that is cut short gives what came before', async () => {
  const packed = gzipSync(round(3))
  const { total, warnings } = await json([fileWith(packed.subarray(0, packed.length / 2))])
  expect(total).toBeGreaterThan(100)
  expect(warnings[0]).toBe('The file is cut short. This is what came before.')
})

test('a bare address gives the goroutine profile of a live service', async () => {
  const orders = await startOrders(inject('orders'), ['-faults=none'])
  onTestFinished(() => orders.stop())
  const { dumps, groups } = await json([orders.address])
  expect(dumps).toMatchObject([{ process: orders.address, form: 'profile' }])
  expect(new Set(groups.map(({ verdict }) => verdict))).toEqual(new Set(['ok']))
})

test("a log's other reports are of its last dump, and say so", async () => {
  const { stdout, stderr } = await profdesk(['-top', '-json', fileWith(`${round(1)}\n${round(3)}`)])
  expect([JSON.parse(stdout).total, stderr]).toEqual([
    1002,
    'warning: The text contains 2 dumps, and this is the last one.\n',
  ])
})

test.each([
  [() => [], 'needs a dump'],
  [() => [fileWith('all is well\n')], 'a short message'],
  [() => [fileWith('all is well here\n'.repeat(10_000))], 'text with no goroutines in it'],
  [() => [recorded('heap')], 'no goroutines in it'],
  [() => [fileWith(`--- mutex:\ncycles/second=1\n${fixture('held-lock/later')}`)], 'dump follows the profile'],
  [() => ['-by=colour', recorded('dump')], '-by takes stack'],
  [() => ['-top', recorded('dump')], 'has no flag -top'],
])('bad usage or input exits 2: %#', async (args, message) => {
  const { status, stderr } = await profdesk(['goroutines', ...args()])
  expect([status, stderr]).toEqual([2, expect.stringContaining(message)])
})
