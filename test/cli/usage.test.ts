import { readFileSync } from 'node:fs'
import { gunzipSync, gzipSync } from 'node:zlib'
import { expect, inject, onTestFinished, test } from 'vitest'
import { version } from '../../package.json'
import { startOrders } from '../../scripts/lib/orders'
import { CLI } from '../../scripts/lib/workbench'
import { fileWith, folderWith, recorded } from '../support/files'
import { encode, samplesOf } from '../support/profiles'
import { closedAddress, mockServer, profdesk, run } from '../support/run'

async function expectRefusal(args, cause) {
  const { status, stdout, stderr } = await profdesk(args)
  expect(stderr).toMatch(cause)
  expect(stderr).not.toMatch(/\n\s+at |Unexpected error/)
  expect([status, stdout]).toEqual([2, ''])
  return stderr
}

const heap = readFileSync(recorded('heap'))
const raw = gunzipSync(heap)
const throughTerminal = (bytes) => Buffer.from(bytes.toString('latin1').replaceAll('\n', '\r\n'), 'latin1')

/** What `Invoke-WebRequest URL > FILE` saves of a goroutine dump, less some lines. */
const RESPONSE_SUMMARY = `
StatusCode        : 200
StatusDescription : OK
Content           : goroutine 56 [running]:
                    runtime/pprof.writeGoroutineStacks({0x789800, 0x16798fd72b40})
                    \t/usr/local/go/src/runtime/pprof/pprof.go:819 +0x6b
                    runtime/pprof.writeGoroutine({0x789800?, 0x16798fd72b40?}, 0x…
RawContent        : HTTP/1.1 200 OK
                    Content-Type: text/plain; charset=utf-8

                    goroutine 56 [running]:
                    runtime/pprof.writeGorou…
RawContentLength  : 4061
`

test('-help and -version', async () => {
  expect(await profdesk(['-help'])).toMatchObject({ status: 0, stdout: expect.stringContaining('-nodefraction') })
  expect(await profdesk(['--version'])).toMatchObject({ status: 0, stdout: `profdesk ${version}\n` })
})

test.each([
  [['-top'], /needs a profile/],
  [['-top', '-bogus', 'x'], /no flag -bogus/],
  [['-top', '-foucs=a', 'x'], /Did you mean -focus\?/],
  [['-top', '--diff-base=a', 'x'], /Did you mean -diff_base\?/],
  [['goroutines', '-replica', 'x'], /Did you mean -replicas\? See profdesk goroutines -help/],
  [['top', 'x'], /Did you mean profdesk -top\?/],
  [['gorutines', 'x'], /Did you mean profdesk goroutines\?/],
  [['-top', '-callgrind', 'x'], /pprof flag that profdesk does not have/],
  [['-top', '-nodecount=many', 'x'], /takes a whole number/],
  [['-top', 'x', '-sample_index'], /needs a value/],
  [['-top', '-inuse_space', '-alloc_space', 'x'], /More than one sample type/],
  [['-top', '-sample_index=cpu', recorded('heap')], /no sample type "cpu".*\n.*inuse_space/],
  [['-top', '-http=:0', 'x'], /cannot be combined/],
  [['-json', 'x'], /only to a report/],
  [['-http=nonsense'], /\[HOST\]:PORT/],
  [['-top', 'missing.pb.gz'], /missing.pb.gz: There is no such file/],
  [['-http=:0', '-no_browser', 'missing.pb.gz'], /no such file/],
  [['missing.pb.gz'], /no such file/],
  [['-http=:0', '-source_path=/no/such/folder'], /no such file or folder/],
])('bad usage: %j', expectRefusal)

test.each([
  ['empty', '', /empty/],
  ['only a gzip header', heap.subarray(0, 10), /StopCPUProfile/],
  ['cut short', heap.subarray(0, heap.length >> 1), /cut short/],
  ['cut short after unpacking', raw.subarray(0, raw.length - 3), /cut short/],
  ['appended to another', Buffer.concat([heap, heap]), /several profiles/],
  ['through a terminal', throughTerminal(heap), /through a terminal/],
  ['unpacked, and through a terminal', throughTerminal(raw), /through a terminal/],
  ['through PowerShell', Buffer.from(`\ufeff${heap.toString('latin1')}`, 'utf16le'), /UTF-16/],
  ['unpacked, and through PowerShell', Buffer.from(`\ufeff${raw.toString()}`, 'utf16le'), /UTF-16/],
  ["through PowerShell 7's Out-File", heap.toString(), /re-encoded as text.*\n.*-OutFile/],
  ['the same, with a byte-order mark', `\ufeff${heap.toString()}`, /re-encoded as text/],
  ['the same, as ASCII', heap.toString().replace(/\P{ASCII}/gu, '?'), /re-encoded as text/],
  ['the same, unpacked', raw.toString(), /re-encoded as text/],
  ["a response's Content", heap.join('\r\n'), /bytes as numbers/],
  ['the same, and long', Buffer.concat([heap, Buffer.alloc(1 << 17)]).join('\n'), /bytes as numbers/],
  ["Invoke-WebRequest's summary", RESPONSE_SUMMARY, /summary of a response/],
  ['the same, in UTF-16', Buffer.from(`\ufeff${RESPONSE_SUMMARY}`, 'utf16le'), /summary of a response/],
  ['a coloured log with CRLF', '\x1b[31merror\x1b[0m no such pod\r\n', /short message.*no such pod/],
  ['an HTML page', '<!DOCTYPE html><title>Sign in</title>', /HTML page/],
  ['only a line break', '\r\n', /empty/],
  ['a saved error', 'Unknown profile\n', /saved error.*"Unknown profile"\n[^]*curl -f/],
  ['a panic under GOTRACEBACK=none', 'panic: boom\n', /no stacks.*\n.*GOTRACEBACK=all/],
  ["Go's refusal", 'Could not enable CPU profiling: cpu profiling already in use\n', /Go allows one at a time/],
  ['a refusal with its headers', 'HTTP/1.1 401 Unauthorized\r\n\r\nno', /refusal.*401 Unauthorized/],
  ["behind kubectl's notice", Buffer.concat([Buffer.from('Defaulted container\n'), heap]), /in front.*Defaulted/],
  [
    'cut short, with a line after it',
    Buffer.concat([heap.subarray(0, -9), Buffer.from('killed\n')]),
    /cut short|damaged/,
  ],
  ['followed by a part of another', Buffer.concat([heap, heap.subarray(0, 200)]), /cut short/],
  ['with HTTP headers', Buffer.concat([Buffer.from('HTTP/1.1 200 OK\r\n\r\n'), heap]), /curl -i/],
  ['a tar.gz', gzipSync(Buffer.concat([Buffer.alloc(257, 'a'), Buffer.from('ustar')])), /archive/],
  ['a program', readFileSync(inject('orders')), /program, not a profile/],
  ['noise', Buffer.from([0xff, 0x01, 0x02, 0x80, 0x00]), /neither a pprof profile nor/],
])('a file that is %s is named as such', (_, content, cause) => expectRefusal(['-top', fileWith(content)], cause))

test('a file gzipped twice, under any name, is read', async () => {
  const { stdout } = await profdesk(['-top', fileWith(gzipSync(heap), 'notes.txt')])
  expect(stdout).toContain('cache.(*Receipts).Put')
})

test.each(['\n', 'pod "curl" deleted\n'])('a whole gzip file with %j after it is read', async (text) => {
  const files = [recorded('heap'), fileWith(Buffer.concat([heap, Buffer.from(text)]))]
  const [clean, followed] = await Promise.all(files.map((file) => profdesk(['-top', file])))
  expect([followed, clean.status]).toEqual([clean, 0])
})

test.each([
  ['a tar.gz', gzipSync(`${'a'.repeat(257)}ustar\nBenchmarkA 1 2 ns/op\n`), /archive.*\n.*Unpack it/],
  ['an HTML page', '<html></html>', /HTML page.*\n.*go test/],
  ['cut short', gzipSync('BenchmarkA 1 2 ns/op\n').subarray(0, 20), /cut short.*\n.*go test/],
])('results that are %s are named as such', (_, content, cause) => expectRefusal(['bench', fileWith(content)], cause))

test.each([
  ['UTF-16', (text) => Buffer.from(text, 'utf16le')],
  ['UTF-16 with its mark', (text) => Buffer.from(`\ufeff${text}`, 'utf16le')],
  ['UTF-8 with its mark', (text) => Buffer.from(`\ufeff${text}`)],
])('%s that was appended to plain text is read too', async (_, save) => {
  for (const [command, first, second] of [
    ['bench', 'BenchmarkA 1 2 ns/op\n', 'BenchmarkA 1 8 ns/op\r\n'],
    ['-top', `main;${'a'.repeat(600)} 1\n`, 'main;b 2\r\n'],
  ]) {
    const inputs = [first + second, Buffer.concat([Buffer.from(first), save(second)])]
    const [plain, mixed] = await Promise.all(inputs.map((input) => profdesk([command, '-'], { input })))
    expect([mixed, plain.status]).toEqual([plain, 0])
  }
})

test('a warning about one side of a comparison says which', async () => {
  const [whole, odd] = ['', 'stray\n'].map((line) => fileWith(`a;b 1\na;c 2\n${line}`))
  expect((await profdesk(['compare', whole, odd])).stderr).toContain('On the new side: Left out 1 line')
  expect((await profdesk(['-top', '-diff_base', odd, whole])).stderr).toContain('In the base: Left out 1 line')
  expect((await profdesk(['compare', odd, odd])).stderr).toContain('warning: Left out 1 line')
})

test('a folder with nothing to open says so', () =>
  expectRefusal(['-http=:0', folderWith({ 'a.txt': 'hello' })], /holds no profile/))

test('an address that does not answer is named, without its password', async () => {
  const address = await closedAddress()
  for (const mode of ['-top', '-http=:0']) {
    expect(
      await expectRefusal([mode, `http://me:hunter2@${address}/debug/pprof/heap?key=hunter2`], /Connection refused/),
    ).not.toContain('hunter2')
  }
})

test('a port in use is named', async () => expectRefusal([`-http=${await mockServer(() => {})}`], /port is in use/))

test('a bare address is a CPU profile, as in pprof', async () => {
  const orders = await startOrders(inject('orders'))
  onTestFinished(orders.stop)
  const { stdout, stderr } = await profdesk(['-top', '-seconds=1', orders.address])
  expect(stdout).toMatch(/Type: cpu\n.*\nDuration: (1(\.\d+)?s|9\d\d(\.\d+)?ms)/)
  expect(stderr).toContain('for 1 s')
})

test('names cannot drive the terminal', async () => {
  const file = fileWith(encode({ samples: samplesOf('evil\x1b[2J\x9b0m 5') }))
  expect((await profdesk(['-top', file])).stdout).toContain('evil\\u001b[2J\\u009b0m')
  const { stdout } = await profdesk(['-top', '-json', file])
  expect(stdout).not.toContain('\x9b')
  expect(JSON.parse(stdout).rows[0].name).toBe('evil\x1b[2J\x9b0m')
})

test.each(['compare', 'goroutines', 'capture', 'report', 'findings', 'bench', 'explain', 'check'])(
  '%s has a -help with examples',
  async (command) => {
    const { status, stdout } = await profdesk([command, '-help'])
    expect([status, stdout]).toEqual([
      0,
      expect.stringMatching(new RegExp(`^profdesk ${command} [^]*Examples:\\n[^]*profdesk ${command}`)),
    ])
  },
)

test('a terminal is shown progress, which the result then replaces', async () => {
  const onTerminal = `process.stderr.isTTY = true; process.argv.splice(1, 0, ''); require(${JSON.stringify(CLI)})`
  const { stderr } = await run(process.execPath, ['-e', onTerminal, '--', '-top', recorded('mutex')])
  expect(stderr).toContain('\x1b[KReading ')
  expect(stderr.endsWith('\r\x1b[K')).toBe(true)
})

test('a reader that stops early is no error', async () => {
  const file = fileWith(encode({ samples: samplesOf(Array.from({ length: 9000 }, (_, i) => `f${i} 1`).join('\n')) }))
  const script = 'set -o pipefail; "$0" "$1" -top -nodefraction=0 "$2" | head -1'
  expect(await run('bash', ['-c', script, process.execPath, CLI, file])).toEqual({
    status: 0,
    stdout: 'File: app\n',
    stderr: '',
  })
})

test('a merge says a warning once, with how many of its profiles have it', async () => {
  const files = [['main.a'], ['0x10', '0x20', 'main.a'], ['0x10', '0x20', '0x30', 'main.a']].map((stack) =>
    fileWith(encode({ samples: [{ stack, values: [1] }] })),
  )
  expect((await profdesk(['-top', ...files])).stderr).toMatch(/^warning: In 2 of the 3 profiles[^\n]*\n$/)
})
