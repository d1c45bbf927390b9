import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { accessibilityFaults, drop, textOf, useBrowser } from '../support/browser'
import { folderWith } from '../support/files'
import { encode, samplesOf } from '../support/profiles'
import { profdesk } from '../support/run'
import { ordersService } from '../support/services'

const openWorkbench = useBrowser()

async function saved(page, menu, item) {
  await menu.click()
  const [download] = await Promise.all([
    page.waitForEvent('download'),
    page.getByRole('menuitem', { name: item }).click(),
  ])
  return readFileSync(await download.path(), 'utf8')
}

test('two dropped bundles are compared as a whole, and a row opens as a difference', async () => {
  const bundles = []
  for (const [name, faults] of [
    ['healthy', 'none'],
    ['faulty', 'all'],
  ]) {
    const { address, stop } = await ordersService([`-faults=${faults}`])
    bundles.push(join(folderWith(), `${name}.zip`))
    await profdesk(['capture', '-every=2s', '-count=3', '-seconds=1', `-output=${bundles.at(-1)}`, address])
    await stop()
  }
  const { page, button, region, rows } = await openWorkbench()
  await page.getByRole('button').first().waitFor()
  await drop(page, bundles)
  await button('Compare them').click()
  await page.getByRole('button', { name: 'Before: healthy' }).waitFor()
  const row = region('Comparison').getByRole('row', { name: /^Goroutines/ })
  await textOf(row).toContain('Higher')
  expect(await accessibilityFaults(page)).toEqual([])
  expect(await saved(page, button('Save'), /Markdown/)).toMatch(/\| Goroutines \|.*\| Higher \|/)

  await row.click()
  await textOf(page.locator('.outcome')).toContain('The count of goroutines rose')
  await rows.first().waitFor()
  await page.getByRole('button', { name: 'vs healthy' }).waitFor()
  await button('Swap the two sides').click()
  await page.getByRole('button', { name: 'vs faulty' }).waitFor()
  await textOf(page.locator('.outcome')).toContain('The count of goroutines fell')
  await button('Before and after').click()
  await button('Before').click()
  await page.getByRole('menuitem', { name: /faulty/ }).click()
  await textOf(row).toContain('Lower')
})

test('two runs of a job, in files of one name: the question, the exports, the callers and the graph', async () => {
  const cpu = (text, seconds) =>
    encode({
      samples: samplesOf(text).map(({ stack, values: [ticks] }) => ({ stack, values: [ticks, ticks * 1e7] })),
      types: ['samples/count', 'cpu/nanoseconds'],
      header: { periodType: 'cpu/nanoseconds', period: 1e7, duration: seconds * 1e9 },
    })
  const folder = folderWith({
    'old/cpu.prof': cpu('main;sort 100\nmain;parse 100\nmain;solve 60', 2.6),
    'new/cpu.prof': cpu('main;sort 600\nmain;parse 100\nmain;solve 10', 7.6),
  })
  const { page, button, radio, rows, region, clipboard } = await openWorkbench(
    ['old', 'new'].map((side) => join(folder, side, 'cpu.prof')),
  )
  await textOf(page.locator('.outcome')).toMatch(/^In total, CPU time rose 173%/)
  await page.getByRole('button', { name: 'vs old/cpu.prof' }).waitFor()
  await textOf(page.getByRole('navigation', { name: 'Captures' })).toMatch(/old\/cpu\.prof.*new\/cpu\.prof/s)
  const picture = (await saved(page, button('More'), 'Flame graph as SVG')).match(/(?<=>)[^<]+(?=<\/text>)/g).join(' ')
  expect(picture).toContain('new/cpu.prof vs old/cpu.prof')
  expect(picture).toContain(await page.locator('.outcome strong').innerText())
  expect(picture).toMatch(/More Less Within noise/)

  await button('Each is one whole job').click()
  await textOf(page.locator('.outcome')).toMatch(/^CPU time rose 173%/)
  await page.goto(`${page.url()}&filter=so&only=worse&cum=true`)
  await expect.poll(() => rows.count()).toBe(1)
  const text = await saved(page, button('More'), 'The comparison as text')
  await button('More').click()
  await page.getByRole('menuitem', { name: /Copy as/ }).click()
  const { stdout } = await profdesk((await clipboard()).split(' ').slice(1))
  const [before, after] = text.split(/^Warning: The profiles cover .*\n/m)
  expect([before + after, stdout.match(/(?<= {2})\w+$/gm)]).toEqual([stdout, ['name', 'sort']])

  await page.getByRole('tab', { name: 'Callers' }).click()
  await textOf(region('Callers').getByRole('group', { name: 'Called by' })).toMatch(/\+5s\s+\+500%\s+main/)
  await page.getByRole('tab', { name: 'Graph' }).click()
  expect(await page.locator('.graph-node.better').textContent()).toMatch(/^solve.*-500ms/s)
  await page.getByRole('tab', { name: 'Flame' }).click()
  await radio('Side by side').click()
  await expect.poll(() => page.locator('.flame-chart').count()).toBe(2)
})
