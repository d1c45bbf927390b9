import { afterAll, beforeAll, expect, inject, test } from 'vitest'
import { ORDERS_SOURCE, startOrders } from '../../scripts/lib/orders'
import { textOf, useBrowser } from '../support/browser'
import { closedAddress, mockServer } from '../support/run'

const openWorkbench = useBrowser()

let orders
beforeAll(async () => {
  orders = await startOrders(inject('orders'))
  await orders.fetch('profile?seconds=4')
  await orders.fetch('heap?gc=1')
})
afterAll(() => orders.stop())

test('attach, find the line that leaks memory, the one that churns it, and the one that leaks goroutines', async () => {
  const { page, button, radio, frame, rowNames, region, sourceLine } = await openWorkbench([
    `-source_path=${ORDERS_SOURCE}`,
  ])
  await page.getByLabel('Address').fill(orders.address)
  await page.keyboard.press('Enter')
  await button('Capture Heap').click()

  // Its frame is in a fold whenever the sampling finds nothing but the leak, so it is picked in the table.
  await page.getByLabel('Filter functions').fill('createOrder')
  await region('Functions').getByText('api.(*Server).createOrder', { exact: true }).click()
  await expect.poll(sourceLine).toBe('s.receipts.Put(requestID, receipt)')
  await page.getByLabel('Filter functions').fill('')
  await frame('cache.(*Receipts).Put').click()
  await expect.poll(sourceLine).toBe('page := make([]byte, 0, pageSize)')
  await expect.poll(async () => (await rowNames())[0]).toBe('cache.(*Receipts).Put')
  await textOf(page.locator('.question')).toContain('What fills memory now?')

  await radio('Allocated').click()
  await expect.poll(async () => (await rowNames())[0]).toMatch(/^(json|syntax|regexp)\./)
  await textOf(page.locator('.question')).toContain('What makes the GC run?')

  await button('Dump').click()
  const groups = region('Goroutine groups').getByRole('option')
  await groups.filter({ hasText: 'main.main' }).filter({ hasText: 'main goroutine' }).click()
  await expect.poll(sourceLine).toContain('http.Serve(listener')
  // The list may have scrolled, and then the first row in the page is not its first.
  await page.keyboard.press('Home')
  await textOf(groups).toMatch(/leaked\s+chan send in quotes\.fetch/)
  await expect.poll(sourceLine).toMatch(/^answers <- Quote/)
  await region('Stack').getByText('quotes.Fastest').click()
  await expect.poll(sourceLine).toBe('go fetch(c, grams, answers)')
})

test('a CPU profile counts down, can be cancelled, and then opens', async () => {
  const { page, button, radio, frame } = await openWorkbench([orders.address])
  await radio('60 s').click()
  await button('Capture CPU').click()
  await textOf(page.getByRole('timer')).toMatch(/^5\d s left/)
  await button('Cancel cpu').click()
  await radio('5 s').click()
  await button('Capture CPU').click()
  await frame('api.(*Server).createOrder').waitFor()
  expect(await page.locator('.sidebar li').count()).toBe(1)
  expect(await page.getByRole('alert').count()).toBe(0)
})

test('a double click on Record starts one recording, with no error', async () => {
  const { page, button } = await openWorkbench([orders.address])
  await page.locator('.record-button').first().dblclick()
  await page.getByRole('slider').first().waitFor()
  expect(await page.getByRole('alert').count()).toBe(0)
  await button('Stop').click()
})

test('an address that does not answer says why, where it was typed', async () => {
  const { page, button } = await openWorkbench()
  await page.getByLabel('Address').fill(await closedAddress())
  await button('Attach').click()
  await textOf(page.getByRole('alert')).toMatch(/Connection refused[^]*k8s:NAMESPACE/)
})

test('a header that is typed beside the address reaches the service', async () => {
  const address = await mockServer(({ headers }, response) =>
    headers.authorization === 'Bearer t0ken'
      ? response.end("<tr><td>1</td><td><a href='heap?debug=1'>heap</a></td></tr>")
      : response.writeHead(401).end(),
  )
  const { page, button } = await openWorkbench()
  await page.getByLabel('Address').fill(address)
  await button('Attach').click()
  await textOf(page.getByRole('alert')).toContain('401')
  await page.getByText('Headers and certificates').click()
  await page.getByLabel('Headers').fill('Authorization: Bearer t0ken')
  await button('Attach').click()
  await button('Capture Heap').waitFor()
})
