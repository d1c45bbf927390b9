// What the user types is kept, and nothing takes the screen from them.
import { execFileSync } from 'node:child_process'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { BENCHMARKED } from '../support/benchmarks'
import { textOf, useBrowser } from '../support/browser'
import { goroutineText } from '../support/dumps'
import { folderWith, recorded } from '../support/files'
import { encode } from '../support/profiles'

const openWorkbench = useBrowser()

test('a stack that is pasted into the notes is text, and a field outlives a reload with the cursor in it', async () => {
  const { page, button } = await openWorkbench([recorded('heap')])
  await button('Notes and details').click()
  const [notes, stack] = [page.getByLabel('Notes', { exact: true }), goroutineText('42 [select]')]
  await page.evaluate((text) => navigator.clipboard.writeText(text), stack)
  await notes.click()
  await page.keyboard.press('ControlOrMeta+v')
  await expect.poll(() => notes.inputValue()).toBe(stack)
  for (const label of ['Name', 'Traffic']) {
    await page.getByLabel(label, { exact: true }).pressSequentially('typed')
    await page.reload()
    await expect.poll(() => page.getByLabel(label, { exact: true }).inputValue()).toBe('typed')
  }
  await page.getByText('1 capture.', { exact: true }).waitFor()
})

test('a benchmark shows its progress and its result on any page, and leaves the typing alone', async () => {
  const { page, button } = await openWorkbench([recorded('heap')])
  await page.keyboard.press('ControlOrMeta+k')
  await page.getByRole('option', { name: /Run benchmark/i }).click()
  await page.getByLabel('Checkout').fill(BENCHMARKED)
  await page.getByLabel('-bench', { exact: true }).fill('Join/n=100$')
  await page.getByLabel('-benchtime').fill('200ms')
  await button('Run').click()
  await page.keyboard.press('Escape')
  await button('Notes and details').click()
  await page.locator('.toast.work').waitFor()
  // Unlike typing, a click waits until the notes have loaded.
  await page.getByLabel('Notes', { exact: true }).click()
  await page.keyboard.type('still typ')
  await page.getByText('The benchmark has finished.').waitFor({ timeout: 60_000 })
  await page.keyboard.type('ing')
  expect(await page.getByLabel('Notes', { exact: true }).inputValue()).toBe('still typing')
  await button('Show').click()
  await textOf(page.getByRole('heading', { level: 1 })).toBe('run 1')
})

test('closing the baseline of a comparison does not add the other runs up', async () => {
  const profile = (value) => encode({ samples: [{ stack: ['main.f'], values: [value] }] })
  const folder = folderWith({ 'old/base': profile(100), 'new/one': profile(137), 'new/two': profile(137) })
  const { page, cells } = await openWorkbench(['one', 'two', '../old/base'].map((name) => join(folder, 'new', name)))
  const item = (name) => page.locator('.sidebar').getByText(name, { exact: true }).first()
  await item('one').click()
  for (const [name, entry] of [
    ['base', 'Use as the baseline'],
    ['two', 'Add as a run of the new side'],
    ['base', /^Close/],
  ]) {
    await item(name).click({ button: 'right' })
    await page.getByRole('menuitem', { name: entry }).first().click()
  }
  await page.getByText('Closed base.').waitFor()
  await expect.poll(async () => (await cells(0))[0]).toBe('137')
})

test('after an escape is fixed and compiled again, the profile is said to be older, and no reason is invented', async () => {
  const code = (use) => `package main

import (
	"os"
	"runtime"
	"runtime/pprof"
)

const size = 4096

var sink []byte

//go:noinline
func fill() {
	buffer := make([]byte, size)
	${use}
}

func main() {
	for i := 0; i < 20000; i++ {
		fill()
	}
	runtime.GC()
	pprof.Lookup("allocs").WriteTo(os.Stdout, 0)
}
`
  const checkout = folderWith({ 'go.mod': 'module fixed\n\ngo 1.21\n', 'main.go': code('sink = buffer') })
  const profile = join(folderWith({ heap: execFileSync('go', ['run', '.'], { cwd: checkout }) }), 'heap')
  const { page, button, region } = await openWorkbench([`-source_path=${checkout}`, profile])
  await page.getByRole('tab', { name: 'Why it allocates' }).click()
  await button('Ask the compiler').click()
  const line = region('Why it allocates').getByRole('option').first()
  await line.click({ timeout: 60_000 })
  await textOf(region('Flow')).toContain('sink')

  writeFileSync(join(checkout, 'main.go'), code('sink = append(sink[:0], buffer[0])'))
  await button('Compiler').click()
  await page.getByText(/^Ask the compiler/).click()
  await region('Source').getByText('The profile is older than the code').waitFor({ timeout: 60_000 })
  await textOf(line).toContain('The profile is older than the code')
  await region('Flow').waitFor({ state: 'detached' })
  expect(await page.getByText('is not known').count()).toBe(0)
})
