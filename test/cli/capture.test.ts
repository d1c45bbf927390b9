import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import { expect, onTestFinished, test } from 'vitest'
import { ORDERS_SOURCE } from '../../scripts/lib/orders'
import { CLI } from '../../scripts/lib/workbench'
import { startBackend } from '../support/backend'
import { fileWith, folderWith, recorded } from '../support/files'
import { closedAddress, pprof, profdesk } from '../support/run'
import { filesUnder, ordersService, unzipped } from '../support/services'

const namesIn = (zip) =>
  JSON.parse(readFileSync(join(unzipped(zip), 'incident.json'), 'utf8')).captures.map(({ name }) => name)

/** In a process group of its own, as under a terminal, whose Ctrl-C reaches the engine too. */
function startCapture(args, cwd) {
  const child = spawn(process.execPath, [CLI, 'capture', '-output=b.zip', ...args], { cwd, detached: true })
  let stderr = ''
  child.stderr.on('data', (chunk) => (stderr += chunk))
  const exited = once(child, 'exit')
  const signal = (name) => (
    child.exitCode === null && child.signalCode === null && process.kill(-child.pid, name),
    exited
  )
  onTestFinished(() => signal('SIGKILL'))
  return { signal, stderr: () => stderr }
}

test('-gc has the service collect before the heap profile, and says so', async () => {
  const [orders, cwd] = [await ordersService(), folderWith()]
  const forced = async () => Number(/NumForcedGC = (\d+)/.exec(await orders.fetch('heap?debug=1'))[1])
  const before = await forced()
  const { stderr } = await profdesk(['capture', '-gc', '-seconds=0', '-output=b.zip', orders.address], { cwd })
  expect([await forced(), namesIn(join(cwd, 'b.zip'))[0]]).toEqual([before + 1, 'heap after GC'])
  expect(stderr).toContain('full garbage collection')
})

test('rounds of two replicas, one of them down, make a bundle that the other commands read', async () => {
  const [orders, down, cwd] = [await ordersService(), await closedAddress(), folderWith()]
  const { status, stdout, stderr } = await profdesk(
    ['capture', '-every=2s', '-count=3', `-source_path=${ORDERS_SOURCE}`, '-output=b.zip', orders.address, down],
    { cwd },
  )
  expect([status, stdout, readdirSync(cwd)]).toEqual([0, '', ['b.zip']])
  expect(stderr.match(/k8s:NAMESPACE/g)).toHaveLength(1)
  expect(stderr).toContain('It does not include the command line')
  await orders.stop()

  const zip = join(cwd, 'b.zip')
  expect(namesIn(zip)).toHaveLength(18)
  for (const member of filesUnder(unzipped(zip)).filter((path) => path.endsWith('.pb.gz')))
    expect(await pprof(['-top', member])).toContain('Type: ')
  const { groups, dumps } = JSON.parse((await profdesk(['goroutines', '-json', zip])).stdout)
  expect([dumps.map(({ process }) => process), groups[0].verdict]).toEqual([Array(3).fill(orders.address), 'growing'])

  expect((await profdesk(['report', '-output=r.md', zip], { cwd })).status).toBe(0)
  expect(readFileSync(join(cwd, 'r.md'), 'utf8')).toMatch(
    /\| Heap in use \|[^]*Stacks[^]*> +\d+ +\tpage := make[^]*growing:\*\* chan send in quotes.fetch/,
  )
})

test.each(['SIGINT', 'SIGTERM', 'SIGHUP'])(
  'after %s in the middle of a CPU profile, the bundle is whole',
  async (name) => {
    const [orders, cwd] = [await ordersService(['-rate=20']), folderWith()]
    const { signal } = startCapture(['-seconds=600', '-every=1h', orders.address], cwd)
    await expect.poll(() => filesUnder(cwd).filter((path) => /mutex.pb.gz$/.test(path))).toHaveLength(1)
    expect(await signal(name)).toEqual([0, null])
    expect(readdirSync(cwd)).toEqual(['b.zip'])
    expect(namesIn(join(cwd, 'b.zip')).sort()).toEqual([
      'block',
      'goroutine dump',
      'heap',
      'memory statistics',
      'mutex',
    ])
    await expect
      .poll(() =>
        orders.fetch('profile?seconds=1').then(
          () => true,
          () => false,
        ),
      )
      .toBe(true)
  },
)

test('a bundle that appears under the same name meanwhile is not overwritten', async () => {
  const [orders, cwd] = [await ordersService(['-rate=20']), folderWith()]
  const { signal, stderr } = startCapture(['-seconds=0', '-every=1h', orders.address], cwd)
  await expect.poll(stderr).toContain('heap, goroutine dump')
  writeFileSync(join(cwd, 'b.zip'), 'another')
  await signal('SIGINT')
  expect([readFileSync(join(cwd, 'b.zip'), 'utf8'), namesIn(join(cwd, 'b-2.zip')).length]).toEqual(['another', 5])
})

test('saved memory statistics, packed or not, say where the memory is', async () => {
  const text = (await (await ordersService(['-rate=20'])).fetch('heap?debug=1')).toString()
  const statistics = text.slice(text.indexOf('# runtime.MemStats'))
  for (const content of [text, statistics, gzipSync(statistics)])
    expect((await profdesk(['report', fileWith(content)])).stdout).toContain('| Stacks |')
})

test('after a kill, the captures are in a folder that opens', async () => {
  const [orders, cwd] = [await ordersService(['-rate=20']), folderWith()]
  const { signal, stderr } = startCapture(['-seconds=0', '-every=1h', orders.address], cwd)
  await expect.poll(stderr).toContain('heap, goroutine dump')
  await signal('SIGKILL')
  expect((await startBackend().open(join(cwd, readdirSync(cwd)[0]))).captures).toHaveLength(5)
})

test('with nothing to capture it fails, even if told to go on, and leaves nothing behind', async () => {
  const cwd = folderWith()
  const { status, stderr } = await profdesk(
    ['capture', '-every=1s', '-output=b.zip', `http://me:hunter2@${await closedAddress()}`],
    { cwd },
  )
  expect([status, readdirSync(cwd), stderr.includes('hunter2')]).toEqual([2, [], false])
  expect(stderr).toMatch(/Connection refused[^]*ssh -L/)
})

test.each([
  [() => ['capture', 'host:1'], 'needs -output'],
  [() => ['capture', `-output=${fileWith('old')}`, 'host:1'], 'exists'],
  [() => ['capture', '-output=b.zip', '-every=soon', 'host:1'], '-every takes a duration'],
  [() => ['capture', '-output=b.zip', recorded('heap')], 'not the address'],
  [() => ['report', '-output=r.pdf', recorded('heap')], '.html or .md'],
  [() => ['report', '-output=r.md', fileWith('hello')], 'It starts: "hello"'],
])('bad usage is named: %#', async (args, cause) => {
  const cwd = folderWith()
  expect([await profdesk(args(), { cwd }), readdirSync(cwd)]).toMatchObject([
    { status: 2, stderr: expect.stringContaining(cause) },
    [],
  ])
})

test("a report of loose files has pprof's figures, and stores nothing", async () => {
  const home = folderWith()
  const { stdout } = await profdesk(['report', recorded('cpu'), recorded('dump')], { env: { PROFDESK_HOME: home } })
  const [, flat, share] = /cum%\n\s*(\S+)\s+(\S+)/.exec(await pprof(['-top', '-unit=ms', recorded('cpu')]))
  expect(
    stdout
      .split('## CPU')[1]
      .split('\n')
      .find((line) => /\d% \|/.test(line)),
  ).toContain(`| ${flat} | ${share} |`)
  expect([stdout.includes('quotes.fetch'), readdirSync(home)]).toEqual([true, []])
})
