// Whether memory stays flat over a long day.
import { execFileSync } from 'node:child_process'
import { mkdirSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { setTimeout as delay } from 'node:timers/promises'
import { buildOrders, startOrders } from '../scripts/lib/orders'
import { launchChromium, serve, type Served } from '../scripts/lib/workbench'
import { CLIENT_HEADER } from '../src/core/protocol'
import { alignColumns } from '../src/core/text/strings'
import type { Workspace } from '../src/main/api/workspace'
import { fleetProfile, ORDINARY } from './fleet'

const CAPTURES = 200
const ROUNDS = 500
const LOOKS = 5

async function ask<Answer>({ url }: Served, path: string, body?: object): Promise<Answer> {
  const headers = { [CLIENT_HEADER]: new URL(url).searchParams.get('token') ?? '', 'Content-Type': 'application/json' }
  const response = await fetch(new URL(`/api${path}`, url), {
    headers,
    method: body ? 'POST' : 'GET',
    body: JSON.stringify(body),
  })
  if (!response.ok) throw new Error(await response.text())
  return (await response.json()) as Answer
}

/** Of the back end and of its engine. */
function residentSets({ pid }: Served): string[] {
  const processes = String(execFileSync('ps', ['-A', '-o', 'pid=,ppid=,rss=']))
    .trim()
    .split('\n')
    .map((line) => line.trim().split(/\s+/).map(Number))
  return [0, 1].map((column) => `${Math.round((processes.find((row) => row[column] === pid)?.[2] ?? NaN) / 1024)} MB`)
}

async function openInTurn(scratch: string): Promise<string[][]> {
  const folder = join(scratch, 'in-turn')
  mkdirSync(folder)
  const paths = Array.from({ length: CAPTURES }, (_, i) => fleetProfile(folder, ORDINARY, i))
  const served = await serve([dirname(paths[0])], { home: join(scratch, 'in-turn-home'), cwd: scratch })
  const browser = await launchChromium()
  try {
    const page = await browser.newPage({ viewport: { width: 1440, height: 900 } })
    const session = await page.context().newCDPSession(page)
    await page.goto(served.url.split('#')[0])
    const rows = []
    for (const [i, { id, name }] of (await ask<Workspace>(served, '/workspace')).captures.entries()) {
      await page.evaluate(`location.hash = 'capture=${id}'`)
      // An element as the result would be kept alive by its handle.
      await page.waitForFunction(
        (title) => document.title.startsWith(title) && document.querySelector('svg.d3-flame-graph .frame') !== null,
        name,
      )
      if ((i + 1) % (CAPTURES / LOOKS) !== 0) continue
      await session.send('HeapProfiler.collectGarbage')
      const { usedSize } = await session.send('Runtime.getHeapUsage')
      rows.push([...residentSets(served), `${Math.round(usedSize / 2 ** 20)} MB`, `${i + 1} captures opened`])
    }
    return rows
  } finally {
    await browser.close()
    await served.stop()
  }
}

async function record(scratch: string): Promise<string[][]> {
  const orders = await startOrders(buildOrders(scratch), ['-faults=none'])
  const served = await serve([orders.address], { home: join(scratch, 'recording-home'), cwd: scratch })
  try {
    const [{ id }] = (await ask<Workspace>(served, '/workspace')).targets
    await ask(served, `/targets/${id}/record`, {
      plan: { seconds: 0 },
      schedule: { everySeconds: 0.1 },
    })
    const rounds = async (): Promise<number> =>
      (await ask<Workspace>(served, '/workspace')).activities.at(0)?.recording?.rounds ?? 0
    const rows = []
    for (let look = 1; look <= LOOKS; look++) {
      while ((await rounds()) < (ROUNDS / LOOKS) * look) await delay(500)
      rows.push([...residentSets(served), '', `${await rounds()} rounds recorded`])
    }
    return rows
  } finally {
    await served.stop()
    await orders.stop()
  }
}

export async function benchMemory(scratch: string): Promise<void> {
  const rows = [...(await openInTurn(scratch)), ...(await record(scratch))]
  console.log("\nResident memory, and the page's heap after a collection")
  console.log(alignColumns([['back end', 'engine', 'page', 'after'], ...rows]))
}
