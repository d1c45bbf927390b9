// What `npm run test:electron` does in the window. The tests do the same in Chromium, so that the steps stay true.
import assert from 'node:assert/strict'
import { readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { drop } from '../support/drop'

export async function eventually(check) {
  for (const deadline = Date.now() + 20_000; ; await sleep(100))
    try {
      return await check()
    } catch (error) {
      if (Date.now() > deadline) throw error
    }
}

/** `host` stands in for the system's dialogs, and reads its clipboard. */
export function windowSteps({ page, host, orders, folder, home }) {
  const button = (name) => page.getByRole('button', { name, exact: true }).first()
  const saved = async (name, path) => (writeFileSync(join(folder, name), await orders.fetch(path)), join(folder, name))
  return {
    async 'the sample opens, with a finding beside its source'() {
      await button('Open the sample').click()
      await page.getByRole('heading', { name: 'Memory in use keeps growing' }).click()
      await eventually(async () => assert.match(await page.locator('.selected-line').innerText(), /make\(\[\]byte/))
    },
    async 'a file opens from the dialog, and its call graph is drawn with WebAssembly'() {
      await button('profdesk').click()
      await host.pick(await saved('picked.pb.gz', 'goroutine'), () => button('Open files…').click())
      await page.locator('.frame').first().waitFor()
      await page.getByRole('tab', { name: 'Graph' }).click()
      await page.locator('.graph-node').first().waitFor()
    },
    async 'a dropped dump opens'() {
      await drop(page, [await saved('dropped.txt', 'goroutine?debug=2')])
      await page.getByRole('region', { name: 'Goroutine groups' }).getByRole('option').first().waitFor()
    },
    async 'a service is attached, and gives a heap profile'() {
      await button('profdesk').click()
      await page.getByLabel('Address').fill(orders.address)
      await page.keyboard.press('Enter')
      await button('Capture Heap').click()
      await page.getByText('What fills memory now?').waitFor()
    },
    async 'notes are saved by a keepalive request, and a path is copied'() {
      await button('Notes and details').click()
      await page.getByLabel('Notes', { exact: true }).fill('It dies every hour.')
      await page.getByTitle('Copy the path').click()
      await eventually(async () => assert((await host.clipboard()).startsWith(home)))
      const notes = () => readdirSync(home, { recursive: true }).find((path) => path.endsWith('notes.md'))
      await eventually(() => assert.equal(readFileSync(join(home, notes()), 'utf8'), 'It dies every hour.'))
    },
    async 'the incident is exported as a bundle'() {
      await button('Share…').click()
      await host.save(join(folder, 'incident.zip'), () => button('Save…').click())
      await eventually(() => assert(readFileSync(join(folder, 'incident.zip')).includes('incident.json')))
    },
  }
}
