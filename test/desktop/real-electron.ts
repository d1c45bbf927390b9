// `npm run test:electron`, for a machine with the Electron binary, a display and Go. It fails without them.
import assert from 'node:assert/strict'
import { existsSync, mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { _electron } from 'playwright-core'
import { buildOrders, startOrders } from '../../scripts/lib/orders'
import { ROOT } from '../../scripts/lib/root.mjs'
import { electronBinary } from '../../src/cli/electron'
import { CLIENT_HEADER } from '../../src/core/protocol'
import { eventually, windowSteps } from './window-steps'

const executablePath = electronBinary(ROOT)
assert(executablePath, 'The Electron binary is not installed. Run: npx install-electron')

const folder = mkdtempSync(join(tmpdir(), 'profdesk-'))
const orders = await startOrders(buildOrders(folder))
const env = { ...process.env, PROFDESK_HOME: join(folder, 'home') }
const app = await _electron.launch({ executablePath, args: [ROOT], env })
const page = await app.firstWindow()
const workspace = () =>
  page.evaluate(async (headers) => (await fetch('/api/workspace', { headers })).json(), { [CLIENT_HEADER]: 'desktop' })

// The system's dialogs cannot be driven, so the main process answers for them.
const host = {
  async pick(path, click) {
    await app.evaluate(({ dialog }, filePaths) => void (dialog.showOpenDialog = async () => ({ filePaths })), [path])
    await click()
  },
  async save(path, click) {
    await app.evaluate(
      ({ session }, to) => void session.defaultSession.once('will-download', (_, item) => item.setSavePath(to)),
      path,
    )
    await click()
  },
  clipboard: () => app.evaluate(({ clipboard }) => clipboard.readText()),
}

const steps = {
  async 'the page is on our scheme, with the bridge and without Node'() {
    const seen = await page.evaluate(() => [location.protocol, typeof require, typeof window.desktop])
    assert.deepEqual(seen, ['profdesk:', 'undefined', 'object'])
  },
  ...windowSteps({ page, host, orders, folder, home: env.PROFDESK_HOME }),
  async 'a dropped file is opened where it lies'() {
    const { captures } = await workspace()
    assert.equal(captures.find(({ name }) => name === 'dropped.txt')?.origin, 'file')
  },
  async 'quitting ends the engine, and keeps the window’s bounds'() {
    const { enginePid } = await workspace()
    await app.close()
    await eventually(() => assert.throws(() => process.kill(enginePid, 0)))
    assert(existsSync(join(env.PROFDESK_HOME, 'settings.json')))
  },
}

// Every step is tried, so that one run shows all that is wrong.
let failures = 0
for (const [name, step] of Object.entries(steps))
  await step().then(
    () => console.log(`ok    ${name}`),
    (error) => (failures++, console.log(`FAIL  ${name}\n${error.message}`)),
  )
console.log(`${Object.keys(steps).length - failures} passed, ${failures} failed`)
await Promise.allSettled([app.close(), orders.stop()])
rmSync(folder, { recursive: true, force: true })
process.exitCode = failures > 0 ? 1 : 0
