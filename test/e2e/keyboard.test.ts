import { expect, test } from 'vitest'
import { ORDERS_SOURCE } from '../../scripts/lib/orders'
import { textOf, useBrowser } from '../support/browser'
import { recorded } from '../support/files'
import { ordersService } from '../support/services'

const openWorkbench = useBrowser()

const focusIn = (page) =>
  page.evaluate(() => document.activeElement.closest('section[aria-label], nav')?.getAttribute('aria-label'))

test('an arrow key enters a new view, and F6 goes round its panes and the sidebar', async () => {
  const { page, frame, sourceLine } = await openWorkbench([`-source_path=${ORDERS_SOURCE}`, recorded('heap')])
  await Promise.all([frame('all').waitFor(), sourceLine()])
  const visited = []
  for (const key of ['ArrowDown', 'F6', 'F6', 'F6', 'F6', 'Shift+F6', 'Shift+F6']) {
    await page.keyboard.press(key)
    visited.push(await focusIn(page))
  }
  expect(visited).toEqual(['Flame graph', 'Functions', 'Source', 'Captures', 'Flame graph', 'Captures', 'Source'])
})

test('the palette captures, records and stops, and a band of the timeline leads to its line', async () => {
  const orders = await ordersService()
  await orders.fetch('profile?seconds=2')
  await orders.fetch('heap?gc=1')
  const { page, button, frame, sourceLine } = await openWorkbench([`-source_path=${ORDERS_SOURCE}`, orders.address])
  const run = async (words) => {
    await page.keyboard.press('Control+k')
    await page.keyboard.type(words)
    await page.keyboard.press('Enter')
  }
  await button('Capture Heap').waitFor()
  await run('capture: heap')
  await frame('all').waitFor()
  await run('record every')
  await button('Stop').waitFor()
  await page.getByRole('figure', { name: 'Goroutines' }).waitFor()
  await run('stop rec')
  await button('Record').waitFor()

  await button('cache.(*Receipts).Put').press('Enter')
  await expect.poll(sourceLine).toBe('page := make([]byte, 0, pageSize)')
  await page.keyboard.press('t')
  await page
    .getByRole('button', { name: /^quotes\.fetch, / })
    .first()
    .press('Enter')
  await textOf(page.getByRole('listbox', { name: '1 group' })).toContain('quotes.fetch')
})

test('two profiles of a kind that are named on the command line are compared', async () => {
  const { page } = await openWorkbench([recorded('cpu'), recorded('cpu', 'fixed')])
  await textOf(page.locator('.outcome')).toContain('CPU time')
})
