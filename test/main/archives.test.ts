import { execFileSync } from 'node:child_process'
import { readdirSync, readFileSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { buffer } from 'node:stream/consumers'
import { constants, gunzipSync } from 'node:zlib'
import { expect, test } from 'vitest'
import { ZipFile } from 'yazl'
import { randomFrom } from '../../scripts/lib/random'
import { provenanceOf } from '../../src/core/captures/provenance'
import { archiveMembers } from '../../src/main/sources/archive'
import { startBackend } from '../support/backend'
import { fixture } from '../support/dumps'
import { fileWith, folderWith, recorded } from '../support/files'
import { profdesk } from '../support/run'

const heap = () => readFileSync(recorded('heap'))
const leak = (name) => fixture(`abandoned-sender/${name}`)

async function zipOf(files) {
  const zip = new ZipFile()
  for (const [name, bytes] of Object.entries(files)) zip.addBuffer(Buffer.from(bytes), name)
  zip.end()
  return buffer(zip.outputStream)
}

const tarOf = (folder, flags = '-czf') => execFileSync('tar', [flags, '-', '-C', folder, '.'], { maxBuffer: 1 << 26 })
const stored = (home) => readdirSync(join(home, 'incidents', 'scratch', 'captures'))

test.each([
  ['Consul', ['d/2024-05-04T10-30-00Z/heap.prof', 'd/2024-05-04T10-30-30Z/heap.prof', 'd/profile.prof'], ['', '', '']],
  ['old Consul', ['d/1714818600/goroutine.prof', 'd/1714818630/goroutine.prof'], ['', '']],
  [
    'Nomad',
    ['d/server/a.global/goroutine-debug1.txt', 'd/server/a.global/profile_0000.prof', 'd/client/7f/heap_0001.prof'],
    ['/server/a.global', '/server/a.global', '/client/7f'],
  ],
  [
    'CockroachDB',
    ['debug/nodes/1/stacks_with_labels.txt', 'debug/nodes/1/heap.pprof', 'debug/nodes/2/stacks.txt'],
    ['/1', '/1', '/2'],
  ],
  ['Kubo', ['goroutines.stacks', 'goroutines.pprof', 'allocs.pprof'], ['', '', '']],
  [
    'MinIO',
    ['profile-node-1:9000-cpu.pprof', 'profile-node-1:9000-mem-before.pprof', 'profile-10.0.0.2:9000-cpu.pprof'],
    ['/node-1:9000', '/node-1:9000', '/10.0.0.2:9000'],
  ],
  ['a series', ['heap-09.pb.gz', 'heap-10.pb.gz', 'heap.20240504T103000Z.pb.gz'], ['', '', '']],
  [
    'replicas and runs',
    ['api-1-heap-7.pb.gz', 'api-2-heap-7.pb.gz', 'before.pb.gz', 'after.pb.gz'],
    ['/api-1', '/api-2', '/before', '/after'],
  ],
])('the processes of %s', (_, paths, processes) => {
  expect(provenanceOf('b', paths).map(({ process }) => process.slice(1))).toEqual(processes)
})

test('a time in a path', () => {
  const paths = ['2024-05-04T10-30-00Z/a', '1714818600/a', 'x/heap-20240504T123000+0200.prof', 'x/a']
  const time = Date.UTC(2024, 4, 4, 10, 30)
  expect(provenanceOf('b', paths).map((each) => each.time)).toEqual([time, time, time, null])
})

const bundle = () => ({
  'debug/server/a/goroutine.prof': leak('binary3'),
  'debug/server/a/goroutine-debug1.txt': leak('debug1'),
  'debug/server/a/goroutine-debug2.txt': leak('round3'),
  'debug/server/a/heap.txt': heap(),
  'debug/server/b/goroutine-debug2.txt': leak('round1'),
  'debug/server/b/heap.prof.err.txt': 'context deadline exceeded\n',
  'debug/index.json': '{"agents": 2}',
})

test.each([
  ['a zip', async () => fileWith(await zipOf(bundle()), 'b')],
  ['a tar.gz', () => fileWith(tarOf(folderWith(bundle())), 'b')],
  ['a tar', () => fileWith(tarOf(folderWith(bundle()), '-cf'), 'b')],
  [
    'a folder',
    () =>
      join(folderWith(Object.fromEntries(Object.entries(bundle()).map(([name, bytes]) => [`b/${name}`, bytes]))), 'b'),
  ],
])('%s gives its captures by content, each dump once, and lists the rest', async (_, make) => {
  const path = await make()
  const { captures, problems } = await startBackend().open(path)
  expect(captures.map(({ process, kind, name }) => `${process} ${kind} ${name}`).sort()).toEqual([
    'b/a dump goroutine-debug2.txt',
    'b/a heap heap.txt',
    'b/b dump goroutine-debug2.txt',
  ])
  expect(problems.map(({ message }) => message)).toEqual(['b: Passed over 4 files.'])
  expect(problems[0].hint).toMatch(/goroutine\.prof: The same goroutines as .*debug2\.txt[^]*index\.json/)

  const { dumps, groups } = JSON.parse((await profdesk(['goroutines', '-json', path])).stdout)
  expect([dumps.map(({ total }) => total), groups[0].count, groups[0].verdict]).toEqual([[302, 102], 400, 'leaked'])
})

test('folders named after times are one process over time', async () => {
  const files = Object.fromEntries(
    [3, 1, 2].map((round) => [`vault/2024-05-04T10-3${round}-00Z/goroutine.prof`, leak(`binary${round}`)]),
  )
  const { stdout } = await profdesk(['goroutines', '-json', fileWith(await zipOf(files))])
  expect(JSON.parse(stdout).groups[0]).toMatchObject({ verdict: 'leaked', counts: [100, 200, 300] })
})

test('an uploaded archive leaves only its captures, inside the incident, whatever its names', async () => {
  const { call, send, home } = startBackend()
  const zip = await zipOf({ 'AA/AA/AA/host:9000-heap': heap(), 'b/heap': heap(), notes: 'hello' })
  const bytes = Buffer.from(zip.toString('latin1').replaceAll('AA/AA/AA/', '../../../'), 'latin1')
  const { id } = await call('/captures/uploads', { name: 'b.zip', size: bytes.length })
  await send(`/captures/uploads/${id}`, { method: 'PUT', body: bytes })
  const { kind, others, problems } = await call(`/captures/uploads/${id}/finish`, { group: '' })
  expect([kind, others.length, problems.length]).toEqual(['heap', 1, 1])
  expect(stored(home)).toEqual([expect.stringMatching(/heap$/), expect.stringMatching(/heap$/)])
  expect(readdirSync(home)).toEqual(['incidents'])
})

test('a link in an archive is not followed', async () => {
  const folder = folderWith({ heap: heap() })
  symlinkSync(recorded('cpu'), join(folder, 'cpu'))
  expect((await startBackend().open(fileWith(tarOf(folder)))).captures.map(({ kind }) => kind)).toEqual(['heap'])
})

test('an archive that is cut short gives what came before, or says why it cannot', async () => {
  const tar = tarOf(
    folderWith(Object.fromEntries(['heap', 'cpu', 'allocs'].map((name) => [name, readFileSync(recorded(name))]))),
  )
  const { captures, problems } = await startBackend().open(fileWith(tar.subarray(0, tar.length - 200)))
  expect([captures.length, problems[0].hint]).toEqual([2, expect.stringContaining('cut short')])
  const zip = await zipOf({ a: heap() })
  const { status, stderr } = await profdesk(['-top', fileWith(zip.subarray(0, zip.length - 30))])
  expect([status, stderr]).toEqual([2, expect.stringContaining('The archive is cut short')])
})

test.each([512, 40_960])(
  'a tar.gz that is cut anywhere gives each whole member of %i bytes, and says so',
  async (size) => {
    const random = randomFrom(size)
    const member = () => Buffer.from(Array.from({ length: size }, () => random() * 256))
    const tar = tarOf(folderWith(Object.fromEntries([...'abcdefgh'].map((name) => [name, member()]))))
    for (let step = 0; step < 25; step++) {
      const cut = tar.subarray(0, tar.length - 1 - Math.floor((tar.length * step) / 26))
      // The folder's own header comes first, and one before each file.
      const blocks = (gunzipSync(cut, { finishFlush: constants.Z_SYNC_FLUSH }).length - 512) / (512 + size)
      const got = []
      for await (const each of archiveMembers(fileWith(cut), 'tar')) got.push(each)
      expect(got.filter(({ bytes }) => bytes?.length === size).length).toBe(Math.min(8, Math.floor(blocks)))
      expect(got.at(-1).message).toContain('cut short')
    }
  },
)
