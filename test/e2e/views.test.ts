import { expect, test } from 'vitest'
import { ORDERS_SOURCE } from '../../scripts/lib/orders'
import { FRAME_BUDGET } from '../../src/core/reports/flame'
import { textOf, useBrowser } from '../support/browser'
import { fileWith, recorded } from '../support/files'
import { encode, samplesOf } from '../support/profiles'
import { pprof } from '../support/run'

const openWorkbench = useBrowser()
const fileOf = (text, options) => fileWith(encode({ samples: samplesOf(text), ...options }))

const SMALL = fileOf(`
  main.main@m.go:1;main.work@m.go:11+main.helper@m.go:21 50
  main.main@m.go:1;main.work@m.go:12 10
  main.main@m.go:2;main.idle@m.go:31;main.helper@m.go:21 15
  runtime.gc@gc.go:5 25`)

test('the flame graph: tooltip, zoom, breadcrumbs, history and search', async () => {
  const { page, frame, button } = await openWorkbench([SMALL])
  const crumbs = () => page.locator('.crumb').allTextContents()
  const width = async (name) => (await frame(name).locator('rect').boundingBox()).width
  await page.locator('.frame.inlined').hover()
  await textOf(page.getByRole('tooltip')).toMatch(
    /main\.helper\s+m\.go:21[^]*flat\s+50\s+50\.00%\s+65\s+65\.00%[^]*Inlined/,
  )
  expect((await width('main.work')) / (await width('all'))).toBeCloseTo(0.6, 2)

  await frame('main.work').dblclick()
  await expect.poll(crumbs).toEqual(['all', 'main.main', 'main.work'])
  expect((await width('main.helper')) / (await width('main.work'))).toBeCloseTo(50 / 60, 2)
  await page.reload()
  await button('main.main').click()
  await expect.poll(crumbs).toEqual(['all', 'main.main'])
  await page.goBack()
  await expect.poll(crumbs).toEqual(['all', 'main.main', 'main.work'])

  await page.keyboard.press('0')
  await page.keyboard.press('/')
  await page.keyboard.type('help|idle')
  await textOf(page.locator('.flame-matches')).toBe('65.00% matched: 65 in and under 2 functions')
  await expect.poll(() => page.locator('.frame.matched').count()).toBe(3)
})

test('the flame graph: shape, direction, keys, menu and size', async () => {
  const { page, frame, radio, region, clipboard } = await openWorkbench([SMALL])
  const top = async (name) => (await frame(name).boundingBox()).y
  const selected = () => region('Source').getByRole('heading').textContent()
  await frame('main.main').click()
  for (const [key, name] of [
    ['ArrowDown', 'main.work'],
    ['ArrowRight', 'main.idle'],
    ['ArrowDown', 'main.helper'],
  ]) {
    await page.keyboard.press(key)
    await expect.poll(selected).toBe(name)
  }
  await textOf(page.locator('[role=row][aria-selected=true]')).toContain('main.helper')
  await page.keyboard.press('Enter')
  await textOf(page.getByRole('navigation', { name: 'Zoom' })).toMatch(/main\.idle\s+main\.helper$/)
  await page.keyboard.press('Escape')

  await frame('main.idle').click({ button: 'right' })
  await page.getByRole('menuitem', { name: 'Copy stack' }).click()
  await expect.poll(clipboard).toBe('main.idle\nmain.main')

  expect(await top('all')).toBeLessThan(await top('main.main'))
  await radio('Flame').click()
  await expect.poll(async () => (await top('all')) > (await top('main.main'))).toBe(true)
  await radio('Inverted').click()
  await expect.poll(async () => Math.round((await top('all')) - (await top('main.helper')))).toBe(20)

  const drawnWidth = async () => Number(await frame('all').getAttribute('width'))
  const wide = await drawnWidth()
  await page.setViewportSize({ width: 1100, height: 700 })
  await expect.poll(drawnWidth).toBeLessThan(wide - 100)
})

test('the table sorts, filters and copies', async () => {
  const { page, rows, rowNames, button, clipboard } = await openWorkbench([SMALL])
  await expect.poll(rowNames).toEqual(['main.helper', 'runtime.gc', 'main.work', 'main.idle', 'main.main'])
  await button('cum').click()
  await expect.poll(rowNames).toEqual(['main.main', 'main.helper', 'main.work', 'runtime.gc', 'main.idle'])
  await rows.nth(0).click()
  await page.keyboard.press('Shift+ArrowDown')
  await page.keyboard.press('ControlOrMeta+c')
  await expect
    .poll(clipboard)
    .toBe(
      [
        'flat   flat%  cum    cum%  name',
        '   0      0%   75  75.00%  main.main',
        '  65  65.00%   65  65.00%  main.helper (partial-inline)',
        '',
      ].join('\n'),
    )
  await page.getByLabel('Filter functions').fill('work|gc')
  await expect.poll(rowNames).toEqual(['main.work', 'runtime.gc'])
})

test('20,000 functions stay within the frame budget and a screenful of rows', async () => {
  const lines = Array.from(
    { length: 20_000 },
    (_, i) => `main;${[...'ghijklmnopqr'].map((name) => name + (i % 150)).join(';')};f${i} ${20_000 - i}`,
  )
  const { page, rows, rowNames, region } = await openWorkbench([fileOf(lines.join('\n'))])
  await page.locator('.frame.smaller').first().waitFor({ state: 'attached' })
  // Folding would leave few of the frames to draw.
  await page.keyboard.press('c')
  await expect.poll(() => page.locator('.frame').count()).toBeGreaterThan(FRAME_BUDGET - 10)
  expect(await page.locator('.frame').count()).toBeLessThanOrEqual(FRAME_BUDGET)
  await rows.first().click()
  await page.keyboard.press('End')
  await textOf(region('Source').getByRole('heading')).toBe('r99')
  expect((await rowNames()).length).toBeLessThan(40)
})

test("in use and allocated side by side, with pprof's figures", async () => {
  const { page, radio, cells, rowNames } = await openWorkbench([recorded('heap')])
  await radio('Both').click()
  await radio('Objects').click()
  await page.getByLabel('Filter functions').fill('Receipts).Put')
  await expect.poll(rowNames).toEqual(['cache.(*Receipts).Put'])
  const figures = async (type) =>
    /(\d+) +\S+ +\S+ +(\d+) .*\.Put$/m.exec(await pprof(['-top', '-nodefraction=0', type, recorded('heap')])).slice(1)
  const expected = [...(await figures('-inuse_objects')), ...(await figures('-alloc_objects'))]
  await expect.poll(async () => (await cells(0)).map((text) => text.replaceAll(',', ''))).toEqual(expected)
  await expect
    .poll(() => page.locator('.flame-caption').allTextContents())
    .toEqual([expect.stringMatching(/objects in use$/), expect.stringMatching(/objects allocated$/)])
  expect(await page.locator('svg.d3-flame-graph').count()).toBe(2)
})

test('markup in a name stays text, and a long name is whole when copied', async () => {
  const name = `p.F[<img src=x onerror=alert(1)>${'x'.repeat(1500)}]`
  const { page, frame, clipboard, rowNames, region } = await openWorkbench([
    fileOf(`<b>bold</b>@<i>.go:1;${name}@f.go:2 5`),
  ])
  await frame('p.F[…]').click()
  await page.keyboard.press('ControlOrMeta+c')
  await expect.poll(clipboard).toBe(name)
  await textOf(page.getByRole('tooltip')).toContain(name)
  await textOf(frame('<b>bold</b>').locator('div')).toBe('<b>bold</b>')
  await expect.poll(rowNames).toContain('<b>bold</b>')
  await frame('<b>bold</b>').click()
  await textOf(region('Source').getByRole('heading').first()).toBe('<b>bold</b>')
  expect(await page.locator('main img, main b, main i').count()).toBe(0)
})

test('an empty profile explains itself', async () => {
  const { page } = await openWorkbench([
    fileWith(encode({ samples: [], types: ['contentions/count', 'delay/nanoseconds'] })),
  ])
  await textOf(page.locator('.state:not(.loading)')).toContain('no delay samples')
  await textOf(page.locator('.notices')).toContain('runtime.SetBlockProfileRate')
})

test('source has highlighting, heat and a link to the editor', async () => {
  const { page, button } = await openWorkbench([`-source_path=${ORDERS_SOURCE}`, recorded('heap')])
  await textOf(page.locator('.figures .heat')).toMatch(/^[\d.]+MB$/)
  const colour = (text) =>
    page
      .locator('.cm-line span', { hasText: text })
      .first()
      .evaluate((span) => getComputedStyle(span).color)
  expect(await colour(/^func$/)).not.toBe(await colour(/^\/\/ Put/))
  await page.evaluate(() => (window.open = (url) => void (window.opened = url)))
  await button('Open in editor').click()
  expect(await page.evaluate(() => window.opened)).toMatch(/^vscode:\/\/file\/.*cache\/receipts\.go:\d+$/)
})

test('the palette runs commands, and ? lists the keys', async () => {
  const { page, frame, radio, clipboard } = await openWorkbench([recorded('heap')])
  await frame('all').waitFor()
  await page.keyboard.press('2')
  await expect.poll(() => radio('Allocated').isChecked()).toBe(true)
  await textOf(page.locator('.question')).toContain('What makes the GC run?')
  await page.keyboard.press('ControlOrMeta+k')
  await page.getByPlaceholder('Type a command').fill('copy command')
  await page.keyboard.press('Enter')
  await expect.poll(clipboard).toBe(`profdesk -top -sample_index=alloc_space -nodefraction=0 ${recorded('heap')}`)
  await page.keyboard.press('?')
  await textOf(page.getByRole('dialog')).toContain('Zoom out one step')
})
