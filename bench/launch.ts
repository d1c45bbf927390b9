// From starting a viewer to its first flame graph, in a browser that is already open.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync } from 'node:fs'
import { readFile, writeFile } from 'node:fs/promises'
import { type AddressInfo, createServer } from 'node:net'
import { join } from 'node:path'
import { setTimeout as delay } from 'node:timers/promises'
import { pathToFileURL } from 'node:url'
import type { Page } from 'playwright-core'
import { ROOT } from '../scripts/lib/root.mjs'
import { launchChromium, serve } from '../scripts/lib/workbench'
import { alignColumns } from '../src/core/text/strings'
import { fleetOf, fleetProfile } from './fleet'
import { pprofBinary } from './inputs'
import { median } from './processes'

const RUNS = 3
const PATIENCE_MS = 300_000

/** Resolves, once the graph is drawn, to a function that ends the viewer. */
type Viewer = (page: Page, path: string, scratch: string) => Promise<() => unknown>

const drawn = (page: Page, selector: string): Promise<unknown> =>
  page.waitForFunction((wanted) => document.querySelector(wanted), selector, { timeout: PATIENCE_MS })

const VIEWERS: Record<string, Viewer> = {
  async profdesk(page, path, scratch) {
    const served = await serve([path], { home: mkdtempSync(join(scratch, 'home-')), cwd: scratch })
    await page.goto(served.url, { waitUntil: 'commit' })
    await drawn(page, 'svg.d3-flame-graph .frame')
    return () => served.stop()
  },

  /** As its command does it, less Node's start-up: the file goes into a script, which the page loads. */
  async speedscope(page, path, scratch) {
    const script = join(scratch, 'speedscope.js')
    await writeFile(script, `speedscope.loadFileFromBase64("fleet.pb.gz", "${await readFile(path, 'base64')}")`)
    const index = pathToFileURL(join(ROOT, 'node_modules', 'speedscope', 'dist', 'release', 'index.html'))
    await page.goto(`${index.href}#localProfilePath=${script}`, { waitUntil: 'commit' })
    await page.waitForFunction(
      () => document.title.includes('fleet') && document.querySelectorAll('canvas').length > 1,
      null,
      { timeout: PATIENCE_MS },
    )
    return () => {}
  },

  async 'pprof -http'(page, path) {
    const address = `127.0.0.1:${await freePort()}`
    const child = spawn(pprofBinary(), [`-http=${address}`, '-no_browser', path], { stdio: 'ignore' })
    while (child.exitCode === null && !(await fetch(`http://${address}/`, { redirect: 'manual' }).catch(() => null)))
      await delay(20)
    await page.goto(`http://${address}/ui/flamegraph`, { waitUntil: 'commit', timeout: PATIENCE_MS })
    await drawn(page, '.boxbg')
    return () => child.kill()
  },
}

async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1')
  await once(server, 'listening')
  const { port } = server.address() as AddressInfo
  await once(server.close(), 'close')
  return port
}

export async function benchLaunch(scratch: string): Promise<void> {
  const path = fleetProfile(scratch, fleetOf(100_000))
  const times = Object.values(VIEWERS).map((): number[] => [])
  const browser = await launchChromium()
  try {
    for (let run = 0; run < RUNS; run++) {
      for (const [i, open] of Object.values(VIEWERS).entries()) {
        const page = await browser.newPage({ viewport: { width: 1440, height: 900 } })
        await delay(2000) // The last viewer is still being cleared away.
        const start = performance.now()
        const stop = await open(page, path, scratch)
        times[i].push(performance.now() - start)
        await page.close()
        await stop()
      }
    }
  } finally {
    await browser.close()
  }
  const [ours, ...peers] = times.map(median)
  console.log(`\nLaunch to the first flame graph, 100,000 samples, median of ${RUNS}`)
  console.log(
    alignColumns([
      [...Object.keys(VIEWERS), 'ratio to the faster'],
      [...[ours, ...peers].map((time) => `${Math.round(time)} ms`), (ours / Math.min(...peers)).toFixed(2)],
    ]),
  )
}
