// Runs by `npm run test:electron`, on a machine with the Electron binary and a display. It fails without them.
import assert from 'node:assert/strict'
import { mkdtempSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { _electron } from 'playwright-core'
import { ROOT } from '../../scripts/lib/root.mjs'
import { electronBinary } from '../../src/cli/electron'

const executablePath = electronBinary(ROOT)
assert(executablePath, 'The Electron binary is not installed. Run: npx install-electron')

const env = { ...process.env, PROFDESK_HOME: mkdtempSync(join(tmpdir(), 'profdesk-')) }
const app = await _electron.launch({ executablePath, args: [ROOT], env })
try {
  const page = await app.firstWindow()
  await page.getByRole('button', { name: 'Open the sample' }).click()
  await page.getByText('Memory that is allocated here keeps growing').click()
  assert.match(await page.locator('.selected-line').innerText(), /make\(\[\]byte/)
  assert.deepEqual(await page.evaluate(() => [location.protocol, typeof require, typeof window.desktop]), [
    'profdesk:',
    'undefined',
    'object',
  ])
  console.log('1 passed, 0 failed')
} finally {
  await app.close()
}
