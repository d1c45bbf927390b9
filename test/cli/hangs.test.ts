// The wait graph, on the dumps of a real program and its source.
import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { createInterface } from 'node:readline'
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import { ROOT } from '../../scripts/lib/root.mjs'
import { accused, lineOf, reportOn } from '../support/dumps'
import { fileWith, folderWith } from '../support/files'
import { mockServer, profdesk } from '../support/run'

const SOURCE = join(ROOT, 'test/programs/waits')
let binary
beforeAll(() => {
  binary = join(folderWith(), 'waits.exe')
  execFileSync('go', ['build', '-trimpath', '-buildvcs=false', '-o', binary, '.'], { cwd: SOURCE })
})
const dumpOf = (scenario) => execFileSync(binary, [scenario], { encoding: 'utf8' })
const read = async (command, dump) =>
  JSON.parse(
    (await profdesk([command, '-json', `-source_path=${SOURCE}`, fileWith(dump)], { cwd: folderWith() })).stdout,
  )

function marked(mark) {
  const lines = readdirSync(SOURCE).flatMap((file) =>
    readFileSync(join(SOURCE, file), 'utf8')
      .split('\n')
      .flatMap((text, i) => (text.includes(mark) ? `${file}:${i + 1}` : [])),
  )
  return lines[0]
}

test.each([
  [
    'order',
    'deadlock',
    /^Goroutines \d+ and \d+ each hold one account\.mu, taken at .*, and wait for the other's, through the call at .*; 1 more waits behind them\.$/,
  ],
  ['twice', 'deadlock', /holds list\.guard, taken at .*, and asks for it again/],
  ['reread', 'deadlock', /holds table\.RWMutex for reading.* keeps new readers out/],
  ['send', 'deadlock', /waits to send on b\.events .*which needs goroutine \d+/],
  ['wait', 'deadlock', /waits for the WaitGroup group/],
  ['return', 'left-held', /has likely returned at faults\.go:\d+ without unlocking/],
  ['panic', 'left-held', /has likely panicked/],
])('%s is one hang and one finding, at once, with the line that locked', async (scenario, kind, words) => {
  const dump = dumpOf(scenario)
  const [{ hangs, groups }, { findings }] = await Promise.all([read('goroutines', dump), read('findings', dump)])
  expect(hangs).toMatchObject([{ kind, text: expect.stringMatching(words) }])
  expect(
    groups
      .slice(0, 2)
      .filter(({ verdict }) => verdict !== 'ok')
      .map(lineOf),
  ).toContain(marked(`root: ${scenario}`))
  expect(groups.flatMap(({ holders }) => holders.map(({ lockedAt }) => lineOf({ place: lockedAt })))).toContain(
    marked(`held: ${scenario}`),
  )
  expect(findings.map(({ rule }) => rule)).toEqual(['deadlock'])
})

test('a holder is sure only if nothing else fits', async () => {
  const holdersIn = async (dump) => (await read('goroutines', dump)).groups.flatMap(({ holders }) => holders)
  expect(await holdersIn(dumpOf('wait'))).toMatchObject([{ goroutine: expect.any(Number), sure: true }])
  const doubtful = await holdersIn(dumpOf('panic beside another'))
  expect(doubtful.filter(({ sure }) => sure)).toEqual([])
  expect(doubtful.map(({ lockedAt }) => lineOf({ place: lockedAt }))).toContain(marked('held: panic'))
  // With no source, the same dump gives at most a guess.
  expect(
    reportOn(dumpOf('wait'))
      .groups.flatMap(({ holders }) => holders)
      .filter(({ sure }) => sure),
  ).toEqual([])
})

test.each(['abandoned', 'unclosed'])('%s has lost its counterpart, which only the source shows', async (scenario) => {
  const dump = dumpOf(scenario)
  expect(accused(await read('goroutines', dump)).map((group) => [group.verdict, lineOf(group)])).toEqual([
    ['leaked', marked(`root: ${scenario}`)],
  ])
  expect(accused(reportOn(dump))).toEqual([])
})

test('striped and handed locks, idle workers and senders that will be heard are not accused', async () => {
  expect(accused(await read('goroutines', dumpOf('healthy')))).toEqual([])
})

test('a live server’s deadlock is found in every profile, and is suspect with no source', async () => {
  const [source, built] = [join(ROOT, 'test/programs/broker'), join(folderWith(), 'broker.exe')]
  execFileSync('go', ['build', '-o', built, join(source, 'main.go')])
  // With one processor, the reader that net/http starts for the profile's request has seldom begun, and has no stack.
  const server = spawn(built, { env: { ...process.env, GOMAXPROCS: '1' } })
  onTestFinished(() => void server.stdin.end())
  const [address] = await once(createInterface(server.stdout), 'line')
  const ask = async (...args) => JSON.parse((await profdesk([...args, '-json'], { cwd: folderWith() })).stdout)
  for (let i = 0; i < 3; i++)
    expect((await ask('goroutines', `-source_path=${source}`, address)).hangs).toMatchObject([{ title: 'Deadlock' }])
  const dump = `${address}/debug/pprof/goroutine?debug=2`
  expect((await ask('goroutines', dump)).hangs).toMatchObject([
    {
      verdict: 'suspect',
      text: expect.stringMatching(/waits to send.* 8 goroutines wait behind it\. With the source/),
    },
  ])
  expect((await ask('findings', `-source_path=${source}`, dump)).findings[0].advice).toContain(
    'Release the lock that is taken at main.go:28 before the wait at main.go:30.',
  )
})

test('a source that has moved on is not read', async () => {
  const moved = dumpOf('order').replace(/faults\.go:(\d+)/g, (_, line) => `faults.go:${Number(line) + 7}`)
  const { hangs, groups } = await read('goroutines', moved)
  expect([hangs[0].title, groups.flatMap(({ holders }) => holders).filter(({ lockedAt }) => lockedAt)]).toEqual([
    'Likely deadlock',
    [],
  ])
})

test('a bundle’s own source is enough, with no Go installed', async () => {
  const [dump, bundle] = [dumpOf('twice'), join(folderWith(), 'hang.zip')]
  const address = await mockServer(({ url }, response) =>
    url.includes('goroutine')
      ? response.end(dump)
      : url.endsWith('/pprof/')
        ? response.end(`<a href='goroutine?debug=1'>goroutine</a>`)
        : response.writeHead(404).end(),
  )
  await profdesk(['capture', '-seconds=0', `-source_path=${SOURCE}`, `-output=${bundle}`, address])
  const options = { cwd: folderWith(), env: { PROFDESK_GO: join(folderWith(), 'none') } }
  for (const command of ['goroutines', 'findings'])
    expect((await profdesk([command, bundle], options)).stdout).toContain(
      `holds list.guard, taken at ${marked('held: twice')}`,
    )
})

describe('the shape of a wait', () => {
  const fileOf = (call) =>
    call.startsWith('main.')
      ? '/app/main.go'
      : /^\w+\.\w+\//.test(call)
        ? `/mod/${call.split('.(')[0]}@v1.0.0/a.go`
        : `/go/src/${/^[\w/]+/.exec(call)[0]}/a.go`
  const stacks = (count, state, calls, { minutes = () => 30, creator = 'main.main', from = 100 } = {}) =>
    Array.from(
      { length: count },
      (_, i) =>
        `goroutine ${from + i * 7} [${state}, ${minutes(i)} minutes]:\n${calls.map((call) => `${call}()\n\t${fileOf(call)}:${call.length} +0x1\n`).join('')}created by ${creator} in goroutine ${i + 2}\n\t${fileOf(creator)}:9 +0x1\n\n`,
    ).join('')
  const SERVE = ['net/http.HandlerFunc.ServeHTTP', 'net/http.(*conn).serve']
  const READ = ['internal/poll.runtime_pollWait', 'net.(*conn).Read']

  test.each([
    ['a pool', stacks(9, 'select', ['ex.com/db.(*Pool).Borrow', 'main.list', ...SERVE]), 'stuck', /for a pool/],
    [
      'a driver',
      stacks(9, 'IO wait', [...READ, 'ex.com/db.(*Conn).Query', 'main.list', ...SERVE]),
      'stuck',
      /answer from the network/,
    ],
    [
      'a body',
      stacks(9, 'IO wait', [...READ, 'net/http.(*body).Read', 'main.upload', ...SERVE]),
      'stuck',
      /to send the rest/,
    ],
    [
      'headers',
      stacks(9, 'IO wait', [
        ...READ,
        'net/textproto.(*Reader).ReadMIMEHeader',
        'net/http.(*conn).readRequest',
        SERVE[1],
      ]),
      'stuck',
      /to send the rest/,
    ],
    [
      'a handshake',
      stacks(1, 'IO wait', [...READ, 'ex.com/ssh.(*conn).clientHandshake', 'main.connect']),
      'stuck',
      /no deadline/,
    ],
    [
      'even ages',
      stacks(60, 'select', ['main.refresh'], { minutes: (i) => 120 - 2 * i }),
      'suspect',
      /about 30 an hour/,
    ],
    [
      'equal sets',
      ['flush', 'ping']
        .map((name, i) =>
          stacks(300, 'select', [`ex.com/mq.(*Client).${name}`], { creator: 'ex.com/mq.NewClient', from: 100 + i }),
        )
        .join(''),
      'suspect',
      /300 equal sets of 2/,
    ],
    ['an idle connection', stacks(9, 'IO wait', [...READ, 'bufio.(*Reader).Peek', SERVE[1]]), 'ok', /Idle/],
    ['a long poll', stacks(9, 'select', ['main.changes', ...SERVE]), 'ok', /./],
    [
      'a stream',
      stacks(9, 'IO wait', [...READ, 'ex.com/websocket.(*Conn).ReadMessage', 'main.chat', ...SERVE]),
      'ok',
      /./,
    ],
    ['workers', stacks(60, 'chan receive', ['main.work'], { minutes: (i) => 1 + ((i * 37) % 120) }), 'ok', /./],
  ])('%s', (_, dump, verdict, words) => {
    const [first] = reportOn(dump).groups
    expect([first.verdict, first.reasons.join(' ')]).toEqual([verdict, expect.stringMatching(words)])
  })

  test.each([
    ['thread exhaustion', stacks(40, 'syscall', ['syscall.Read', 'main.scan']), /ran out of threads/],
    ['out of memory', stacks(10_000, 'chan receive', ['main.scan']), /ran out of memory/],
  ])('%s is charged to what used them up', async (message, others, words) => {
    const dump = `fatal error: ${message}\n\ngoroutine 1 [sync.WaitGroup.Wait]:\nmain.main()\n\t/app/main.go:3 +0x1\n\n${others}`
    expect(reportOn(dump).groups[0]).toMatchObject({ crashed: true, place: { function: 'main.scan' } })
    expect((await read('findings', dump)).findings[0]).toMatchObject({
      rule: 'crash',
      function: 'main.scan',
      evidence: expect.stringMatching(words),
    })
  })

  test('groups that wait at one line have different names', () => {
    const names = reportOn(dumpOf('order')).groups.map(({ name }) => name)
    expect(new Set(names).size).toBe(names.length)
  })
})
