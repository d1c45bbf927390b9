// What a release stored still opens whole, and what was written against it still works. `npm run record:release` adds a release.
import { readdirSync, readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { brotliDecompressSync } from 'node:zlib'
import { describe, expect, onTestFinished, test } from 'vitest'
import { ROOT } from '../../scripts/lib/root.mjs'
import { clientOf, serve } from '../../scripts/lib/workbench'
import { startBackend } from '../support/backend'
import { folderWith } from '../support/files'
import { profdesk } from '../support/run'
import { unzipped } from '../support/services'

const FIXTURES = join(ROOT, 'test/fixtures')
const RELEASES = readdirSync(FIXTURES).filter((name) => name.startsWith('release-'))
/** Verdicts and their words may be corrected, so these keep only their fields. Figures stay as they were. */
const JUDGED = /goroutine|findings|explain|why|compare|overview|workspace|^\/incidents$|review/

const typeOf = (value) => (Array.isArray(value) ? 'array' : typeof value)

/** The fields that the release gave, and that are now missing or of another type. Null may stand for anything. */
function lostFields(released, now, path = '') {
  if (released === null || now === null) return []
  if (typeOf(released) !== typeOf(now)) return [path]
  if (typeof released !== 'object') return []
  const keys = Array.isArray(released) ? (released.length > 0 ? [0] : []) : Object.keys(released)
  return keys.flatMap((key) => lostFields(released[key], now[key], `${path}.${key}`))
}

function expectKept(name, released, now) {
  expect(lostFields(released, now), name).toEqual([])
  if (!JUDGED.test(name)) expect(now, name).toMatchObject(released)
}

test('there is a release to hold to, and a lost field is noticed', () => {
  expect(RELEASES).toContain('release-8d9a712.json.br')
  expect(lostFields({ a: [{ b: 1, c: '' }], d: 1 }, { a: [{ b: '' }], d: 2, e: 3 })).toEqual(['.a.0.b', '.a.0.c'])
})

describe.each(RELEASES)('%s', (name) => {
  const text = String(brotliDecompressSync(readFileSync(join(FIXTURES, name))))
  const { files, commands, exported } = JSON.parse(text)
  const unpack = () =>
    folderWith(Object.fromEntries(Object.entries(files).map(([path, bytes]) => [path, Buffer.from(bytes, 'base64')])))
  const env = { TZ: 'UTC', PROFDESK_GO: 'none', GOROOT: '' }

  /** All that the folder lists is there, every capture reads as its kind, and its bytes are the same. */
  async function expectWhole({ call, send }, folder) {
    const {
      captures,
      name: title,
      fields,
      marks,
      views,
    } = JSON.parse(readFileSync(join(folder, 'incident.json'), 'utf8'))
    const workspace = await call('/workspace')
    expect(workspace.incident).toMatchObject({ ...(title && { name: title }), fields, marks, views })
    expect(workspace.captures).toMatchObject(
      captures.map(({ id, name, kind, time, process }) => ({ id, name, kind, time, process })),
    )
    expect(captures.length).toBeGreaterThan(10)
    for (const { id, kind, path } of captures) {
      expect((await call('/reports/summary', { capture: id })).kind, path).toBe(kind)
      const bytes = Buffer.from(await (await send(`/captures/${id}/bytes`)).arrayBuffer())
      expect(bytes.equals(readFileSync(join(folder, path))), path).toBe(true)
    }
  }

  test('its data folder opens whole', async () => {
    const [home, original] = [unpack(), unpack()].map((folder) => join(folder, 'home'))
    const backend = startBackend(home)
    const incidents = readdirSync(join(original, 'incidents'))
    expect(incidents).toHaveLength(2)
    for (const id of incidents) {
      await backend.call(`/incidents/${id}/open`, {})
      await expectWhole(backend, join(original, 'incidents', id))
    }
    const { recents, preferences, incident } = JSON.parse(readFileSync(join(original, 'settings.json'), 'utf8'))
    await backend.call(`/incidents/${incident}/open`, {})
    const { closed, ...workspace } = await backend.call('/workspace')
    expect(workspace).toMatchObject({ recents, preferences })
    expect(await backend.call(`/incidents/${incident}/notes`)).toEqual({ text: '# Why\n' })
    await backend.call('/captures/reopen', { ids: [closed[0].id] })
    expect(await backend.call('/reports/summary', { capture: closed[0].id })).toMatchObject({ kind: 'allocs' })
    expect(backend.problems()).toEqual([])
  })

  test('its bundle opens whole, with its source', async () => {
    const [backend, bundle] = [startBackend(), join(unpack(), 'bundle.zip')]
    const { captures, problems } = await backend.open(bundle)
    await expectWhole(backend, unzipped(bundle))
    const { source } = await backend.call('/reports/source', {
      capture: captures.findLast(({ kind }) => kind === 'heap').id,
    })
    expect([problems, source.isCopy]).toEqual([[], true])
  })

  test.each(commands)('profdesk $line has the same status and JSON', async ({ line, status, json }) => {
    const now = await profdesk(line.split(' '), { cwd: unpack(), env })
    expect(now.status, now.stderr).toBe(status)
    if (json) expectKept(line, json, JSON.parse(now.stdout))
  })

  test('the library has the same functions and results', () => {
    const library = createRequire(import.meta.url)(join(ROOT, 'dist/index.cjs'))
    const [before, after] = ['before', 'after'].map((side) =>
      library.readProfile(Buffer.from(files[`${side}.pb.gz`], 'base64')),
    )
    expect(Object.keys(library)).toEqual(expect.arrayContaining(exported.names))
    expectKept('readProfile', exported.profile, after)
    expectKept('top', exported.top, library.top(after))
    expectKept('compare', exported.compare, library.compare(before, after))
  })

  test('its routes give the same JSON', async () => {
    const cwd = unpack()
    const served = await serve([], { home: join(cwd, 'home'), cwd, env })
    onTestFinished(() => served.stop())
    const call = clientOf(served.url)
    for (const { path, body, json } of JSON.parse(text.replaceAll('$FOLDER', cwd)).routes)
      expectKept(path, json, await call(path, body))
  })
})
