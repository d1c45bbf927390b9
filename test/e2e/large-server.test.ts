import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { drop, settledUrl, textOf, useBrowser } from '../support/browser'
import { fileWith } from '../support/files'
import { gcTrace } from '../support/formats'
import { encode, samplesOf } from '../support/profiles'
import { goFile, moduleProxy } from '../support/proxy'
import { profdesk, run } from '../support/run'
import { textUnder, unzipped } from '../support/services'

const openWorkbench = useBrowser()

const at = (module, name, line = 4) => `github.com/${module}.${name}@github.com/${module}/x.go:${line}`
const MIDDLEWARE = Array.from({ length: 40 }, (_, i) => at('x/router', `Wrap${i}`)).join(';')
const server = () =>
  fileWith(
    encode({
      binary: '/usr/bin/shop',
      samples: samplesOf(`
        ${MIDDLEWARE};${at('acme/shop', 'Sell', 4)};${at('acme/shop', 'Price')};${at('x/json', 'Encode')} 60
        ${MIDDLEWARE};${at('acme/shop', 'Sell', 5)};${at('acme/shop', 'Stock')} 30
        ${at('acme/shop', 'Sweep')};${at('x/json', 'Encode')} 10`),
    }),
    'cpu.pb',
  )
const isInView = (locator) =>
  locator.evaluate((frame) => {
    const [box, view] = [frame.getBoundingClientRect(), frame.closest('.flame-chart').getBoundingClientRect()]
    return box.top >= view.top && box.top + 19 <= view.bottom
  })

test('middleware is folded; a click, a search and the keys reach it; and the choice is remembered', async () => {
  const { page, frame } = await openWorkbench([server()])
  const folds = () =>
    page.locator('.frame.folded').evaluateAll((all) => all.map((each) => parseInt(each.getAttribute('name'))))
  await expect.poll(folds).toEqual([39])
  await page.getByLabel('Search', { exact: true }).fill('Wrap20')
  await expect.poll(folds).toEqual([19, 19])
  await page.getByLabel('Search', { exact: true }).press('Escape')
  await expect.poll(folds).toEqual([39])

  await frame('shop.Sell').click()
  await page.keyboard.press('ArrowUp')
  await textOf(page.locator('.source-title')).toBe('router.Wrap39')
  expect(await folds()).toEqual([])
  await page.goto((await settledUrl(page)).replace(/&name=[^&]*/, ''))
  await page.reload()
  await page.locator('.frame.folded').click()
  await frame('router.Wrap7').waitFor()

  await Promise.all([page.waitForResponse(/preferences/), page.keyboard.press('c')])
  await page.reload()
  await frame('router.Wrap7').waitFor()
  await expect.poll(() => isInView(frame('shop.Price'))).toBe(true)
})

test('one key maximises the pane in use, and restores it', async () => {
  const { page, frame, region } = await openWorkbench([server()])
  const width = async () => (await region('Flame graph').boundingBox()).width
  await frame('shop.Sell').click()
  const before = await width()
  await page.keyboard.press('z')
  await expect.poll(width).toBeGreaterThan(before * 1.5)
  expect(await page.locator('.source-pane').isVisible()).toBe(false)
  await page.keyboard.press('z')
  await expect.poll(width).toBe(before)
})

test('the main module is inferred, and the user corrects it', async () => {
  const { page, frame, button } = await openWorkbench([server()])
  const origin = (name) => expect.poll(() => frame(name).getAttribute('class'))
  await origin('json.Encode').toContain('dependency')
  await origin('shop.Sell').toContain('own')
  await button('Your code').click()
  await page.getByRole('menuitem', { name: 'github.com/x/json' }).click()
  await origin('json.Encode').toContain('own')
  await origin('shop.Sell').toContain('own')
})

test('focuses narrow, hides add up, a line stays a line, and the copied command gives the same figures', async () => {
  const { page, button, rows, rowNames, clipboard } = await openWorkbench([server()])
  const add = async (kind, pattern) => {
    await button('Filter').click()
    await page.getByLabel('Kind of filter').selectOption(kind)
    await page.getByLabel('Pattern').fill(pattern)
    await button('Apply').click()
    await page.getByLabel('Pattern').waitFor({ state: 'detached' })
  }
  await add('hide', 'router')
  await add('hide', 'Price')
  await button('Granularity').click()
  await page.getByRole('menuitem', { name: 'Lines' }).click()
  await add('focus', 'Encode|Stock')
  await rows.filter({ hasText: 'shop.Sell x.go:4' }).click({ button: 'right' })
  await page.getByRole('menuitem', { name: 'Only samples through this' }).click()
  await expect.poll(rowNames).toEqual(['json.Encode x.go:4', 'shop.Sell x.go:4'])

  await button('More').click()
  await page.getByRole('menuitem', { name: 'Copy as a command' }).click()
  const { stdout: words } = await run('bash', ['-c', `printf '%s\\n' ${await clipboard()}`])
  const printed = JSON.parse((await profdesk([...words.trim().split('\n').slice(1), '-json'])).stdout)
  expect(printed.rows.map(({ flat, cum }) => [flat, cum])).toEqual([
    [60, 60],
    [0, 60],
  ])
})

test('with packages, the source pane says what its figures are of', async () => {
  const { page } = await openWorkbench(['-packages', server()])
  await textOf(page.locator('.source-facts')).toMatch(/in all of package shop: flat 30/)
})

test('an exported picture gives its zoom, its search and each frame’s figures', async () => {
  const { page, button, frame } = await openWorkbench([server()])
  await frame('shop.Sell').dblclick()
  await page.getByLabel('Search', { exact: true }).fill('Encode')
  await page.getByText('of this graph matched').waitFor()
  await button('More').click()
  const [download] = await Promise.all([
    page.waitForEvent('download'),
    page.getByRole('menuitem', { name: 'Flame graph as SVG' }).click(),
  ])
  const svg = readFileSync(await download.path(), 'utf8')
  const text = Array.from(svg.matchAll(/<text[^>]*>([^<]*)/g), ([, line]) => line).join(' ')
  expect(text).toMatch(/Zoomed in on shop\.Sell: 90 .*90(\.00)?% of the total/)
  expect(text).toMatch(/“Encode” matches 70 .*70(\.00)?% of the total and 66\.67% of this picture.*Matches the search/)
  expect(svg).toMatch(/<title>github\.com\/acme\/shop\.Price[^<]*flat 0 [^<]*cum 60 \(60/)
})

test('source is downloaded after the user has seen from where, and goes into a bundle', async () => {
  const { address, asked, env } = await moduleProxy({
    'github.com/acme/shop@v1.4.0': { 'x.go': goFile('Price', 'lookUp()') },
  })
  const path = fileWith(encode({ samples: samplesOf(`${at('acme/shop', 'Price')} 5`) }))
  const { page, button, sourceLine } = await openWorkbench([path], { env })
  await button('Download source…').click()
  await page.getByLabel('Version').fill('v1.4.0')
  await textOf(page.getByRole('dialog')).toContain(`from http://${address}`)
  expect(asked).toEqual([])
  await button('Download').click()
  await expect.poll(sourceLine).toBe('lookUp()')

  await button('Notes and details').click()
  await button('Share…').click()
  await page.getByText('1 file of yours').waitFor()
  const [download] = await Promise.all([
    page.waitForEvent('download'),
    page
      .getByRole('dialog')
      .getByRole('button', { name: /^(Save|Export)/ })
      .click(),
  ])
  expect(textUnder(unzipped(await download.path()))).toContain('lookUp()')
})

test('a file that is opened twice has one row, and the palette takes a plain apostrophe', async () => {
  const [path, { page, frame, button }] = [server(), await openWorkbench()]
  await button('Open the sample').waitFor()
  for (let i = 0; i < 2; i++) {
    await Promise.all([page.waitForResponse(/finish/), drop(page, [path])])
    await frame('shop.Sell').waitFor()
  }
  await page.reload()
  await frame('shop.Sell').waitFor()
  expect(await page.locator('.sidebar li').count()).toBe(1)
  await button('Command palette').click()
  await page.keyboard.type("compiler's")
  await textOf(page.getByRole('option')).toContain('compiler’s decisions')
})

test('a GC trace opens on its charts, and a heap profile that can be read in two ways offers the other', async () => {
  const heap = encode({
    types: ['alloc_objects/count', 'alloc_space/bytes', 'inuse_objects/count', 'inuse_space/bytes'],
    header: { duration: 60e9 },
    samples: samplesOf('main.keep 9 9000 4 4000'),
  })
  const { page, button } = await openWorkbench([fileWith(gcTrace([10, 20, 30]))])
  await page.getByText('Live heap after GC').waitFor()
  await drop(page, [fileWith(heap, 'delta-heap.pprof')])
  await textOf(page.locator('.question-total')).toContain('net')
  await button('Read them as absolute').click()
  await textOf(page.locator('.question-total')).toBe('3.91kB in use')
})
