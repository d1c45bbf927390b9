import axe from 'axe-core'
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest'
import { launchChromium, serve } from '../../scripts/lib/workbench'
import { quoteRegexp } from '../../src/core/text/strings'
import { folderWith } from './files'

/** Gives a test file a browser. Each workbench opened in it must leave the console clean. */
export function useBrowser() {
  let browser
  beforeAll(async () => void (browser = await launchChromium()))
  afterAll(() => browser?.close())

  return async function openWorkbench(
    args = [],
    { home = folderWith(), env = {}, viewport = { width: 1440, height: 900 } } = {},
  ) {
    const served = await serve(args, { home, cwd: folderWith(), env })
    const context = await browser.newContext({ viewport, permissions: ['clipboard-read', 'clipboard-write'] })
    const page = await context.newPage()
    page.setDefaultTimeout(20_000)
    const complaints = []
    page.on('pageerror', (error) => complaints.push(error.message))
    page.on('console', (message) => {
      // Chromium logs every 4xx, and a problem with the user's input is one.
      if (/error|warning/.test(message.type()) && !message.text().startsWith('Failed to load resource'))
        complaints.push(message.text())
    })
    page.on('request', (request) => {
      if (!request.url().includes(new URL(served.url).host)) complaints.push(`left the machine: ${request.url()}`)
    })
    onTestFinished(async ({ task }) => {
      // A timeout says only what did not appear.
      if (task.result?.errors?.length)
        console.log(
          `The page showed:\n${(await page.innerText('body', { timeout: 2000 }).catch(String)).slice(0, 1500)}`,
        )
      await context.close()
      await served.stop()
      expect(complaints).toEqual([])
    })
    await page.goto(served.url)
    return { page, served, home, ...parts(page) }
  }
}

function parts(page) {
  const region = (name) => page.getByRole('region', { name, exact: true })
  const rows = region('Functions').locator('.rows [role=row]')
  return {
    region,
    rows,
    // A menu's button has its choice after a colon.
    button: (name) => page.getByRole('button', { name: new RegExp(`^${quoteRegexp(name)}($|: )`) }).first(),
    radio: (name) => page.getByRole('radio', { name, exact: true }),
    frame: (name) => page.locator(`.frame[name="${name}"]`).first(),
    rowNames: () => rows.locator('.function-name').allTextContents(),
    cells: (index) => rows.nth(index).locator('.figure, .percent').allTextContents(),
    sourceLine: async () => (await page.locator('.selected-line').textContent()).trim(),
    clipboard: () => page.evaluate(() => navigator.clipboard.readText()),
  }
}

/** What axe finds serious, in light and in dark. */
export async function accessibilityFaults(page) {
  await page.evaluate(`void (window.axe || (() => { ${axe.source} }).call(window))`)
  const faults = []
  for (const colorScheme of ['light', 'dark']) {
    await page.emulateMedia({ colorScheme })
    await page.waitForFunction(() =>
      document.getAnimations().every(({ effect }) => effect.getTiming().iterations === Infinity),
    )
    const options = { resultTypes: ['violations'], ...(colorScheme === 'dark' && { runOnly: ['color-contrast'] }) }
    const { violations } = await page.evaluate((given) => window.axe.run(given), options)
    for (const { id, impact, nodes } of violations)
      if (/serious|critical/.test(impact))
        faults.push(
          `${id} in ${colorScheme}, ${nodes.length} times: ${nodes[0].html.slice(0, 120)} ${nodes[0].failureSummary.split('\n')[1]}`,
        )
  }
  return faults
}

export const textOf = (locator) => expect.poll(() => locator.first().innerText())

export { drop } from './drop'

/**
 * The address follows typing and selecting after a delay of 120 ms. A page's timers fire in order, so a longer one that is set
 * now comes after that, however busy the machine is.
 */
export const settledUrl = (page) =>
  page.evaluate(() => new Promise((resolve) => setTimeout(() => resolve(location.href), 200)))
