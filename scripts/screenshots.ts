// With no argument, makes the README's screenshots. With a folder, shoots every view in both themes and sizes for review.
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { buildOrders, startOrders } from './lib/orders'
import { ROOT } from './lib/root.mjs'
import { SCENES, setStage } from './lib/scenes'
import { launchChromium, serve } from './lib/workbench'

const reviewFolder = process.argv.at(2)
const folder = reviewFolder ?? join(ROOT, 'docs', 'images')
const IN_README = ['summary', 'heap', 'compare', 'goroutines']
/** The README's first picture is of a real server's fault. Without that recording, the picture is left as it is. */
const SERVER_BUNDLE =
  process.env.PROFDESK_CORPUS && join(process.env.PROFDESK_CORPUS, 'servers', 'prometheus-cardinality.zip')
const SIZES = [
  { width: 1440, height: 900 },
  { width: 1100, height: 700 },
]

const scratch = mkdtempSync(join(tmpdir(), 'screenshots-'))
const binary = buildOrders(scratch, ['-trimpath'])
const orders = await startOrders(binary, ['-rate=30'])
const stage = await setStage(orders, binary, scratch)

mkdirSync(folder, { recursive: true })
const browser = await launchChromium()
for (const viewport of reviewFolder ? SIZES : SIZES.slice(0, 1)) {
  for (const colorScheme of ['light', 'dark'] as const) {
    const home = mkdtempSync(join(scratch, 'home-'))
    const served = await serve([], { home, cwd: home })
    const page = await browser.newPage({ viewport, colorScheme, deviceScaleFactor: reviewFolder ? 1 : 1.5 })
    page.on('pageerror', console.error)
    await page.goto(served.url)
    try {
      for (const [name, enter] of Object.entries(SCENES)) {
        await enter(page, stage)
        await page.waitForTimeout(900)
        const file = reviewFolder ? `${name}-${colorScheme}-${viewport.width}.png` : `${name}-${colorScheme}.png`
        if (reviewFolder || IN_README.includes(name)) await page.screenshot({ path: join(folder, file) })
      }
    } finally {
      await page.close()
      await served.stop()
    }
  }
}
if (!reviewFolder && SERVER_BUNDLE) await shootServer(SERVER_BUNDLE)
await browser.close()
await orders.stop()
rmSync(scratch, { recursive: true })

async function shootServer(bundle: string): Promise<void> {
  const home = mkdtempSync(join(scratch, 'home-'))
  const served = await serve([bundle], { home, cwd: home })
  try {
    for (const colorScheme of ['light', 'dark'] as const) {
      const page = await browser.newPage({
        viewport: { width: 1440, height: 640 },
        colorScheme,
        deviceScaleFactor: 1.5,
      })
      await page.goto(served.url)
      await page.locator('li.finding').first().waitFor()
      await page.waitForTimeout(2000)
      await page.screenshot({ path: join(folder, `server-${colorScheme}.png`) })
    }
  } finally {
    await served.stop()
  }
}
