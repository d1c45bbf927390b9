// With no argument, makes the README's screenshots. With a folder, shoots every view in both themes and sizes for review.
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import type { Page } from 'playwright-core'
import { buildOrders, startOrders } from './lib/orders'
import { ROOT } from './lib/root.mjs'
import { launchChromium, serve } from './lib/workbench'

const reviewFolder = process.argv.at(2)
const folder = reviewFolder ?? join(ROOT, 'docs', 'images')
const IN_README = ['summary', 'heap', 'compare', 'goroutines']
const SIZES = [
  { width: 1440, height: 900 },
  { width: 1100, height: 700 },
]

const scratch = mkdtempSync(join(tmpdir(), 'screenshots-'))
const orders = await startOrders(buildOrders(scratch, ['-trimpath']), ['-rate=30'])

const click = (page: Page, role: 'button' | 'radio', name: string | RegExp): Promise<void> =>
  page.getByRole(role, { name, exact: true }).first().click()
const openSampleCapture = (page: Page, name: string): Promise<void> =>
  page.locator('.sidebar section', { hasText: 'before' }).getByText(name, { exact: true }).last().click()

/** Each scene goes on from the one before. */
const SCENES: Record<string, (page: Page) => Promise<unknown>> = {
  start: async () => {},
  async summary(page) {
    await click(page, 'button', 'Open the sample')
    await page.locator('.finding').first().waitFor()
  },
  'in-use': (page) => openSampleCapture(page, 'heap'),
  heap: (page) => click(page, 'radio', 'Allocated'),
  both: (page) => click(page, 'radio', 'Both'),
  async cpu(page) {
    await openSampleCapture(page, 'cpu')
    await page.locator('.frame[name="api.(*Server).createOrder"]').first().dblclick()
    await page.locator('.crumb', { hasText: 'createOrder' }).last().waitFor()
    await page.locator('.frame[name="api.validEmail"]').first().click()
  },
  async search(page) {
    await click(page, 'radio', 'Inverted')
    await click(page, 'radio', 'Flame')
    await page.getByLabel('Search', { exact: true }).fill('json')
    await page.locator('.frame').nth(1).click({ button: 'right' })
  },
  async callers(page) {
    await page.keyboard.press('Escape')
    await click(page, 'radio', 'Icicle')
    await click(page, 'radio', 'Top-down')
    await click(page, 'button', 'Clear')
    await page.getByRole('tab', { name: 'Callers' }).click()
    await page.getByLabel('Filter functions').fill('json.Marshal')
    await page.locator('.rows .row', { hasText: 'json.Marshal' }).first().click()
    await click(page, 'button', 'Clear')
  },
  graph: (page) => page.getByRole('tab', { name: 'Graph' }).click(),
  async labels(page) {
    await page.getByRole('tab', { name: 'Flame' }).click()
    await click(page, 'button', 'Options')
    await page.getByRole('menuitem', { name: 'My code only' }).click()
    await click(page, 'button', 'Filter')
    await page.getByLabel('Pattern').fill('orders/api')
    await click(page, 'button', 'Apply')
    await click(page, 'button', 'Labels')
  },
  async compare(page) {
    await page.keyboard.press('Escape')
    await openSampleCapture(page, 'mutex')
    await page.locator('.sidebar section', { hasText: 'after' }).getByText('cpu', { exact: true }).click()
    await click(page, 'button', 'Compare with…')
    await page.getByRole('menuitem').first().click()
    await click(page, 'radio', 'Cum')
  },
  'side-by-side': (page) => click(page, 'radio', 'Side by side'),
  async goroutines(page) {
    await openSampleCapture(page, 'goroutine dump')
  },
  palette: (page) => click(page, 'button', 'Command palette'),
  async keys(page) {
    await page.keyboard.press('Escape')
    await click(page, 'button', 'Keyboard shortcuts')
  },
  async unreachable(page) {
    await page.keyboard.press('Escape')
    await click(page, 'button', 'profdesk')
    await page.getByText('Headers and certificates').click()
    await page.getByLabel('Address').fill('missing.pb.gz')
    await click(page, 'button', 'Attach')
  },
  async target(page) {
    await page.getByLabel('Address').fill(orders.address)
    await click(page, 'button', 'Attach')
    await click(page, 'button', 'Capture CPU')
  },
  async 'no-source'(page) {
    await click(page, 'button', 'Cancel cpu')
    await click(page, 'button', 'Capture Heap')
  },
  locate: (page) => click(page, 'button', 'Locate source'),
}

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
        await enter(page)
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
await browser.close()
await orders.stop()
rmSync(scratch, { recursive: true })
