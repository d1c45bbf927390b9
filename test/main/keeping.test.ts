// Nothing is deleted but what the user closed or deleted, and what is incomplete says so.
import { cpSync, readdirSync, readFileSync, rmSync, truncateSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { PassThrough } from 'node:stream'
import { brotliDecompressSync, gzipSync } from 'node:zlib'
import { afterEach, expect, test, vi } from 'vitest'
import { ZipFile } from 'yazl'
import { ROOT } from '../../scripts/lib/root.mjs'
import { CaptureAdder } from '../../src/main/incidents/adder'
import { incidentServices, rootsFor } from '../../src/main/services/services'
import { exportBundle } from '../../src/main/sharing/export-bundle'
import { startBackend } from '../support/backend'
import { fixture, goroutineText } from '../support/dumps'
import { fileWith, folderWith, recorded } from '../support/files'
import { profdesk } from '../support/run'
import { filesUnder, unzipped } from '../support/services'

const heap = readFileSync(recorded('heap'))
const CHOICES = { source: false, notes: true, labels: true, logs: false, commandLines: true }
const weekPasses = () => vi.setSystemTime(Date.now() + 8 * 24 * 3600_000)
afterEach(vi.useRealTimers)

async function take({ services }, count, more = {}, bytes = heap) {
  const adder = new CaptureAdder(services.infos, services.incidents.current)
  const captures = []
  for (let i = 0; i < count; i++)
    captures.push(
      await adder.keep(bytes, {
        name: 'heap',
        origin: 'target',
        group: 'a:1',
        process: 'a:1',
        round: 1000 * (i + 1),
        ...more,
      }),
    )
  return captures
}

async function exported({ send }, id = 'scratch', choices = {}) {
  const body = JSON.stringify({ format: 'zip', choices: { ...CHOICES, ...choices } })
  return fileWith(
    Buffer.from(await (await send(`/incidents/${id}/export`, { method: 'POST', body })).arrayBuffer()),
    'b.zip',
  )
}

/** A zip that stores its members as they are, so that a test can change a byte of one. */
async function zipOf(files) {
  const zip = new ZipFile()
  for (const [name, content] of Object.entries(files)) zip.addBuffer(Buffer.from(content), name, { compress: false })
  zip.end()
  return Buffer.concat(await zip.outputStream.toArray())
}

test.each([
  ['is missing', (path) => rmSync(path), 4],
  ['is an older one', (path, older) => writeFileSync(path, older), 4],
  ['lacks a file that was copied in', (path) => writeFileSync(join(path, '../captures/by hand.pb.gz'), heap), 5],
])('if the list %s, a week later every capture is recovered', async (_, damage, count) => {
  const first = startBackend()
  await take(first, 1)
  const list = join(first.home, 'incidents/scratch/incident.json')
  const older = readFileSync(list)
  await take(first, 3)
  writeFileSync(join(list, '../captures/readme'), 'No profile.')
  damage(list, older)
  weekPasses()
  const { call, services, problems } = startBackend(first.home)
  await expect.poll(async () => (await call('/workspace')).captures).toHaveLength(count)
  await services.incidents.current.sweep()
  expect(readdirSync(join(list, '../captures'))).toHaveLength(count + 1)
  await expect.poll(problems).toEqual([expect.stringContaining('Passed over 1 file')])
})

test('what was closed goes after a week, and an upload that never ended is not taken for a capture', async () => {
  const backend = startBackend()
  const [closed, open] = await take(backend, 2)
  await backend.call('/captures/close', { ids: [closed.id] })
  const dump = goroutineText('7 [select]')
  const { id } = await backend.call('/captures/uploads', { name: 'dump', size: dump.length * 2 })
  await backend.send(`/captures/uploads/${id}`, { method: 'PUT', body: dump })
  const { services } = startBackend(backend.home)
  const incident = services.incidents.current
  await new CaptureAdder(services.infos, incident).recover()
  weekPasses()
  await incident.sweep()
  expect([incident.captures(), filesUnder(incident.store.folder)]).toEqual([[open], [incident.fileOf(open).path]])
})

test.each([
  ['a capture', (backend) => take(backend, 1)],
  ['notes', ({ call }) => call('/incidents/scratch/notes', { text: 'x', replaces: '' }, 'PUT')],
])('%s in an incident that another instance has deleted restores it', async (_, write) => {
  const working = startBackend()
  await take(working, 1)
  const other = startBackend(working.home)
  await other.call('/incidents/scratch', undefined, 'DELETE')
  await write(working)
  weekPasses()
  await other.services.incidents.sweep()
  expect((await other.call('/incidents')).find(({ id }) => id === 'scratch')).toMatchObject({ deletedAt: null })
})

test('no instance thins out what another is showing or exporting', async () => {
  const viewer = startBackend()
  const [shown, other] = await take(viewer, 3, { isRecorded: true })
  const recording = startBackend(viewer.home).services.incidents.current
  await viewer.call('/reports/overview', { capture: shown.id })
  expect(await recording.drop([shown])).toBe(false)

  const output = new PassThrough({ highWaterMark: 1 })
  const exporting = exportBundle(incidentServices(viewer.services, viewer.services.incidents.current), CHOICES, output)
  expect(await recording.drop([other])).toBe(false)
  output.resume()
  expect(await exporting).toMatchObject({ captures: 3, leftOut: [] })
  expect(await recording.drop([other])).toBe(true)
  expect((await viewer.call('/incidents/scratch/timeline', { process: 'a:1' })).warnings).toEqual([
    'To stay within the disk budget, profdesk dropped 1 round of a:1, with 1 capture.',
  ])
})

test('a damaged copy of a bundle says so each time, and the intact one completes it', async () => {
  const source = startBackend()
  await take(source, 3)
  await take(source, 1, { name: 'goroutine dump' }, fixture('abandoned-sender/round3'))
  await source.call('/incidents/scratch/notes', { text: 'Theirs', replaces: '' }, 'PUT')
  const intact = await exported(source)
  const damaged = unzipped(intact)
  const members = filesUnder(join(damaged, 'captures'))
  const [lost, cut] = [members.find((path) => path.endsWith('.gz')), members.find((path) => path.endsWith('.txt'))]
  rmSync(lost)
  rmSync(join(damaged, 'notes.md'))
  truncateSync(cut, 2000)

  const { open, call, home, send } = startBackend()
  for (let i = 0; i < 2; i++)
    expect(await open(damaged)).toMatchObject({
      captures: { length: 3 },
      problems: [{ hint: expect.stringContaining('heap.pb.gz') }],
    })
  const { id, missing } = (await call('/workspace')).incident
  expect(missing).toHaveLength(1)
  expect((await startBackend(home).call(`/incidents/${id}/findings`, {})).warnings[0]).toContain(
    'This incident is incomplete',
  )
  expect((await profdesk(['-top', '-inuse_space', await exported({ send }, id)])).stderr).toMatch(
    /Left out .*heap.pb.gz/,
  )

  const whole = await open(intact)
  expect(whole).toMatchObject({ incident: id, captures: { length: 4 }, problems: [] })
  expect(await call(`/incidents/${id}/notes`)).toEqual({ text: 'Theirs' })
  // The damaged copy takes nothing back.
  expect(await open(damaged)).toMatchObject({ captures: whole.captures, problems: [] })
  const dump = whole.captures.find(({ kind }) => kind === 'dump')
  expect(Buffer.from(await (await send(`/captures/${dump.id}/bytes`)).arrayBuffer())).toEqual(
    fixture('abandoned-sender/round3'),
  )
})

test('a changed digit in a zip is not printed as the truth', async () => {
  const zip = await zipOf({ 'a.folded': 'main;work 1234\n', 'b.folded': 'main;rest 1\n' })
  zip.write('9', zip.indexOf('1234'))
  const { stdout, stderr } = await profdesk(['-top', fileWith(zip)])
  expect([stdout.includes('work'), stderr]).toEqual([false, expect.stringMatching(/a\.folded.*checksum is wrong/)])
})

test('the folder that a full disk leaves opens with the captures that have only their notes', async () => {
  const source = startBackend()
  await take(source, 1)
  const { store, folder } = source.services.incidents.current
  for (const round of [2000, 3000])
    await store.save('heap.pb.gz', heap, { name: 'heap', origin: 'target', group: 'b:2', process: 'b:2', round })
  const partial = folderWith()
  cpSync(folder, partial, { recursive: true })
  const { open } = startBackend()
  for (let i = 0; i < 2; i++)
    expect((await open(partial)).captures.map(({ process, round }) => `${process} ${round}`).sort()).toEqual([
      'a:1 1000',
      'b:2 2000',
      'b:2 3000',
    ])
  expect((await profdesk(['-top', '-inuse_space', partial])).stderr).toMatch(/of each process: \S+, \S+\n/)
})

test('files past the depth limit are named', async () => {
  const folder = folderWith({ heap, 'a/b/c/d/e/heap': heap })
  expect((await startBackend().open(folder)).problems).toMatchObject([
    { hint: expect.stringMatching(/^a\/b\/c\/d: .*4 folders deep/) },
  ])
  expect((await profdesk(['-top', folder])).stderr).toContain('4 folders deep')
})

test('a zip past the member limit is refused whole', { timeout: 120_000 }, async () => {
  const zip = fileWith(await zipOf(Object.fromEntries(Array.from({ length: 50_001 }, (_, i) => [i, 'a;b 1\n']))))
  expect(await profdesk(['-top', zip])).toMatchObject({
    status: 2,
    stdout: '',
    stderr: expect.stringContaining('larger than profdesk will unpack'),
  })
})

test.each([
  ['in a goroutine', (text) => text.subarray(0, text.length - 60), {}],
  ['in its gzip', (text) => gzipSync(text).subarray(0, -4), {}],
  ['in its gzip, and leaves with its log', (text) => gzipSync(text).subarray(0, -4), { logs: true }],
])('a dump that is cut off %s still says so in a bundle, with no goroutine added', async (_, cut, choices) => {
  const backend = startBackend()
  const path = fileWith(cut(fixture('abandoned-sender/round3')))
  await backend.open(path)
  const bundle = await exported(backend, 'scratch', choices)
  const [before, after] = await Promise.all(
    [path, bundle].map(async (source) => JSON.parse((await profdesk(['goroutines', '-json', source])).stdout)),
  )
  expect([after.dumps[0].total, after.warnings]).toEqual([
    before.dumps[0].total,
    [expect.stringMatching(/cut (off|short)/)],
  ])
  expect(filesUnder(unzipped(bundle)).some((file) => readFileSync(file).includes('goroutine 0 '))).toBe(false)
})

test('benchmarks and build logs are shown against the work tree, whatever revision the incident has', async () => {
  const { services } = startBackend()
  const incident = services.incidents.current
  incident.update(({ fields }) => ({ fields: { ...fields, revision: 'abc123' } }))
  const captures = [{}, { benchmarked: { run: 1 } }, { compiled: { stamp: '' } }]
  expect(await Promise.all(captures.map(async (each) => (await rootsFor(services, incident, each)).revision))).toEqual([
    'abc123',
    '',
    '',
  ])
})

test('format 2 becomes 3 with all that it had, and its bundle is the incident that it was', async () => {
  const { files } = JSON.parse(
    String(brotliDecompressSync(readFileSync(join(ROOT, 'test/fixtures/release-8d9a712.json.br')))),
  )
  const folder = folderWith(
    Object.fromEntries(Object.entries(files).map(([path, bytes]) => [path, Buffer.from(bytes, 'base64')])),
  )
  const { call, open, send, home } = startBackend(join(folder, 'home'))
  for (const id of readdirSync(join(home, 'incidents'))) {
    const stored = () => JSON.parse(readFileSync(join(home, 'incidents', id, 'incident.json'), 'utf8'))
    const before = stored()
    await call(`/incidents/${id}`, { name: 'New' }, 'PATCH')
    const added = { missing: [], thinned: [], containers: [] }
    expect([before.version, stored()]).toEqual([2, { ...before, ...added, version: 3, name: 'New' }])
  }
  // This is the id that the release gave it.
  expect((await open(join(folder, 'bundle.zip'))).incident).toBe('bundle-fa97a75bffcb')

  // An upload of the same bundle lies in that incident's own folder while it is read.
  const body = readFileSync(join(folder, 'bundle.zip'))
  const upload = await call('/captures/uploads', { name: 'bundle.zip', size: body.length })
  await send(`/captures/uploads/${upload.id}`, { method: 'PUT', body })
  expect(await call(`/captures/uploads/${upload.id}/finish`, { group: '' })).toMatchObject({
    incident: 'bundle-fa97a75bffcb',
    problems: [],
  })
})
