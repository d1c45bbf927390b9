import { expect, inject, onTestFinished, test } from 'vitest'
import { startOrders } from '../../scripts/lib/orders'
import { SCENES, setStage } from '../../scripts/lib/scenes'
import { accessibilityFaults, useBrowser } from '../support/browser'
import { folderWith } from '../support/files'

const openWorkbench = useBrowser()

test('axe finds nothing serious in any view, and the console stays clean', async () => {
  const orders = await startOrders(inject('orders'), ['-rate=30'])
  onTestFinished(orders.stop)
  const stage = await setStage(orders, inject('orders'), folderWith())
  const { page } = await openWorkbench([], { viewport: { width: 1100, height: 700 } })
  const faults = []
  for (const [name, enter] of Object.entries(SCENES)) {
    await enter(page, stage)
    await page.waitForTimeout(300)
    await page.waitForFunction(() => !document.querySelector('.stale, .loading'))
    faults.push(...(await accessibilityFaults(page)).map((fault) => `${name}: ${fault}`))
  }
  expect(faults).toEqual([])
}, 400_000)
