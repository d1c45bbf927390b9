// Runs every `profdesk` line that the manual shows, in a folder that has the files which they name.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { cpSync, existsSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { afterAll, beforeAll, expect, inject, test } from 'vitest'
import { ORDERS_SOURCE, startOrders } from '../../scripts/lib/orders'
import { ROOT } from '../../scripts/lib/root.mjs'
import { CLI } from '../../scripts/lib/workbench'
import { resultsOf } from '../support/benchmarks'
import { pod, startCluster } from '../support/cluster'
import { folderWith, recorded } from '../support/files'
import { startFleet } from '../support/fleet'
import { gcTrace } from '../support/formats'
import { profdesk } from '../support/run'

const PAGES = [
  'README.md',
  'CONTRIBUTING.md',
  'examples/README.md',
  ...readdirSync(join(ROOT, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
]
const textOf = (page) => readFileSync(join(ROOT, page), 'utf8')
const lines = PAGES.flatMap((page) => textOf(page).match(/(?<=^```sh\n)[^]*?(?=^```)/gm) ?? []).flatMap((block) =>
  block.split('\n'),
)
const COMMANDS = [
  ...new Set(lines.map((line) => line.replace(/\s+# .*/, '')).filter((line) => /(^|\| )profdesk /.test(line))),
]

let orders, fleet, cwd
beforeAll(async () => {
  ;[orders, fleet] = await Promise.all([startOrders(inject('orders'), ['-rate=20']), startFleet()])
  const [heap, cpu, dump] = ['heap', 'cpu', 'dump'].map((name) => readFileSync(recorded(name)))
  const trace = await orders.fetch('trace?seconds=0.3')
  const named = (content, ...names) => Object.fromEntries(names.map((name) => [name, content]))
  cwd = folderWith({
    ...named(heap, 'heap.pb.gz', 'heap-1.pb.gz', 'profiles/heap.pb.gz'),
    ...named(cpu, 'cpu.pb.gz', 'old.pb.gz', 'new.pb.gz', 'before.pb.gz', 'after.pb.gz'),
    ...named(dump, 'goroutines.txt', '10am.txt', '11am.txt', 'noon.txt', 'api-1.txt', 'api-2.txt'),
    ...named(trace, 'trace.out', 'before.out', 'after.out'),
    ...named(resultsOf(100), 'old.txt', 'new.txt'),
    'gc.log': gcTrace([100, 200, 300, 400]),
  })
  for (const folder of [cwd, join(cwd, 'src/shop')]) cpSync(ORDERS_SOURCE, folder, { recursive: true })
  writeFileSync(
    join(cwd, 'checked.go'),
    'package main\n\n//gcassert:inline\nfunc one() int { return 1 }\n\nvar _ = func() int { return one() }\n',
  )
  const heapDump = await orders.dumpHeap()
  for (const name of ['old.dump', 'heap.dump']) cpSync(heapDump, join(cwd, name))
  rmSync(heapDump)
  symlinkSync(inject('orders'), join(cwd, 'orders'))
  await profdesk(['capture', '-seconds=0', '-output=incident.zip', orders.address], { cwd })
  for (const name of ['before.zip', 'after.zip']) cpSync(join(cwd, 'incident.zip'), join(cwd, name))
})
afterAll(() => Promise.all([orders.stop(), fleet.stop()]))

/** With our own servers for the addresses and short waits. What would run until Ctrl-C gets that once it has begun. */
test.each(COMMANDS)('%s', async (documented) => {
  const range = `from=${new Date(fleet.start).toISOString()}&to=${new Date(fleet.start + 360_000).toISOString()}`
  const command = documented
    .replace('pyroscope+http://localhost:4040', fleet.address)
    .replace(/"orders"\}&from=now-6h/, `"${fleet.service}"}&${range}`)
    .replace(/(localhost|api-\d):6060/g, orders.address)
    .replace(/^profdesk (capture|findings) /, '$&-seconds=1 ')
    .replace(/-output=(?=\S+\.zip)/, `$&${folderWith()}/`)
    .replace(/:8080/, ':0')
    .replace('~/', `${cwd}/`)
    .replace('$HOME', cwd)
    .replace(/^kubectl .*?\|/, 'cat goroutines.txt |')
    .replace(/(^|\| )profdesk /, `$1exec "${process.execPath}" "${CLI}" `)
  const cluster = command.includes('k8s:') ? await startCluster([pod('orders-a', orders.address)]) : null
  const child = spawn('bash', ['-c', command], {
    cwd,
    env: { ...process.env, PROFDESK_HOME: folderWith(), DISPLAY: '', WAYLAND_DISPLAY: '', ...cluster?.env },
  })
  let printed = ''
  for (const stream of [child.stdout, child.stderr])
    stream.on('data', (chunk) => {
      printed += chunk
      const hasBegun =
        /Ctrl-C stops it/.test(printed) || (command.includes('-every') && /^\d\d:\d\d:\d\d .*heap/m.test(printed))
      if (hasBegun && !child.killed) child.kill('SIGINT')
    })
  const [status] = await once(child, 'close')
  // The example service leaks goroutines, which is what such a gate is for.
  const expected = command.includes('-fail_on') && /problem is met|problem:/i.test(printed) ? 1 : 0
  expect([status, printed]).toEqual([expected, expect.not.stringMatching(/^profdesk: |Left out/m)])
  expect(printed).not.toBe('')
})

test.each(PAGES)('the links of %s lead somewhere', (page) => {
  const links = Array.from(textOf(page).matchAll(/\]\((?!https:)([^)#]*)(?:#([\w-]+))?\)/g))
  const isBroken = ([, path, anchor]) => {
    const target = path ? join(dirname(page), path) : page
    if (!existsSync(join(ROOT, target))) return true
    return (
      anchor &&
      !textOf(target)
        .match(/(?<=^#+ ).*/gm)
        .some(
          (heading) =>
            heading
              .toLowerCase()
              .replace(/[^\w -]/g, '')
              .replaceAll(' ', '-') === anchor,
        )
    )
  }
  expect(links.filter(isBroken).map(([link]) => link)).toEqual([])
})
