import { cpSync, readdirSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { expect, test } from 'vitest'
import { ORDERS_SOURCE } from '../../scripts/lib/orders'
import { drop, textOf, useBrowser } from '../support/browser'
import { folderWith, recorded } from '../support/files'
import { profdesk } from '../support/run'
import { ordersService, requirePassword, textUnder, tunnelTo, unzipped } from '../support/services'

const openWorkbench = useBrowser()

const chartOf = (page, name) => page.getByRole('slider', { name })
const pointsOf = async (page, name) => Number(await chartOf(page, name).getAttribute('aria-valuemax'))
async function xOf(page, share) {
  const { x, y, width } = await chartOf(page, 'Heap in use').boundingBox()
  return [x + width * share, y + 20]
}
async function dragOver(page, from, to) {
  await page.mouse.move(...(await xOf(page, from)))
  await page.mouse.down()
  await page.mouse.move(...(await xOf(page, to)), { steps: 3 })
  await page.mouse.up()
}

test('a leak is recorded through a restart, and found on another machine from the bundle alone', async () => {
  const PASSWORD = 'c0rrect-horse'
  const orders = await ordersService()
  const tunnel = await tunnelTo(orders.address, requirePassword('oncall', PASSWORD))
  const checkout = folderWith()
  cpSync(ORDERS_SOURCE, checkout, { recursive: true })
  const here = await openWorkbench([`-source_path=${checkout}`])
  await here.page.getByLabel('Address').fill(`http://oncall:${PASSWORD}@${tunnel.address}`)
  await here.page.keyboard.press('Enter')
  await here.page.getByLabel('Every', { exact: true }).fill('2s')
  await here.page.keyboard.press('Enter')
  await expect.poll(() => pointsOf(here.page, 'Goroutines'), { timeout: 30_000 }).toBeGreaterThanOrEqual(5)
  await orders.stop()
  await here.page.locator('.mark-label.gap').waitFor()
  await orders.start()
  await here.page.locator('.mark-label.restart').waitFor()
  await here.button('Stop').click()

  await here.button('Notes and details').click()
  await here.page.getByLabel('Name').fill('Orders leak')
  await here.page.getByLabel('Notes', { exact: true }).fill('It dies every hour.')
  await here.button('Timeline').click()
  await here.button('Share').click()
  await textOf(here.page.getByLabel('What will be shared')).toMatch(/receipts\.go[^]*It dies every hour/)
  const download = here.page.waitForEvent('download')
  await here.button('Save…').click()
  const zip = join(folderWith(), (await download).suggestedFilename())
  await (await download).saveAs(zip)
  await Promise.all([orders.stop(), here.served.stop()])
  tunnel.drop()
  rmSync(checkout, { recursive: true })

  const nowhere = folderWith()
  const there = await openWorkbench([], { env: { GOROOT: nowhere, GOMODCACHE: nowhere } })
  await there.page.getByLabel('Address').waitFor()
  expect(readdirSync(there.home)).toEqual([])
  await drop(there.page, [zip])
  const label = await there.page.locator('.mark-label.gap').boundingBox()
  await textOf(there.page.locator('.incident-switch')).toContain('Orders leak')
  const [, y] = await xOf(there.page, 0)
  await there.page.mouse.move(label.x - 60, y)
  await textOf(there.region('Where the memory is')).toContain('Live heap')
  await there.page.mouse.click(label.x - 60, y)
  await expect.poll(there.sourceLine).toBe('page := make([]byte, 0, pageSize)')
  await there.frame('http.(*conn).serve').click()
  await expect.poll(there.sourceLine).toContain('ServeHTTP')

  await there.page.goBack()
  await chartOf(there.page, 'Goroutines').press('Home')
  for (const key of ['ArrowRight', 'ArrowRight', 'ArrowRight', 'Enter']) await there.page.keyboard.press(key)
  await textOf(there.region('Goroutine groups').getByRole('option')).toMatch(/growing\s+chan send in quotes\.fetch/)
  await expect.poll(there.sourceLine).toMatch(/^answers <- Quote/)

  const everything = [here.home, there.home, unzipped(zip)].map(textUnder).join() + here.served.stderr()
  expect(everything).toContain('It dies every hour.')
  for (const secret of [PASSWORD, btoa(`oncall:${PASSWORD}`)]) expect(everything).not.toContain(secret)
}, 150_000)

test("a folder's summary leads to its timeline, where ranges are compared and marked", async () => {
  const orders = await ordersService(['-faults=none', '-rate=1000'])
  const files = {}
  for (let i = 0; i < 8; i++) {
    if (i === 4) await orders.setFaults('cache,regexp')
    await orders.fetch('profile?seconds=1')
    files[`heap-${i}.pb.gz`] = await orders.fetch('heap?gc=1')
  }
  const { page, button, region, rowNames } = await openWorkbench([folderWith(files)])
  await page.getByRole('button', { name: /^Heap in use/ }).click()
  await expect.poll(() => pointsOf(page, 'Heap in use')).toBe(8)
  await textOf(region('Where the memory is')).toMatch(/Live heap[^]*memory statistics/)
  await dragOver(page, 0.002, 0.48)
  await dragOver(page, 0.65, 0.998)
  await button('Heap in use').click()
  await textOf(page.locator('.outcome')).toMatch(/^Memory in use/)
  await textOf(page.locator('.chip')).toContain('4 runs')
  await expect.poll(async () => (await rowNames())[0]).toBe('cache.(*Receipts).Put')
  await page.goBack()
  await button('Allocation').click()
  await textOf(page.locator('.outcome')).toMatch(/rose .*\/s.*validEmail/)
  await page.goBack()

  for (const phase of ['baseline', 'spike']) {
    await page.locator('.chip .clip').first().click()
    await page.getByText(`Mark as ${phase}`).click()
    await page.locator(`.mark-label.${phase}`).waitFor()
  }
  await page.reload()
  await button('Compare baseline with spike').click()
  await button('Allocation').waitFor()
})

test.runIf(process.env.PROFDESK_CORPUS)("another project's series of heaps is a timeline with no restart", async () => {
  const { page } = await openWorkbench([join(process.env.PROFDESK_CORPUS, 'heap-series')])
  await page.getByRole('button', { name: /^Heap in use/ }).click()
  await expect.poll(() => pointsOf(page, 'Heap in use')).toBe(10)
  expect(await page.locator('.mark-label').count()).toBe(0)
})

test('one click saves everything from several replicas', async () => {
  const replicas = await Promise.all([0, 1].map(() => ordersService(['-rate=20'])))
  const { page, button, radio, region } = await openWorkbench()
  await page.getByLabel('Address').fill(replicas.map(({ address }) => address).join(', '))
  await page.keyboard.press('Enter')
  await radio('5 s').click()
  await button('Capture everything').click()
  await textOf(region('Capture everything').getByRole('timer')).toMatch(/\d s left/)
  await expect.poll(() => page.locator('.sidebar-members li').count()).toBe(12)
  await button('memory statistics').click()
  await textOf(region('Where the memory is')).toMatch(/held by the Go runtime[^]*Stacks/)
})

test('an incident keeps its saved views, reopens where it was left, and comes back from deletion', async () => {
  const { page, button, radio, home, served } = await openWorkbench([recorded('heap')])
  await radio('Allocated').click()
  await button('More').click()
  await page.getByText('Save this view…').click()
  await page.keyboard.type('Churn\n')
  await button('Notes and details').click()
  await page.getByLabel('Name').fill('Tuesday')
  await page.getByLabel('Build').fill('v7')
  const remembered = page.waitForResponse(
    (response) => response.request().postData()?.includes('alloc_space') && response.url().endsWith('last-view'),
  )
  await button('Churn').click()
  await remembered
  await served.stop()

  const again = await openWorkbench([], { home })
  await textOf(again.page.locator('.question')).toContain('What makes the GC run?')
  await again.button('Notes and details').click()
  expect(await again.page.getByLabel('Build').inputValue()).toBe('v7')
  await again.button('Delete incident').click()
  await textOf(again.region('Incidents')).toMatch(/Tuesday[^]*deleted/)
  await again.button('Undo').click()
  await again.button('Churn').waitFor()
})

test('the HTML report needs nothing else, and its flame graph zooms', async () => {
  const report = join(folderWith(), 'report.html')
  await profdesk(['report', `-output=${report}`, `-source_path=${ORDERS_SOURCE}`, recorded('heap'), recorded('dump')])
  const page = await (await openWorkbench()).page.context().newPage()
  const events = []
  page.on('request', (request) => events.push(request.url())).on('pageerror', ({ message }) => events.push(message))
  await page.goto(pathToFileURL(report).href)
  await textOf(page.locator('.hot')).toContain('page := make([]byte, 0, pageSize)')
  await textOf(page.locator('details[open]')).toContain('chan send in quotes.fetch')

  const frame = (name) => page.locator('.flame').nth(1).getByText(name, { exact: true }).first()
  const width = async (name) => Math.round((await frame(name).boundingBox()).width)
  const before = await width('api.validEmail')
  await frame('api.validEmail').click()
  expect(await width('api.validEmail')).toBe(await width('all'))
  await frame('all').click()
  expect([await width('api.validEmail'), before < (await width('all')) * 0.9]).toEqual([before, true])
  expect(events).toEqual([pathToFileURL(report).href])
})
