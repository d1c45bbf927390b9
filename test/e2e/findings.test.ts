import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { BENCHMARKED, resultsOf } from '../support/benchmarks'
import { drop, textOf, useBrowser } from '../support/browser'
import { copyOf } from '../support/builds'
import { folderWith, recorded } from '../support/files'
import { filesUnder } from '../support/services'

const openWorkbench = useBrowser()

test('from a finding to its line, and to the group that leaks', async () => {
  const { page, button, region, sourceLine } = await openWorkbench()
  await button('Open the sample').click()
  const titles = region('Findings').getByRole('listitem').getByRole('heading')
  await expect.poll(() => titles.count()).toBe(6)
  await textOf(page.getByRole('complementary', { name: 'Key figures' })).toMatch(/Heap in use\s+253.82MB/)
  await titles.getByText('A regexp is compiled').click()
  await expect.poll(sourceLine).toContain('regexp.MustCompile')
  await page.locator('.decision', { hasText: 'Compile it once' }).waitFor()
  await page.keyboard.press('s')
  await titles.getByText('Goroutines leak').click()
  await expect.poll(sourceLine).toContain('<-')
})

test('a healthy service has no problem, and the view says where its costs are and what was checked', async () => {
  const { region } = await openWorkbench(['cpu', 'heap', 'dump'].map((name) => recorded(name, 'fixed')))
  await region('Findings')
    .getByText(/^Checked \d+ of \d+ rules/)
    .click()
  await textOf(region('Findings')).toMatch(
    /there may still be one[^]*Where it goes[^]*Heap in use[^]*slow consumer: needs a block profile/i,
  )
  expect(await region('Findings').getByRole('heading', { name: 'Problems' }).count()).toBe(0)
})

test('dropped results show every run, the change, the scaling and their doubts', async () => {
  const sizes = (least, count) =>
    ['1k', '4k', '16k'].map((n, i) => resultsOf(least * 4 ** i, { name: `Get/n=${n}-8`, count })).join('')
  const folder = folderWith({
    'new.txt': `cpu: b\n${sizes(50, 6)}${resultsOf(0.25, { name: 'Empty-8', step: 0.001, count: 2 })}`,
    'old.txt': `cpu: a\n${sizes(100, 10)}`,
  })
  const { page, button, region } = await openWorkbench()
  await button('Open the sample').waitFor()
  await drop(
    page,
    ['new.txt', 'old.txt'].map((name) => join(folder, name)),
  )
  const first = region('Results').locator('tbody').first()
  await textOf(first).toMatch(/old.txt\s+104.50n[^]*new.txt\s+52.50n[^]*-49.76%\s+p=0.000 n=10\+6/)
  expect(await first.locator('circle').count()).toBe(16)
  expect(await page.getByRole('img', { name: 'Get/n=*-8: sec/op by n' }).locator('circle').count()).toBe(6)
  expect((await page.getByRole('note').allInnerTexts()).join()).toMatch(
    /differ in cpu[^]*Too few runs[^]*probably removed the work/,
  )
  await page.keyboard.press('x')
  await page.getByText('3 slower.').waitFor()
})

test('run, edit and run again: the table says that it got faster, and the flame graph where', async () => {
  const checkout = copyOf(BENCHMARKED)
  const before = filesUnder(checkout)
  const edit = (from, to) =>
    writeFileSync(join(checkout, 'join.go'), readFileSync(join(checkout, 'join.go'), 'utf8').replace(from, to))
  const { page, button, rowNames } = await openWorkbench()
  await button('Run benchmark…').click()
  await page.getByLabel('Checkout').fill(checkout)
  await page.getByLabel('-count').fill('many')
  await button('Run').click()
  await page.getByText('-count takes a whole number from 1 to 1,000.').waitFor()
  await page.getByLabel('-count').fill('')
  await page.getByLabel('-bench', { exact: true }).fill('Nothing')
  await button('Run').click()
  await page.getByText('No benchmark of . matches Nothing.').waitFor({ timeout: 60_000 })
  await page.getByLabel('-bench', { exact: true }).fill('Join/n=100')
  await page.getByLabel('-benchtime').fill('10m')
  await button('Run').click()
  await page.getByText('Running the benchmarks').waitFor()
  await button('Cancel').click()
  await page.getByLabel('-benchtime').fill('50ms')
  await button('Run').click()
  await textOf(page.getByRole('heading', { level: 1 })).toBe('run 1')

  edit('return concatenate', 'return missing')
  await button('Run again').click()
  await textOf(page.getByRole('alert')).toContain('undefined: missing')
  edit('return missing', 'return build')
  await button('Run again').click()
  await page.getByText('1 faster.').waitFor({ timeout: 60_000 })
  await page.getByRole('button', { name: /^Memory of Join/ }).click()
  await page.getByText(/Allocated memory fell 9\d.*concatenate is gone/).waitFor()
  await expect.poll(async () => (await rowNames())[0]).toBe('benchmarked.concatenate')
  await page.keyboard.press('r')
  await page.getByRole('heading', { level: 1, name: 'run 3' }).waitFor({ timeout: 60_000 })
  expect(await page.getByRole('alert').count()).toBe(0)
  await page.getByRole('button', { name: /^CPU of Join/ }).click()
  await page
    .getByRole('button', { name: /^Remove/ })
    .first()
    .click()
  await page.getByLabel('Filter functions').fill('benchmarked.build')
  await page.locator('.rows .row', { hasText: 'benchmarked.build' }).first().click()
  await button('Assembly').click()
  await page.locator('.assembly tbody tr').first().waitFor({ timeout: 60_000 })
  expect(filesUnder(checkout)).toEqual(before)
}, 240_000)
