// Records assets/sample from the example service. It takes four minutes: a dump shows waits only in whole minutes.
import { cpSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { gzipSync } from 'node:zlib'
import { packedProfile } from '../src/main/files/write'
import { readHeapDump } from '../src/main/heap/read-dump'
import { type SampleEntry, sampleSourceFolder } from '../src/main/incidents/sample'
import { installationAt } from '../src/main/installation'
import { buildOrders, type Orders, ORDERS_SOURCE, startOrders } from './lib/orders'
import { ROOT } from './lib/root.mjs'

const PATHS = {
  heap: 'heap?gc=1',
  cpu: 'profile?seconds=20',
  'goroutine dump': 'goroutine?debug=2',
  goroutine: 'goroutine',
  mutex: 'mutex',
  block: 'block',
}

/** A number is a pause in seconds. */
type Step = keyof typeof PATHS | 'holders' | number

const folder = join(ROOT, 'assets', 'sample')
const scratch = mkdtempSync(join(tmpdir(), 'sample-'))
const binary = buildOrders(scratch, ['-trimpath'])

async function holdersOf(orders: Orders): Promise<Uint8Array> {
  const dump = await orders.dumpHeap()
  const profile = await readHeapDump({ helper: installationAt(ROOT).helper, progress() {} }, dump, binary)
  rmSync(dump)
  return packedProfile(profile)
}

async function record(stage: string, faults: string, steps: Step[]): Promise<SampleEntry[]> {
  const orders = await startOrders(binary, [`-faults=${faults}`, '-rate=150'])
  const entries: SampleEntry[] = []
  for (const name of steps) {
    if (typeof name === 'number') {
      await sleep(name * 1000)
      continue
    }
    const bytes = name === 'holders' ? await holdersOf(orders) : await orders.fetch(PATHS[name])
    const isText = name === 'goroutine dump'
    const file = `captures/${stage}-${String(entries.length + 1).padStart(2, '0')}-${isText ? 'dump.txt' : `${name}.pb`}.gz`
    writeFileSync(join(folder, file), isText ? gzipSync(bytes) : bytes)
    entries.push({
      file,
      name,
      group: `Sample: ${stage} the fix`,
      process: `orders (${stage})`,
      receivedAt: Date.now(),
    })
    console.log(file)
  }
  await orders.stop()
  return entries
}

rmSync(folder, { recursive: true, force: true })
mkdirSync(join(folder, 'captures'), { recursive: true })
const atTheEnd: Step[] = ['cpu', 'heap', 'goroutine dump', 'goroutine', 'mutex', 'block']
const before = await record('before', 'all', [
  15,
  'heap',
  'goroutine dump',
  55,
  'heap',
  'goroutine dump',
  55,
  ...atTheEnd,
  'holders',
])
const after = await record('after', 'none', [45, 'cpu', 'heap', 'goroutine dump', 'mutex'])

const first = before.findLast(({ name }) => name === 'heap')
const entries = [first, ...before.filter((entry) => entry !== first), ...after]
writeFileSync(join(folder, 'sample.json'), `${JSON.stringify(entries, null, 2)}\n`)
cpSync(ORDERS_SOURCE, sampleSourceFolder(folder), { recursive: true })
rmSync(scratch, { recursive: true })
