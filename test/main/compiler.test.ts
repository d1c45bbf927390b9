import { appendFileSync, readdirSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test, vi } from 'vitest'
import { startBackend } from '../support/backend'
import { copyOf, ESCAPES, marked, recordedBuild } from '../support/builds'
import { fileWith, folderWith } from '../support/files'
import { textUnder } from '../support/services'

const fixture = recordedBuild('go1.27')
const FILE = 'example.com/escapes/causes.go'
const lineOf = (mark) => Number(marked(mark).split(':')[1])

async function opened(checkout, ...others) {
  const backend = startBackend()
  if (checkout) await backend.call('/source-folders', { path: checkout })
  const [{ id: capture }] = (await backend.open(fileWith(Buffer.from(fixture.profile, 'base64')), ...others)).captures
  const ask = (what, body = {}) => backend.call(`/compiler/${what}`, { capture, ...body })
  return {
    ...backend,
    ask,
    explain: () => ask('explain', { build: {} }),
    marks: (line) => ask('marks', { place: { function: '', file: FILE, line } }),
  }
}

test('a result is given again until a source changes, and its marks then leave that file', async () => {
  const checkout = copyOf(ESCAPES)
  const { ask, explain, marks } = await opened(checkout)
  expect(await ask('why')).toBeNull()
  const { id } = await explain()
  expect([(await explain()).id, (await marks(1)).state]).toEqual([id, 'current'])

  appendFileSync(join(checkout, 'causes.go'), '\n// More.\n')
  expect(await marks(1)).toEqual({ state: 'stale', marks: [], guards: [] })
  expect((await explain()).id).not.toBe(id)
  expect((await marks(lineOf('site: returned'))).guards).toEqual([{ directive: '//no-escape', holds: false }])
})

test('results travel with the incident, name no local path, and stay behind with the source', async () => {
  const checkout = copyOf(ESCAPES)
  const here = await opened(checkout)
  await here.explain()
  const exported = async (source) => {
    const choices = { source, notes: true, labels: true, logs: false, commandLines: false }
    const response = await here.send('/incidents/scratch/export', {
      method: 'POST',
      body: JSON.stringify({ format: 'zip', choices }),
    })
    return fileWith(Buffer.from(await response.arrayBuffer()))
  }
  const there = startBackend()
  const { captures } = await there.open(await exported(true))
  const own = ({ lines }) => lines.filter(({ origin }) => origin === 'own')
  expect(own(await there.call('/compiler/why', { capture: captures[0].id }))).toEqual(own(await here.ask('why')))
  expect(textUnder(join(there.home, 'incidents'))).not.toContain(checkout)
  expect((await there.open(await exported(false))).captures.map(({ kind }) => kind)).toEqual(['allocs'])
})

test('a run shows its progress, and cancelling it leaves nothing', async () => {
  const scratch = folderWith()
  vi.stubEnv('TMPDIR', scratch)
  vi.stubEnv('GOCACHE', folderWith())
  onTestFinished(vi.unstubAllEnvs)
  const { explain, call } = await opened(copyOf(ESCAPES))
  const running = explain()
  await expect.poll(async () => (await call('/workspace')).compiling).toMatch(/^Compiling 2 packages/)
  await call('/compiler/cancel', {})
  expect((await running).code).toBe('cancelled')
  expect(await call('/workspace')).toMatchObject({ compiling: null, captures: [{ kind: 'allocs' }] })
  expect(readdirSync(scratch).filter((name) => name.startsWith('profdesk'))).toEqual([])
})

test('without Go it says what it needs, and a saved log still explains and marks', async () => {
  vi.stubEnv('PROFDESK_GO', join(folderWith(), 'go'))
  onTestFinished(vi.unstubAllEnvs)
  const { explain, ask, marks, call } = await opened(ESCAPES, fileWith(fixture.savedLog))
  expect([(await call('/workspace')).hasGo, (await explain()).message]).toEqual([
    false,
    'This needs Go, and no go command was found.',
  ])
  expect((await ask('why')).lines[0].escapes[0].cause).toBe('large')
  const at = (await marks(1)).marks.filter(({ line }) => line === lineOf('bounds check'))
  expect(at.map(({ type }) => type).sort()).toEqual(['bounds', 'not-inlined'])
})
