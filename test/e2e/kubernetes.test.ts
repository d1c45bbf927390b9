import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { accessibilityFaults, textOf, useBrowser } from '../support/browser'
import { ARN, ended, pod, startCluster, startService } from '../support/cluster'
import { recorded } from '../support/files'

const openWorkbench = useBrowser()

test('a workload is picked from lists, and shows its limit, its restarts and its previous log', async () => {
  const { address } = await startService(['-faults=all'])
  const log = `listening\npanic: out of receipts\n\n${readFileSync(recorded('dump'), 'utf8')}`
  const crashing = { ...ended('OOMKilled', 137), state: { waiting: { reason: 'CrashLoopBackOff' } } }
  const { env } = await startCluster([
    pod('orders-a', address, { ...ended('Error', 2), log }),
    pod('orders-b', address, { ...crashing, log: 'listening\n' }),
  ])
  const { page, button, region } = await openWorkbench([], { env })
  const choose = async (list, name) => {
    await button(list).click()
    await page.getByRole('menu').getByText(name, { exact: true }).click()
  }
  await page.getByText('Pick from Kubernetes').click()
  await choose('Context', ARN)
  await choose('Namespace', 'shop')
  await choose('Workload', 'deploy/orders')
  expect(await page.getByLabel('Address').inputValue()).toBe(`k8s:${ARN}/shop/deploy/orders:6061`)
  expect(await accessibilityFaults(page)).toEqual([])
  await page.getByRole('button', { name: 'Attach', exact: true }).click()

  await textOf(region('Container')).toMatch(/orders-a has a memory limit of 32MB.*1 time.*Error \(exit code 2\)/)
  await textOf(page.locator('.toast')).toContain('CrashLoopBackOff')
  await button('Previous log').click()
  await textOf(page.getByRole('log')).toContain('goroutine ')
  await button('Open it').click()
  await page.getByText('out of receipts').first().waitFor()

  // A pod in a crash loop is attached too, for its log.
  await page.locator('.sidebar').getByText('orders-b.shop.prod:6061').click()
  await button('Previous log').click()
  await textOf(page.getByRole('dialog')).toMatch(/listening[^]*not kept/)
  await page.keyboard.press('Escape')

  await page.locator('.sidebar').getByText('orders-a.shop.prod:6061', { exact: true }).click()
  await button('Capture Heap').click()
  await page.locator('.question').waitFor()
  await page.locator('.sidebar').getByText('Timeline').click()
  await textOf(page.getByRole('figure', { name: 'Heap in use' })).toContain('Container limit 32MB')
})
