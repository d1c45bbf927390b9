import { execFileSync } from 'node:child_process'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { drop, settledUrl, textOf, useBrowser } from '../support/browser'
import { DIRECTIVES, ESCAPES, recordedBuild } from '../support/builds'
import { fileWith, folderWith } from '../support/files'

const openWorkbench = useBrowser()

test('from the top allocating frame to the line, in another package, that makes it escape', async () => {
  const profile = join(folderWith(), 'heap')
  execFileSync('go', ['run', '-trimpath', '.', profile], { cwd: ESCAPES })
  const ignore = '-ignore=tooLarge|mapGrowth|appended|concatenated|method|inlined|global'
  const { page, button, frame, rowNames, region, sourceLine, clipboard } = await openWorkbench([
    `-source_path=${ESCAPES}`,
    ignore,
    profile,
  ])
  await expect.poll(async () => (await rowNames())[0]).toBe('main.throughCallee')
  await frame('main.throughCallee').click()
  await expect.poll(sourceLine).toMatch(/^var item store.Item/)
  await button('Compiler').click()
  await page.getByText('Ask the compiler', { exact: true }).click()

  const mark = page.locator('button.decision', { hasText: 'item is passed to shelf.Put' })
  await mark.click({ timeout: 60_000 })
  expect(await page.locator('.decision', { hasText: 'cannot be inlined' }).count()).toBe(0)
  await page.locator('.guard').click()
  expect(await clipboard()).toBe('//no-escape')
  await textOf(region('Flow')).toMatch(/stored in s.last[^]*Usual remedy/)
  await region('Flow').locator('.decisive button').click()
  await expect.poll(sourceLine).toMatch(/^s.last = placed/)
  await settledUrl(page)
  await page.reload()
  await textOf(region('Flow')).toContain('the heap')

  await button('Compiler').click()
  await page.getByText('On every line').click()
  await page.locator('.decision', { hasText: 'cannot be inlined' }).first().waitFor()
})

test('a saved log that is dropped on a profile ranks its lines, with no checkout', async () => {
  const { profile, savedLog } = recordedBuild('go1.19')
  const { page, radio, region } = await openWorkbench([fileWith(Buffer.from(profile, 'base64'))])
  await page.getByRole('tab', { name: 'Why it allocates' }).click()
  await textOf(region('Why it allocates')).toContain('Ask the compiler')
  await drop(page, [fileWith(savedLog, 'build.log')])
  const lines = region('Why it allocates').getByRole('option')
  await textOf(lines).toMatch(/main.tooLarge[^]*too large for the stack/)
  await radio('Objects').click()
  await textOf(lines).toMatch(/main.(mapGrowth|concatenated)/)
})

test('with no profile, a package shows its directives passing and failing', async () => {
  const { page, button, region, sourceLine } = await openWorkbench()
  await button('Compiler decisions…').click()
  await page.getByLabel('Checkout').fill(DIRECTIVES)
  await button('Compile').click()
  await page.getByRole('radio', { name: /^Directives \d+ failing/ }).click({ timeout: 60_000 })
  await page.getByLabel('Search', { exact: true }).fill('lint.go')
  await region('Decisions').getByRole('option').filter({ hasText: '//no-escape fails' }).click()
  await expect.poll(sourceLine).toBe('numbers = make([]int, 4) //no-escape')
  await textOf(region('Source').locator('.decision:has(.pass)')).toContain('//no-escape holds')

  await expect.poll(() => page.url()).toContain('row=')
  await page.reload()
  await textOf(region('Decisions').getByRole('option', { selected: true })).toContain('//no-escape fails')
  await page.keyboard.press('r')
  await page.keyboard.press('r')
  await page.getByText(/The source has not changed|decisions are ready/).waitFor({ timeout: 60_000 })
  expect(await page.getByRole('alert').count()).toBe(0)
})
