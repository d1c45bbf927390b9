// Each input here would take gigabytes or minutes to read. The caps are the system's, and end the process.
import { execFileSync } from 'node:child_process'
import { randomBytes } from 'node:crypto'
import { createWriteStream, truncateSync } from 'node:fs'
import { pipeline } from 'node:stream/promises'
import { gzipSync } from 'node:zlib'
import { expect, test } from 'vitest'
import { ZipFile } from 'yazl'
import { CLI } from '../../scripts/lib/workbench'
import { fileWith, folderWith } from '../support/files'
import { encode, samplesOf } from '../support/profiles'
import { mockServer, run } from '../support/run'

const MB = 2 ** 20

/** What Node counts against `ulimit -d` before it runs anything: 50 MB in Node 20, and 580 in Node 24. Only Linux enforces it. */
const IDLE_KB =
  process.platform === 'linux'
    ? Number(
        /VmData:\s*(\d+)/.exec(
          execFileSync(process.execPath, ['-p', 'fs.readFileSync("/proc/self/status", "latin1")']).toString(),
        )[1],
      )
    : 0

const capped = (source, kilobytes = 850_000) =>
  run('bash', ['-c', `ulimit -d ${IDLE_KB + kilobytes} -t 20; exec "$@"`, '', process.execPath, CLI, '-top', source])

/** gzip files may be laid end to end. */
const packedRun = (text, megabytes, head = '') =>
  fileWith(Buffer.concat([gzipSync(head), ...Array(megabytes).fill(gzipSync(Buffer.alloc(MB, text, 'latin1')))]))

function sparse(bytes) {
  const path = fileWith('')
  truncateSync(path, bytes)
  return path
}

async function zipOf(members) {
  const [zip, path] = [new ZipFile(), fileWith('')]
  for (const [name, bytes] of members) zip.addBuffer(Buffer.from(bytes), name, { compress: bytes.length > 99 })
  zip.end()
  await pipeline(zip.outputStream, createWriteStream(path))
  return path
}

/** A member with no content is one header of 512 bytes. */
function tarOfCopies(count) {
  const header = execFileSync('tar', ['--format=ustar', '-cf', '-', '-C', folderWith({ '.git': '' }), '.git']).subarray(
    0,
    512,
  )
  return fileWith(Buffer.concat([...Array(count).fill(header), Buffer.alloc(1024)]))
}

const VALID = encode({ samples: samplesOf('main 1') })
const inlined = (depth, calls, count = 1) =>
  fileWith(
    encode({ samples: Array(count).fill({ stack: Array(calls).fill(`f${'+f'.repeat(depth - 1)}`), values: [1] }) }),
  )

test.each([
  ['a file of 3 GB', () => sparse(3000 * MB), /more than 2 GB/],
  ['4 GB in a gzip file', () => packedRun('\0', 4000), /100 times its size/],
  [
    'the same, packed twice',
    () => fileWith(gzipSync(Buffer.concat(Array(4000).fill(gzipSync(Buffer.alloc(MB)))))),
    /100 times its size/,
  ],
  ['an endless line', () => packedRun('a', 4000, 'starting up\nlistening\n'), /characters in one line/],
  ['a deep stack', () => inlined(1, 1_000_001), /1,000,000 frames in one stack/],
  ['a deep folded stack', () => fileWith(`${'a;'.repeat(50 * MB)}b 1\n`), /frames in one stack/],
  ['ten billion inlined frames', () => inlined(100_000, 9, 10_000), /inlined frames for each call/],
  ['fifty million mappings', () => packedRun('\x1a\0', 100, VALID), /500,000 mappings/],
  ['a hundred million strings', () => packedRun('\x32\0', 200, VALID), /strings/],
  ['as many comments', () => packedRun('\x68\0', 200, VALID), /100,000 comments/],
  ['an archive of 50,001 files', () => tarOfCopies(50_001), /larger than profdesk will unpack/],
  [
    'a large file in a small archive',
    () => zipOf([['heap', Buffer.alloc(300 * MB)]]),
    /larger than profdesk will unpack/,
  ],
  [
    'a response of 3 GB',
    async () =>
      `${await mockServer((_, response) => response.writeHead(200, { 'Content-Length': 3e9 }).write('a'))}/debug/pprof/heap`,
    /more than 2 GB/,
  ],
])('%s is refused', async (_, make, cause) => {
  expect(await capped(await make())).toEqual({ status: 2, stdout: '', stderr: expect.stringMatching(cause) })
})

test('a stack at the limit is read', async () => {
  expect(await capped(inlined(1, 1_000_000))).toMatchObject({ status: 0, stdout: expect.stringMatching(/100% {2}f\n/) })
})

test.runIf(IDLE_KB > 0)('a lack of memory is not taken for damage', async () => {
  const sound = fileWith(gzipSync(Buffer.concat([randomBytes(10 * MB), Buffer.alloc(390 * MB)]), { level: 1 }))
  expect(await capped(sound, 300_000)).toMatchObject({ status: 2, stderr: expect.stringMatching(/not enough memory/) })
})

const RUN = 3_000_000

test.each([
  ['debug=1 text', `--- mutex:\ncycles/second=1\n1 1 @ 0x1\n# 0x1 f+0x1${'\t'.repeat(RUN)}a\n`],
  ['a log', `a ${'goroutine 1 [running]:\\nmain.f()\\n\\ta.go:1\\n'.repeat(RUN / 40)}"\n`],
  ['a build log', `a.go:1:1: can inline f\n${'a.'.repeat(RUN)}/b/c${'.a'.repeat(RUN)}/d.go:1:1: can inline f\n`],
  ['benchmark results', `BenchmarkA 1 1 ns/op\nBenchmarkA 1 ${'0'.repeat(RUN)}x ns/op\n`],
])('a long run of one thing in %s does not hang', async (_, text) => {
  expect([0, 2]).toContain((await capped(fileWith(text))).status)
})
