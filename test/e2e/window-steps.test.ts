import { inject, onTestFinished, test } from 'vitest'
import { startOrders } from '../../scripts/lib/orders'
import { windowSteps } from '../desktop/window-steps'
import { useBrowser } from '../support/browser'
import { folderWith } from '../support/files'

const openWorkbench = useBrowser()

test('the steps of test:electron hold in Chromium', async () => {
  const orders = await startOrders(inject('orders'), ['-rate=20'])
  onTestFinished(() => orders.stop())
  const { page, home, clipboard } = await openWorkbench()
  const upon = async (event, click) => (await Promise.all([page.waitForEvent(event), click()]))[0]
  const host = {
    pick: async (path, click) => (await upon('filechooser', click)).setFiles([path]),
    save: async (path, click) => (await upon('download', click)).saveAs(path),
    clipboard,
  }
  for (const step of Object.values(windowSteps({ page, host, orders, home, folder: folderWith() }))) await step()
})
