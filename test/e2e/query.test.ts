import { copyFileSync, readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { ORDERS_SOURCE } from '../../scripts/lib/orders'
import { CLI } from '../../scripts/lib/workbench'
import { drop, textOf, useBrowser } from '../support/browser'
import { fileWith, recorded } from '../support/files'
import { encode, samplesOf } from '../support/profiles'
import { pprof, run } from '../support/run'

const openWorkbench = useBrowser()
const withSource = (...args) => openWorkbench([`-source_path=${ORDERS_SOURCE}`, ...args])
const choose = (page, name) => page.getByRole('menuitem', { name }).click()

const SMALL = fileWith(
  encode({
    samples: samplesOf(
      'main.main;main.work;main.leaf 50\nmain.main;main.work 10\nmain.main;main.idle;main.leaf 15\nruntime.gc 25',
    ).map((sample, i) => ({ ...sample, labels: { route: i === 0 ? 'list' : 'other' } })),
  }),
)

test('compare before and after a fix, and read the line that changed', async () => {
  const { page, button, radio, frame, region, rowNames, sourceLine } = await withSource(
    recorded('heap', 'fixed'),
    recorded('heap'),
    recorded('cpu'),
  )
  await page.locator('.sidebar li .sidebar-link').first().click()
  await radio('Allocated').click()
  await button('Compare with…').click()
  await choose(page, 'heap')
  await textOf(page.locator('.outcome')).toMatch(/^Allocated memory fell [^]*By value/)

  await page.locator('.frame.better[name="api.prettify"]').first().waitFor()
  await frame('api.validEmail').click()
  await expect.poll(sourceLine).toBe('return regexp.MustCompile(emailPattern).MatchString(address)')
  await textOf(region('Source').locator('.source-facts')).toMatch(/MB → .* significant/)
  await textOf(page.locator('.figures .heat.better')).toMatch(/^-[\d.]+MB$/)

  await radio('Cum').click()
  await button('Which changes').click()
  await choose(page, 'Only in the base')
  await page.getByLabel('Filter functions').fill('orders/')
  await expect.poll(rowNames).toSatisfy((names) => names.includes('api.prettify') && !names.includes('api.render'))

  await radio('Side by side').click()
  await expect.poll(() => page.locator('svg.d3-flame-graph').count()).toBe(2)
  await frame('api.(*Server).createOrder').dblclick()
  await expect
    .poll(() =>
      page.locator('.frame[data-index="0"]').evaluateAll((frames) => frames.map((each) => each.getAttribute('name'))),
    )
    .toEqual(Array(2).fill('api.(*Server).createOrder'))

  await button('How to compare').click()
  await choose(page, 'Per operation')
  await button('1 and 1 operations').click()
  await page.getByLabel('Base', { exact: true }).fill('100000')
  await button('Apply').click()
  await textOf(page.locator('.outcome')).toMatch(/rose .*\/op[^]*Per operation/)
})

test('two dropped files are compared; unlike kinds say why not', async () => {
  const { page, button } = await openWorkbench()
  await button('Open the sample').waitFor()
  await drop(page, [recorded('cpu'), fileWith(readFileSync(recorded('cpu')), 'again')])
  await textOf(page.locator('.outcome')).toMatch(/CPU time is unchanged[^]*By rate/)
  await drop(page, [recorded('heap')])
  await page.getByRole('radio', { name: 'In use' }).waitFor()
  await page.locator('.sidebar li', { hasText: 'cpu' }).click({ button: 'right' })
  await choose(page, 'Use as the baseline')
  await textOf(page.locator('.state:not(.loading)')).toContain('measure different things')
})

test('filters are chips: from a frame, a row, a label or the keyboard', async () => {
  const { page, button, frame, rows, rowNames } = await openWorkbench([SMALL])
  await frame('main.work').click({ button: 'right' })
  await choose(page, 'Only samples through this')
  await textOf(page.locator('.question-total')).toBe('60 (60.00%) of 100 samples')
  await rows.filter({ hasText: 'main.leaf' }).click({ button: 'right' })
  await choose(page, 'Hide this frame')
  await expect.poll(rowNames).toEqual(['main.work', 'main.main'])
  await button('Remove focus').click()
  await button('Remove hide').click()

  await button('Labels').click()
  await page.getByRole('button', { name: /^list 50 50.00%/ }).click()
  await textOf(page.locator('.question-total')).toContain('50 (50.00%)')
  await page.reload()
  await frame('all').waitFor()
  await page.keyboard.press('p')
  await page.getByLabel('Pattern').fill('(')
  await page.keyboard.press('Enter')
  await textOf(page.locator('.state:not(.loading)')).toContain('focus pattern is not a Go regexp')
  await button('Remove focus').click()
  await button('Granularity').click()
  await choose(page, 'Packages')
  await expect.poll(rowNames).toEqual(['main'])
})

test('callers above, callees below, and a graph that pans, zooms and selects', async () => {
  const { page, rows, region, button } = await openWorkbench([SMALL])
  const calls = (name) =>
    expect.poll(async () =>
      (await page.getByRole('group', { name, exact: true }).getByRole('button').allInnerTexts()).map((text) =>
        text.replace(/\s+/g, ' '),
      ),
    )
  await rows.filter({ hasText: 'main.leaf' }).click()
  await page.getByRole('tab', { name: 'Callers' }).click()
  await calls('Called by').toEqual(['50 76.92% main.work', '15 23.08% main.idle'])
  await region('Callers').getByText('main.work').click()
  await calls('Calls').toEqual(['50 83.33% main.leaf'])

  await page.getByRole('tab', { name: 'Graph' }).click()
  await button('Fit the whole graph').click()
  const node = page.locator('.graph-node', { hasText: 'main.idle' })
  await node.click()
  await textOf(page.locator('[role=row][aria-selected=true]')).toContain('main.idle')
  expect(await page.locator('.graph-edge').count()).toBe(4)
  const before = await node.boundingBox()
  await page.mouse.down()
  await page.mouse.move(before.x + before.width / 2 + 60, before.y + before.height / 2, { steps: 4 })
  await page.mouse.up()
  await expect.poll(async () => Math.abs((await node.boundingBox()).x - before.x - 60)).toBeLessThan(2)
  await page.mouse.wheel(0, -200)
  await expect.poll(async () => (await node.boundingBox()).width).toBeGreaterThan(before.width * 1.2)
})

test("the command line's flags open the same query, whose export and copied command are pprof's table", async () => {
  const flags = [
    '-alloc_objects',
    '-lines',
    '-focus=orders/api',
    '-normalize',
    `-diff_base=${recorded('heap', 'fixed')}`,
    recorded('heap'),
  ]
  const { page, button, frame, clipboard } = await openWorkbench(flags)
  await frame('all').waitFor()
  await button('More').click()
  const download = page.waitForEvent('download')
  await choose(page, 'Table (-top)')
  const rows = (text) => text.slice(text.indexOf('Active filters'))
  expect(rows(readFileSync(await (await download).path(), 'utf8'))).toBe(
    rows(await pprof(['-top', '-symbolize=none', ...flags])),
  )

  await button('More').click()
  await choose(page, 'Copy as a command')
  await expect.poll(clipboard).toMatch(/^profdesk /)
  const { stdout } = await run('bash', ['-c', (await clipboard()).replace('profdesk', CLI)])
  expect(stdout).toBe(await pprof(['-top', '-nodefraction=0', ...flags]))
})

test('side by side, a row opens in the measure where it weighs most', async () => {
  const heap = encode({
    types: ['alloc_objects/count', 'alloc_space/bytes', 'inuse_objects/count', 'inuse_space/bytes'],
    samples: samplesOf(`main.churn@/app/a.go:10 90 9000 0 0
      main.churn@/app/a.go:11 1 100 1 100
      main.keep@/app/a.go:20 10 1000 0 0
      main.keep@/app/a.go:21 9 900 9 900`),
  })
  const { radio, rows, region } = await openWorkbench([fileWith(heap)])
  await radio('Both').click()
  await rows.filter({ hasText: 'main.churn' }).click()
  await textOf(region('Source').locator('.source-facts')).toMatch(/a\.go:10.*Allocated/s)
  await rows.filter({ hasText: 'main.keep' }).click()
  await textOf(region('Source').locator('.source-facts')).toMatch(/a\.go:21.*In use/s)
})

test('a file overwritten on disk is marked', async () => {
  const path = fileWith(readFileSync(recorded('heap')))
  const { page, button, frame } = await openWorkbench([path])
  await frame('all').waitFor()
  copyFileSync(recorded('cpu'), path)
  await page.reload()
  await button('Open it again').click()
  await page.getByRole('radio', { name: 'CPU time' }).waitFor()
})
