import { copyFileSync, readdirSync, readFileSync, rmSync, truncateSync, utimesSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { CLIENT_HEADER, TICKET_HEADER } from '../../src/core/protocol'
import { ContentCache } from '../../src/main/engine/content-cache'
import { readFileContent } from '../../src/main/files/content'
import { startBackend } from '../support/backend'
import { fileWith, folderWith, recorded } from '../support/files'

const heap = readFileSync(recorded('heap'))
const storedFiles = (home) =>
  readdirSync(join(home, 'incidents/scratch/captures')).map((name) => join(home, 'incidents/scratch/captures', name))

async function upload({ call, send }, name, bytes, size = bytes.length) {
  const { id } = await call('/captures/uploads', { name, size })
  for (const body of [bytes.subarray(0, 100), bytes.subarray(100)])
    await send(`/captures/uploads/${id}`, { method: 'PUT', body })
  return call(`/captures/uploads/${id}/finish`, { group: '' })
}

test('a bad source does not stop the good ones', async () => {
  const { open, call } = startBackend()
  const { captures, problems } = await open(fileWith('ok', 'bad.pprof'), recorded('heap'))
  expect(captures.map(({ kind }) => kind)).toEqual(['heap'])
  expect(problems[0].message).toMatch(/bad.pprof: .*"ok"/)
  expect((await call('/workspace')).recents).toEqual([{ kind: 'file', source: recorded('heap') }])
})

test('a folder opens in natural order, and counts what it passed over', async () => {
  const folder = folderWith({
    'heap-10': heap,
    'heap-9': heap,
    'notes.md': '# hi',
    '.git/x': 'x',
    'pod/dump': readFileSync(recorded('dump')),
  })
  const { captures, problems } = await startBackend().open(folder)
  expect(captures.map(({ name }) => name)).toEqual(['heap-9', 'heap-10', 'dump'])
  expect(problems).toEqual([
    { message: expect.stringContaining('Passed over 1 file.'), hint: expect.stringContaining('notes.md') },
  ])
})

test('an upload is stored exactly as received, inside the incident, and is there after a restart', async () => {
  const backend = startBackend()
  const { id } = await upload(backend, '../../heap', heap)
  expect(storedFiles(backend.home).map((path) => readFileSync(path))).toEqual([heap])
  expect((await startBackend(backend.home).call('/reports/summary', { capture: id })).kind).toBe('heap')
})

test('an upload that is unreadable or incomplete makes no capture', async () => {
  const backend = startBackend()
  expect((await upload(backend, 'x', Buffer.from('<html>'))).message).toMatch(/HTML/)
  expect(storedFiles(backend.home)).toEqual([])
  expect((await upload(backend, 'x', heap, heap.length + 1)).message).toMatch(/only partly received/)
  expect((await backend.call('/workspace')).captures).toEqual([])
})

test('a file that changed or went away is never shown as the old one', async () => {
  const path = fileWith(heap)
  const first = startBackend()
  const [{ id }] = (await first.open(path)).captures
  copyFileSync(recorded('cpu'), path)
  const second = startBackend(first.home)
  expect((await second.call('/reports/summary', { capture: id })).code).toBe('file-changed')

  const [reopened] = (await second.open(path)).captures
  expect((await second.call('/workspace')).captures).toMatchObject([{ id: reopened.id, kind: 'cpu' }])
  rmSync(path)
  expect((await startBackend(first.home).call('/reports/summary', { capture: reopened.id })).message).toMatch(
    /no such file/,
  )
})

test('closing can be undone, after a restart too, and only a capture closed for a week is deleted', async () => {
  const backend = startBackend()
  const [kept, closed] = [await upload(backend, 'kept', heap), await upload(backend, 'closed', heap)]
  const age = () => storedFiles(backend.home).forEach((path) => utimesSync(path, 0, 0))
  age()
  await backend.call('/captures/close', { ids: [kept.id, closed.id] })
  await backend.services.incidents.current.sweep()
  await startBackend(backend.home).call('/captures/reopen', { ids: [kept.id] })
  expect(storedFiles(backend.home)).toHaveLength(2)
  age()
  await backend.services.incidents.current.sweep()
  expect(storedFiles(backend.home)).toEqual([expect.stringMatching(/kept$/)])
})

test('damaged settings are set aside, and newer ones left untouched', async () => {
  const damaged = startBackend(folderWith({ 'settings.json': '{"version":1,' }))
  await damaged.open(recorded('heap'))
  expect(damaged.problems()).toEqual([expect.stringContaining('is damaged')])
  expect(readdirSync(damaged.home).filter((name) => name.startsWith('settings'))).toHaveLength(2)

  const newer = startBackend(folderWith({ 'settings.json': '{"version":99}' }))
  await newer.open(recorded('heap'))
  expect(newer.problems()).toEqual([expect.stringContaining('newer profdesk')])
  expect(readFileSync(join(newer.home, 'settings.json'), 'utf8')).toBe('{"version":99}')
  expect((await newer.call('/workspace')).recents).toHaveLength(1)
})

test('the sample opens whole, and only once', async () => {
  const { call } = startBackend()
  const captures = await call('/captures/sample', {})
  await call('/captures/sample', {})
  expect((await call('/workspace')).captures).toHaveLength(new Set(captures.map(({ id }) => id)).size)
  expect(captures.filter(({ kind }) => kind === 'heap')).toHaveLength(4)
  for (const { id, kind } of captures.filter(({ kind }) => kind !== 'dump')) {
    const view = await call('/reports/source', { capture: id, sampleIndex: kind === 'heap' ? '3' : '0' })
    expect(view.source, view.place.function).toMatchObject({ mismatch: null, path: expect.stringContaining('sample') })
  }
})

test('an engine that dies in mid-query is reported and replaced', async () => {
  const { open, services, problems } = startBackend()
  const file = services.incidents.current.fileOf((await open(recorded('heap'))).captures[0])
  const { pid } = services.engine
  process.kill(pid, 'SIGSTOP')
  const pending = services.engine.call('summary', [file])
  process.kill(pid, 'SIGKILL')
  await expect(pending).rejects.toThrow('The analysis engine stopped (SIGKILL).')
  expect(problems()).toEqual(['The analysis engine stopped (SIGKILL).'])
  expect((await services.engine.call('summary', [file])).kind).toBe('heap')
})

test('a question that was dropped before its turn is not worked on, and the others are', async () => {
  const { open, services, handler, call } = startBackend()
  const capture = (await open(recorded('heap'))).captures[0].id
  const { pid } = services.engine
  process.kill(pid, 'SIGSTOP')
  const answers = ['old', 'new'].map(async (ticket) => {
    const headers = { [CLIENT_HEADER]: '', [TICKET_HEADER]: ticket, 'Content-Type': 'application/json' }
    const init = { method: 'POST', headers, body: JSON.stringify({ capture }) }
    return (await handler(new Request('profdesk://app/api/reports/overview', init))).json()
  })
  await expect.poll(() => services.engine.waiting.size).toBe(2)
  await call('/reports/drop', { ticket: 'old' })
  process.kill(pid, 'SIGCONT')
  expect(await Promise.all(answers)).toMatchObject([
    { message: expect.stringContaining('newer request') },
    { unit: 'bytes' },
  ])
})

test('the engine keeps captures within its budget', async () => {
  const [a, b] = ['heap', 'cpu'].map((name) => ({ path: recorded(name), stamp: null }))
  for (const [budget, isKept] of [
    [1, false],
    [1e9, true],
  ]) {
    const cache = new ContentCache(budget)
    const first = (await cache.getAll([a]))[0]
    expect((await cache.getAll([a]))[0]).toBe(first)
    await cache.getAll([b])
    expect((await cache.getAll([a]))[0] === first).toBe(isKept)
  }
})

test('a request of the wrong shape is a problem, not a crash', async () => {
  const { send, call, open } = startBackend()
  expect((await call('/reports/flame', { capture: 5 })).message).toBe('The request is not valid.')
  expect((await send('/reports/flame', { method: 'POST', body: '{' })).status).toBe(400)
  const [{ id }] = (await open(recorded('heap'))).captures
  expect((await call('/reports/source', { capture: id, sampleIndex: '9' })).message).toMatch(/no sample type/)
})

test('a format that needs only its start opens a file that is too large to be read whole', async () => {
  const path = fileWith('go 1.23 trace\0\0\0')
  truncateSync(path, 3 * 2 ** 30)
  expect((await startBackend().open(path)).captures).toMatchObject([{ kind: 'trace' }])
  expect(await readFileContent(path)).toMatchObject({ type: 'trace', goVersion: '1.23' })
})
