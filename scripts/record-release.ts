// `npm run record:release -- COMMIT CHECKOUT`: records what a release stored and answered, for test/main/released.test.ts.
// CHECKOUT is that commit, built. A recording is never remade, since it stands for what users have.
import { execFileSync, spawnSync } from 'node:child_process'
import { mkdtempSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { tmpdir } from 'node:os'
import { join, resolve } from 'node:path'
import { brotliCompressSync } from 'node:zlib'
import { buildOrders, ORDERS_SOURCE, startOrders } from './lib/orders'
import { ROOT } from './lib/root.mjs'
import { clientOf, serve } from './lib/workbench'

const [commit, checkout] = process.argv.slice(2)
const cli = resolve(checkout, 'dist', 'cli.cjs')
const [cwd, scratch] = [0, 1].map(() => mkdtempSync(join(tmpdir(), 'release-')))
const home = join(cwd, 'home')
/** With no Go, nothing of this machine's is found as source. */
const env = { ...process.env, TZ: 'UTC', PROFDESK_HOME: home, PROFDESK_GO: 'none', GOROOT: '' }
const profdesk = (args: string[]) => spawnSync(process.execPath, [cli, ...args], { cwd, env, encoding: 'utf8' })

const orders = await startOrders(buildOrders(scratch, ['-trimpath']))
const save = async (name: string, path: string) => writeFileSync(join(cwd, name), await orders.fetch(path))
await save('before.pb.gz', 'heap?gc=1')
profdesk([
  'capture',
  '-every=3s',
  '-count=3',
  '-cmdline=false',
  `-source_path=${ORDERS_SOURCE}`,
  '-output=bundle.zip',
  orders.address,
])
await save('after.pb.gz', 'heap?gc=1')
await save('cpu.pb.gz', 'profile?seconds=1')
await save('dump.txt', 'goroutine?debug=2')
await save('trace.out', 'trace?seconds=0.05')
const results = (least: number) => [0, 1, 2, 3, 4, 5].map((i) => `BenchmarkGet-8\t1000\t${least + i} ns/op\n`).join('')
writeFileSync(join(cwd, 'old.txt'), results(100))
writeFileSync(join(cwd, 'new.txt'), results(150))
execFileSync('sh', ['-c', `go build -trimpath -gcflags=-m=2 ./cache 2> "${cwd}/build.log"`], { cwd: ORDERS_SOURCE })

// A data folder with a capture of every kind that needs no Go to be made, and all that a user can add to an incident.
const first = await serve([], { home, cwd, env, cli })
let call = clientOf(first.url)
await call('/captures/open', { sources: ['bundle.zip'] })
const { id } = await call('/incidents', { name: 'Orders spike' })
const target = (await call('/captures/open', { sources: [orders.address] })).targets[0]
const fetched = []
for (const profile of ['heap', 'allocs', 'mutex', 'block', 'goroutine', 'threadcreate', 'heap'])
  fetched.push((await call(`/targets/${target}/fetch`, { profile })).id)
const uploaded: Record<string, string> = {}
for (const name of ['cpu.pb.gz', 'dump.txt', 'trace.out', 'old.txt', 'build.log']) {
  const bytes = readFileSync(join(cwd, name))
  const upload = await call('/captures/uploads', { name, size: bytes.length })
  await call(`/captures/uploads/${upload.id}`, bytes, 'PUT')
  uploaded[name] = (await call(`/captures/uploads/${upload.id}/finish`, { group: '' })).id
}
await call('/captures/close', { ids: [fetched[1]] })
await call(`/incidents/${id}`, { fields: { build: 'v2', traffic: '9/s' } }, 'PATCH')
await call(`/incidents/${id}/notes`, { text: '# Why\n', replaces: '' }, 'PUT')
await call(`/incidents/${id}/views`, { name: 'Churn', query: `capture=${fetched[0]}&focus=json` }, 'PUT')
await call(`/incidents/${id}/marks`, { kind: 'spike', process: orders.address, start: 1, end: 2 }, 'PUT')
await call(`/incidents/${id}/pins`, { ids: [fetched[0]], isPinned: true }, 'PUT')
await call('/preferences', { editor: 'zed' }, 'PATCH')
await call('/recents', undefined, 'DELETE')
await call('/captures/open', { sources: [orders.address] })
await Promise.all([first.stop(), orders.stop()])

const paths = readdirSync(cwd, { recursive: true, encoding: 'utf8' }).filter((path) =>
  statSync(join(cwd, path)).isFile(),
)
const files = Object.fromEntries(paths.map((path) => [path, readFileSync(join(cwd, path), 'base64')]))

const commands = [
  ...['-top', '-tree', '-traces', '-tags', '-peek=Put'].map((report) => `${report} -json after.pb.gz`),
  '-top -json -alloc_space -diff_base=before.pb.gz after.pb.gz',
  '-top -json dump.txt',
  'compare -json -alloc_space -fail_above=1 before.pb.gz after.pb.gz',
  'goroutines -json dump.txt',
  'goroutines -json bundle.zip',
  'findings -json bundle.zip',
  'explain -json -f build.log',
  'bench -fail_above=10 old.txt new.txt',
  '-top missing.pb.gz',
].map((line) => {
  const { status, stdout } = profdesk(line.split(' '))
  return { line, status, json: line.includes('-json') ? JSON.parse(stdout) : null }
})

const library = createRequire(cli)('./index.cjs')
const [before, after] = ['before', 'after'].map((name) => library.readProfile(readFileSync(join(cwd, `${name}.pb.gz`))))
const exported = {
  names: Object.keys(library),
  profile: after,
  top: library.top(after),
  compare: library.compare(before, after),
}

const second = await serve([], { home, cwd, env, cli })
call = clientOf(second.url)
const [heap, log, dump] = [
  { capture: fetched[6] },
  { capture: uploaded['build.log'] },
  { capture: uploaded['dump.txt'] },
]
const rows = { mean: false, filter: '', field: 'flat' }
const requests: [string, object?][] = [
  ['/workspace'],
  ['/incidents'],
  [`/incidents/${id}/notes`],
  [`/incidents/${id}/timeline`, { process: orders.address }],
  [`/incidents/${id}/memory`, heap],
  [`/incidents/${id}/findings`, {}],
  [`/incidents/${id}/review`, {}],
  ['/reports/summary', heap],
  ['/reports/summary', { capture: uploaded['trace.out'] }],
  ['/reports/overview', heap],
  ['/reports/overview', { ...heap, base: [fetched[0]] }],
  ['/reports/flame', { ...heap, inverted: false, zoom: [], search: '' }],
  ['/reports/table', { ...heap, rows, offset: 0, limit: 20 }],
  ['/reports/labels', heap],
  ['/reports/source', heap],
  ['/reports/source', { ...log, selection: { function: '', file: 'example.com/orders/cache/receipts.go', line: 20 } }],
  ['/reports/goroutines', dump],
  ['/reports/goroutine-group', dump],
  ['/compiler/decisions', { ...log, search: '', offset: 0, limit: 20 }],
  ['/compiler/why', { ...heap, sampleIndex: 'alloc_space' }],
  ['/benchmarks/report', { columns: [{ capture: uploaded['old.txt'], label: 'old' }] }],
]
const routes = []
for (const [path, body] of requests) routes.push({ path, body, json: await call(path, body) })
await second.stop()

const recording = JSON.stringify({ files, commands, exported, routes }).replaceAll(cwd, '$FOLDER')
writeFileSync(join(ROOT, 'test', 'fixtures', `release-${commit}.json.br`), brotliCompressSync(recording), {
  flag: 'wx',
})
for (const folder of [cwd, scratch]) rmSync(folder, { recursive: true })
