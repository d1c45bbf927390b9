import { existsSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { say, stop, succeeds } from './prepare.mjs'
import { installFromDebian } from './programs.mjs'

// The shell has no browser window around the page, and runs the tests in half the time.
const NAMES = ['chromium-headless-shell', 'chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable']
const USUAL_PLACES = [
  '/Applications/Google Chrome.app/Contents/MacOS/Google Chrome',
  '/Applications/Chromium.app/Contents/MacOS/Chromium',
  'C:\\Program Files\\Google\\Chrome\\Application\\chrome.exe',
  'C:\\Program Files (x86)\\Microsoft\\Edge\\Application\\msedge.exe',
]

export async function findChromium() {
  if (process.env.PROFDESK_CHROMIUM) return process.env.PROFDESK_CHROMIUM
  const { chromium } = await import('playwright-core')
  const onPath = NAMES.flatMap((name) => (process.env.PATH ?? '').split(delimiter).map((folder) => join(folder, name)))
  return [...onPath, ...USUAL_PLACES, chromium.executablePath()].find(existsSync)
}

/** Uses the machine's own; else Debian's package when running as root, as in a container; else Playwright's download. */
export async function ensureChromium() {
  if (await findChromium()) return
  say('Getting Chromium…')
  if (!installFromDebian(...NAMES.slice(0, 2)))
    succeeds(process.execPath, ['node_modules/playwright-core/cli.js', 'install', '--no-shell', 'chromium'])
  if (!(await findChromium()))
    stop('The tests need Chromium or Chrome. Install one, or name its binary in PROFDESK_CHROMIUM.')
}
