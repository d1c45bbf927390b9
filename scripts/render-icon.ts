// Renders assets/icon.svg to the PNG from which electron-builder makes every platform's icon.
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { ROOT } from './lib/root.mjs'
import { launchChromium } from './lib/workbench'

const browser = await launchChromium()
const page = await browser.newPage({ viewport: { width: 1024, height: 1024 } })
await page.setContent(`<body style="margin: 0">${readFileSync(join(ROOT, 'assets', 'icon.svg'), 'utf8')}`)
await page.screenshot({ path: join(ROOT, 'assets', 'icon.png'), omitBackground: true })
await browser.close()
