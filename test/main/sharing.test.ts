import { cpSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { basename, join, relative } from 'node:path'
import { gunzipSync, gzipSync } from 'node:zlib'
import { micromark } from 'micromark'
import { expect, test } from 'vitest'
import { ORDERS_SOURCE } from '../../scripts/lib/orders'
import { FORMAT_VERSION } from '../../src/main/incidents/layout'
import { startBackend } from '../support/backend'
import { fileWith, folderWith, recorded } from '../support/files'
import { encode } from '../support/profiles'
import { pprof, profdesk } from '../support/run'
import { filesUnder, textUnder, unzipped } from '../support/services'

const ALL = { source: true, notes: true, labels: true, logs: true, commandLines: true }
const heap = readFileSync(recorded('heap'))
const table = async (path) => (await pprof(['-top', '-nodefraction=0', path])).replace(/^[^]*?Showing/, '')

async function incidentOf(...sources) {
  const backend = startBackend()
  const { captures } = await backend.open(...sources)
  const exported = async (choices = {}, format = 'zip') => {
    const response = await backend.send('/incidents/scratch/export', {
      method: 'POST',
      body: JSON.stringify({ format, choices: { ...ALL, ...choices } }),
    })
    expect(response.status).toBe(200)
    return fileWith(Buffer.from(await response.arrayBuffer()), `shared.${format}`)
  }
  return { ...backend, captures, exported, review: () => backend.call('/incidents/scratch/review', {}) }
}

test('go tool pprof opens each profile of a bundle as it is, however it was packed before', async () => {
  const folder = folderWith({ plain: gunzipSync(heap), twice: gzipSync(heap), 'a b:c.pprof': heap })
  const members = filesUnder(unzipped(await (await incidentOf(...filesUnder(folder))).exported())).filter((path) =>
    path.endsWith('.pb.gz'),
  )
  expect(members.map((path) => path.replace(/.*Z-/, '')).sort()).toEqual(['a_b_c.pb.gz', 'plain.pb.gz', 'twice.pb.gz'])
  for (const member of members) expect(await table(member)).toBe(await table(recorded('heap')))
})

test('elsewhere a bundle has the same captures, views, notes and source, and names no local path', async () => {
  const checkout = folderWith()
  cpSync(ORDERS_SOURCE, checkout, { recursive: true })
  const here = await incidentOf(recorded('heap'), recorded('dump'))
  const [{ id: capture }] = here.captures
  await here.call('/source-folders', { path: checkout })
  await here.call('/incidents/scratch/notes', { text: 'Look at Put.', replaces: '' }, 'PUT')
  await here.call('/incidents/scratch/views', { name: 'Put', query: `capture=${capture}&focus=Put` }, 'PUT')
  const questions = [
    { capture },
    { capture, selection: { name: 'net/http.(*conn).serve' } },
    { capture: here.captures[1].id },
  ]
  const sources = (backend) => Promise.all(questions.map((question) => backend.call('/reports/source', question)))
  const before = await sources(here)
  const zip = await here.exported()
  rmSync(checkout, { recursive: true })
  expect(readFileSync(join(unzipped(zip), 'incident.json'), 'utf8')).not.toContain(recorded('').slice(0, 12))

  for (const bundle of [zip, unzipped(zip)]) {
    const there = startBackend()
    const { incident, problems } = await there.open(bundle)
    expect([problems, (await there.call('/workspace')).incident.views]).toEqual([
      [],
      [{ name: 'Put', query: `capture=${capture}&focus=Put` }],
    ])
    expect((await there.call(`/incidents/${incident}/notes`)).text).toBe('Look at Put.')
    expect(await sources(there)).toEqual(
      before.map((view) => ({
        ...view,
        source: { ...view.source, isCopy: true, checkout: undefined, path: expect.stringContaining(there.home) },
      })),
    )
    expect((await there.open(bundle)).incident).toBe(incident)
    expect((await there.call('/incidents')).filter(({ name }) => name)).toHaveLength(1)
  }
})

test('the review shows what may be secret, and each part can stay behind', async () => {
  const labelled = fileWith(
    encode({ samples: [{ stack: ['main.f'], values: [7], labels: { user: 'SECRET-label', bytes: 64 } }] }),
    'cpu',
  )
  const log = fileWith(`token=SECRET-log\n${readFileSync(recorded('dump'))}\nbye SECRET-log\n`, 'app.log')
  const { call, services, review, exported } = await incidentOf(labelled, log, recorded('heap'))
  await call('/source-folders', { path: ORDERS_SOURCE })
  await call('/incidents/scratch/notes', { text: 'SECRET-note', replaces: '' }, 'PUT')
  await call('/incidents/scratch/last-view', { query: 'tagFocus=user%3DSECRET-label' }, 'PUT')
  services.incidents.current.update(() => ({ processes: [{ process: 'Files', commandLine: ['-key=SECRET-flag'] }] }))
  expect(await review()).toMatchObject({
    labels: [{ key: 'user', values: ['SECRET-label'] }],
    logs: ['app.log'],
    notes: 'SECRET-note',
    commandLines: [{ commandLine: ['-key=SECRET-flag'] }],
    source: expect.arrayContaining([
      expect.objectContaining({ path: join(ORDERS_SOURCE, 'cache/receipts.go'), isOwn: true }),
    ]),
  })

  const secrets = {
    labels: 'SECRET-label',
    logs: 'SECRET-log',
    notes: 'SECRET-note',
    commandLines: 'SECRET-flag',
    source: 'make([]byte, 0, pageSize)',
  }
  for (const part of Object.keys(secrets)) {
    const text = textUnder(unzipped(await exported({ [part]: false, ...(part === 'labels' && { logs: true }) })))
    expect(Object.keys(secrets).filter((name) => !text.includes(secrets[name]))).toEqual([part])
  }
  const none = Object.fromEntries(Object.keys(secrets).map((part) => [part, false]))
  for (const format of ['html', 'md'])
    expect(readFileSync(await exported(none, format), 'utf8')).not.toMatch(/SECRET|pageSize/)
  const members = filesUnder(unzipped(await exported(none)))
  expect(await table(members.find((path) => path.endsWith('cpu.pb.gz')))).toBe(await table(labelled))
  const groups = async (path) =>
    JSON.parse((await profdesk(['goroutines', '-json', path])).stdout)
      .groups.map(({ name, count }) => `${count} ${name}`)
      .sort()
  expect(await groups(members.find((path) => path.endsWith('.txt')))).toEqual(await groups(recorded('dump')))
})

test('a bundle that was exported again opens with its new notes', async () => {
  const [here, there] = [await incidentOf(recorded('heap')), startBackend()]
  for (const [text, replaces] of [
    ['A guess.', ''],
    ['The cause.', 'A guess.'],
  ]) {
    await here.call('/incidents/scratch/notes', { text, replaces }, 'PUT')
    const { incident } = await there.open(await here.exported())
    expect(await there.call(`/incidents/${incident}/notes`)).toEqual({ text })
  }
})

test('a file that has gone is named, and the rest is exported', async () => {
  const gone = fileWith(heap, 'gone.pb.gz')
  const { review, exported } = await incidentOf(gone, recorded('cpu'))
  rmSync(gone)
  expect((await review()).leftOut).toEqual([expect.stringMatching(/^gone.pb.gz: There is no such file/)])
  expect((await startBackend().open(await exported())).captures).toMatchObject([{ kind: 'cpu' }])
})

test('a bundle can point at nothing outside itself, and a newer one is refused', async () => {
  const folder = unzipped(await (await incidentOf(recorded('heap'))).exported())
  const manifest = JSON.parse(readFileSync(join(folder, 'incident.json'), 'utf8'))
  const outside = fileWith(heap)
  symlinkSync(outside, join(folder, 'link'))
  const paths = [outside, relative(folder, outside), 'link']
  const strangers = paths.map((path) => ({ ...manifest.captures[0], origin: 'file', path }))
  writeFileSync(
    join(folder, 'incident.json'),
    JSON.stringify({
      ...manifest,
      captures: [...manifest.captures, ...strangers],
      sources: paths.map((path) => ({ file: 'x.go', path })),
    }),
  )
  const { open, home } = startBackend()
  const { captures, problems } = await open(folder)
  expect([captures.length, problems[0].message]).toEqual([1, expect.stringContaining('Passed over 6 files')])
  expect(filesUnder(join(home, 'incidents'))).toHaveLength(2)

  writeFileSync(join(folder, 'incident.json'), JSON.stringify({ ...manifest, version: FORMAT_VERSION + 1 }))
  expect((await open(folder)).problems[0].message).toContain('written by a newer profdesk')
})

test('whatever names a bundle gives, nothing outside its own folder is written', async () => {
  const folder = unzipped(await (await incidentOf(recorded('heap'))).exported())
  const manifest = JSON.parse(readFileSync(join(folder, 'incident.json'), 'utf8'))
  const [capture] = manifest.captures
  // It leaves the bundle and comes back, so it may be read.
  const path = `../${basename(folder)}/${capture.path}`
  const sources = ['../../beside.go', '..\\..\\beside.go'].map((file) => ({ file, path }))
  writeFileSync(
    join(folder, 'incident.json'),
    JSON.stringify({ ...manifest, captures: [{ ...capture, path }], sources }),
  )
  const { open, home } = startBackend()
  expect((await open(folder)).problems).toEqual([])
  const written = filesUnder(join(home, 'incidents')).map((file) => relative(join(home, 'incidents'), file))
  // The capture is also recovered under its true name, which the list now lacks.
  expect(written).toEqual(Array(5).fill(expect.stringMatching(/^bundle-\w+[/\\]/)))
})

test('text from a profile or from notes stays text in both reports', async () => {
  const name = 'main.<img src=x onerror=alert(1)>|[a](http://x/)</script>'
  const { call, exported } = await incidentOf(
    fileWith(encode({ samples: [{ stack: [`${name}@/src/<b>.go:3`], values: [7] }] }), '<i>'),
  )
  await call(
    '/incidents/scratch/notes',
    {
      text: '**Bold** <script>alert(1)</script> ![x](http://x/a.png) [y](javascript:alert(1))\n```\nopen',
      replaces: '',
    },
    'PUT',
  )
  const html = readFileSync(await exported({}, 'html'), 'utf8')
  expect(html).toContain('<strong>Bold</strong>')
  expect(html.replace(/<script>\nfor [^]*$/, '')).not.toMatch(/<script|<img src=x|<b>\.go|<i>"|href="javascript/)
  const rendered = micromark(readFileSync(await exported({}, 'md'), 'utf8'), { allowDangerousHtml: true })
  expect(rendered).toMatch(/<strong>Bold<\/strong>[^]*<h3>Hot lines/)
  expect(rendered).not.toMatch(/<script|<img|<b>|<i>|href="http/)
})
