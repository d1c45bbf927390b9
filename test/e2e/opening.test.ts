import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { ORDERS_SOURCE } from '../../scripts/lib/orders'
import { CLIENT_HEADER, TICKET_HEADER } from '../../src/core/protocol'
import { drop, textOf, useBrowser } from '../support/browser'
import { dragOver } from '../support/drop'
import { fileWith, folderWith, recorded } from '../support/files'

const openWorkbench = useBrowser()
const listed = (page) => expect.poll(() => page.locator('.sidebar li .clip').allTextContents())

test('with no Go and no files, the sample fills every view', async () => {
  const env = { PATH: '', GOROOT: folderWith(), GOMODCACHE: folderWith() }
  const { page, button, sourceLine } = await openWorkbench([], { env, viewport: { width: 1100, height: 700 } })
  await button('Open the sample').click()
  await page.getByRole('heading', { name: 'Memory in use keeps growing' }).click()
  await expect.poll(sourceLine).toBe('page := make([]byte, 0, pageSize)')
  await page.keyboard.press('s')
  const items = await page.locator('.sidebar li .sidebar-link').all()
  expect(items).toHaveLength(15)
  for (const item of items) {
    await item.click()
    await page.locator('.frame.own, .group').first().waitFor({ state: 'attached' })
    expect(await sourceLine()).not.toBe('')
    expect(await page.locator('.notice').allTextContents()).toEqual([])
    const overflowing = await page
      .locator('.bar, .capture-header, .question')
      .evaluateAll((bars) => bars.filter((bar) => bar.scrollWidth > bar.clientWidth).length)
    expect(overflowing).toBe(0)
  }
})

test('files come by dialog and by drop; a bad one says why and leaves the rest open', async () => {
  const { page, button, frame } = await openWorkbench()
  const chooser = page.waitForEvent('filechooser')
  await button('Open files…').click()
  await (await chooser).setFiles([recorded('heap')])
  await frame('cache.(*Receipts).Put').waitFor()

  await drop(page, [fileWith('<html>Sign in', 'cpu.pprof')])
  await textOf(page.getByRole('alert')).toContain('cpu.pprof: This is an HTML page')
  expect(await frame('cache.(*Receipts).Put').isVisible()).toBe(true)

  await drop(page, [
    recorded('mutex'),
    recorded('cpu'),
    folderWith({ 'pod/stacks.txt': readFileSync(recorded('dump')) }),
  ])
  await listed(page).toEqual(['heap', 'cpu', 'mutex', 'stacks.txt'])
})

test.each([
  ['appears under it', () => document.body.append(window.view)],
  ['goes from under it', () => window.view.remove(), true],
  ['goes as it is let go', () => addEventListener('dragover', () => window.view.remove()), true],
])('a dropped file opens although a view %s', async (_, change, isThereFirst = false) => {
  const { page, button } = await openWorkbench()
  await button('Open the sample').waitFor()
  await page.evaluate((isThereFirst) => {
    window.view = document.createElement('div')
    Object.assign(window.view.style, { position: 'fixed', inset: 0 })
    if (isThereFirst) document.body.append(window.view)
  }, isThereFirst)
  const { release } = await dragOver(page, [recorded('heap')])
  await page.evaluate(change)
  await release()
  await listed(page).toEqual(['heap'])
  expect(await page.locator('.drop-zone').count()).toBe(0)
})

test('a file that is dropped while the window starts opens', async () => {
  const { page, button, frame } = await openWorkbench()
  await button('Open the sample').waitFor()
  let answer
  const isTime = new Promise((resolve) => (answer = resolve))
  await page.route('**/workspace', async (route) => {
    const response = await route.fetch()
    await isTime
    await route.fulfill({ response })
  })
  await page.reload()
  await page.getByText('Starting…').waitFor()
  await Promise.all([page.waitForResponse(/finish/), drop(page, [recorded('heap')])])
  // The page must ask for the new workspace while the old one is still on its way.
  await page.waitForTimeout(500)
  answer()
  await frame('cache.(*Receipts).Put').waitFor()
  await page.unrouteAll({ behavior: 'wait' })
})

test('a drag that ends without a drop gives the window back, even if the page is not told', async () => {
  const { page } = await openWorkbench()
  const zone = page.locator('.drop-zone')
  const { leave } = await dragOver(page, [recorded('heap')])
  await zone.waitFor()
  await leave()
  await zone.waitFor({ state: 'detached' })

  const { cancel } = await dragOver(page, [recorded('heap')])
  await zone.waitFor()
  await cancel()
  await page.mouse.move(300, 300)
  await zone.waitFor({ state: 'detached' })
})

test('a closed capture can be had back, by undo or from the recent list', async () => {
  const { page, button, frame, region } = await openWorkbench([recorded('heap')])
  const close = async () => {
    await page.locator('.sidebar li').hover()
    await button('Close heap').click()
    await button('Open the sample').waitFor()
  }
  await close()
  await button('Undo').click()
  await frame('all').waitFor()
  await close()
  await region('Recent').getByText('heap', { exact: true }).click()
  await frame('all').waitFor()
  await listed(page).toEqual(['heap'])
})

test('without source the figures still show; a folder and a pane size, given once, are remembered', async () => {
  const first = await openWorkbench([recorded('heap')])
  await textOf(first.page.getByRole('table', { name: 'Figures by line' })).toMatch(
    /MB\s+37\s+cache\.\(\*Receipts\)\.Put/,
  )
  await first.button('Locate source').click()
  await first.page.getByLabel('Folder', { exact: true }).fill(ORDERS_SOURCE)
  await first.button('Add').click()
  await expect.poll(first.sourceLine).toContain('make([]byte')

  const paneWidth = async ({ region }) => Math.round((await region('Source').boundingBox()).width)
  const before = await paneWidth(first)
  await first.page.getByRole('separator', { name: 'Resize the source panes' }).press('ArrowLeft')
  await expect.poll(() => readFileSync(join(first.home, 'settings.json'), 'utf8')).toContain('source-first')

  const second = await openWorkbench([recorded('heap')], { home: first.home })
  await expect.poll(second.sourceLine).toContain('make([]byte')
  expect(await paneWidth(second)).toBe(await paneWidth(first))
  expect(await paneWidth(second)).toBeGreaterThan(before)
})

test('source of another revision is marked', async () => {
  const text = readFileSync(join(ORDERS_SOURCE, 'cache/receipts.go'), 'utf8')
  const { region } = await openWorkbench([
    `-source_path=${folderWith({ 'cache/receipts.go': `// a\n// b\n${text}` })}`,
    recorded('heap'),
  ])
  await textOf(region('Source').getByRole('note')).toMatch(
    /does not match the build.*starts at line 38 here, but at line 36/,
  )
})

async function enginePid(served) {
  const url = new URL(served.url)
  const response = await fetch(new URL('/api/workspace', url), {
    headers: { [CLIENT_HEADER]: url.searchParams.get('token') },
  })
  return (await response.json()).enginePid
}

test('typing and scrolling go on while the engine is busy, and searches that were typed over are dropped', async () => {
  const { page, served, frame, region, rows } = await openWorkbench([recorded('cpu')])
  await frame('all').waitFor()
  await page.locator('.source-title').waitFor()
  const pid = await enginePid(served)
  process.kill(pid, 'SIGSTOP')
  try {
    const field = page.getByRole('textbox', { name: /^Search/ })
    const [asked] = await Promise.all([page.waitForRequest('**/reports/flame'), field.fill('runt')])
    // Playwright's headerValue waits for the response, which the stopped engine does not give.
    const ticket = asked.headers()[TICKET_HEADER.toLowerCase()]
    expect(ticket).toBeTruthy()
    const isItsDrop = (request) => request.url().endsWith('/reports/drop') && request.postDataJSON().ticket === ticket
    await Promise.all([page.waitForRequest(isItsDrop), field.pressSequentially('ime')])
    expect(await field.inputValue()).toBe('runtime')
    const first = await rows.first().innerText()
    await region('Functions')
      .locator('.rows')
      .evaluate((list) => list.scrollTo(0, 1200))
    await textOf(rows).not.toBe(first)
  } finally {
    process.kill(pid, 'SIGCONT')
  }
  await textOf(page.locator('.flame-matches')).toContain('matched')
})

test('if the engine dies in mid-query the window says so and carries on; if the server does, it says that', async () => {
  const { page, served, radio, frame, button } = await openWorkbench([recorded('heap')])
  await frame('all').waitFor()
  const pid = await enginePid(served)
  process.kill(pid, 'SIGSTOP')
  await Promise.all([page.waitForRequest('**/reports/overview'), radio('Allocated').click()])
  await enginePid(served) // By now the question has reached it.
  process.kill(pid, 'SIGKILL')
  await textOf(page.getByRole('alert')).toContain('The analysis engine stopped')
  await button('Try again').click()
  await frame('api.prettify').waitFor()

  await served.stop()
  await textOf(page.locator('.notice.warning')).toContain('connection to profdesk is lost')
})

test('the flame graph and the table need no second script, and without it the source pane says what to do', async () => {
  const { page, served, frame, rowNames, region, button } = await openWorkbench([fileWith('main;work 3\n')])
  await page.route('**/late-views-*', (route) => route.abort())
  await page.goto('about:blank')
  await page.goto(served.url)
  await frame('work').waitFor()
  await expect.poll(rowNames).toEqual(['work', 'main'])
  await textOf(region('Source')).toContain('A part of the window could not be loaded.')
  await page.unrouteAll()
  await button('Reload').click()
  await textOf(region('Source')).toContain('No file is recorded')
})
