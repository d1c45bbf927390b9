import { execFileSync } from 'node:child_process'
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { HANGS_SOURCE } from '../../scripts/lib/hangs'
import { ROOT } from '../../scripts/lib/root.mjs'
import { accessibilityFaults, drop, settledUrl, textOf, useBrowser } from '../support/browser'
import { fixture, goroutineText } from '../support/dumps'
import { fileWith, folderWith } from '../support/files'
import { encode, samplesOf } from '../support/profiles'
import { profdesk } from '../support/run'

const openWorkbench = useBrowser()

async function openDumps(...names) {
  const workbench = await openWorkbench([
    `-source_path=${HANGS_SOURCE}`,
    ...names.map((name) => fileWith(fixture(name), 'dump')),
  ])
  const groups = workbench.region('Goroutine groups').getByRole('option')
  const choose = async (menu, item) => {
    await workbench.button(menu).click()
    await workbench.page.getByRole('menuitem', { name: item }).click()
  }
  return { ...workbench, groups, choose, details: workbench.region('Stack') }
}

test('a pasted log leads to the line that leaks, and to the go statement', async () => {
  const { page, groups, details, sourceLine, button, clipboard } = await openDumps()
  await button('Open the sample').waitFor()
  const log = String(fixture('pool-and-leak/round3')).replace(/^/gm, 'api_1  | ')
  await page.evaluate((text) => navigator.clipboard.writeText(text), log)
  await page.keyboard.press('ControlOrMeta+v')
  await textOf(groups).toMatch(/^300\s+leaked\s+chan send in main\.firstAnswer\.func1, leaks\.go/)
  await textOf(groups.nth(1)).toMatch(/^700\s+ok/)
  await expect.poll(sourceLine).toContain('answers <- 1')
  await details.getByRole('option').last().click()
  await expect.poll(sourceLine).toBe('go func() {')

  await button('Copy as Markdown').click()
  await expect
    .poll(clipboard)
    .toMatch(
      /^\*\*300 goroutines, leaked:\*\* chan send.*\n\n- 300 goroutines wait to send[^]*```text\nmain\.firstAnswer/,
    )
  await page.getByRole('tab', { name: 'Goroutines 300' }).click()
  await textOf(page.getByLabel('Raw text')).toMatch(/^goroutine \d+ \[chan send\]:\nmain\.firstAnswer\.func1\(\)\n\t/)
  await page.getByRole('listbox', { name: 'Goroutines' }).press('End')
  await expect
    .poll(() => details.locator('[aria-selected=true][role=option]').getAttribute('aria-posinset'))
    .toBe('300')
})

test('dropped dumps are put in order by their ids, and are replicas only when told', async () => {
  const { page, groups, radio, button } = await openDumps()
  await button('Open the sample').waitFor()
  const folder = folderWith({ after: fixture('no-deadline/round3'), before: fixture('no-deadline/round1') })
  await drop(
    page,
    ['after', 'before'].map((name) => join(folder, name)),
  )
  await textOf(groups).toMatch(/^60\s+growing[^]*20 → 60.* 20 stayed, 0 left and 40 are new[^]*\+40$/)
  await radio('Replicas').click()
  await textOf(groups).toMatch(/^80\s+suspect[^]*20–60$/)
})

test('replicas with one file name stay apart', async () => {
  const { page, groups, radio } = await openDumps('abandoned-sender/round1', 'abandoned-sender/round3')
  await radio('Replicas').click()
  await textOf(page.locator('.dump-summary')).toContain('in 2 processes')
  await textOf(groups).toMatch(/^400\s+leaked/)
})

test('the wait graph leads to the holder, with the locking and the waiting line marked', async () => {
  const { page, details, region, sourceLine } = await openDumps('held-lock/later')
  const graph = region('Wait graph')
  await textOf(graph).toMatch(/holds cache\.lock, taken at locks\.go:15.* 13 goroutines wait behind it/)
  await expect.poll(sourceLine).toContain('<-fresh')
  const labels = () =>
    page
      .locator('.labelled-line')
      .evaluateAll((lines) => lines.map((line) => `${line.dataset.label}: ${line.textContent.trim().split(' //')[0]}`))
  await expect.poll(labels).toEqual(['locked here: c.lock.Lock()', 'waits here: c.entries["key"] = <-fresh'])
  await graph.getByRole('button', { name: /^12 goroutines/ }).click()
  await expect.poll(sourceLine).toContain('blames: held-lock')
  const frames = details.getByRole('option')
  await textOf(frames).toContain('3 frames in sync')
  await frames.first().click()
  await textOf(frames).toContain('runtime_SemacquireMutex')
  await details.getByRole('button', { name: /^goroutine \d+: chan receive/ }).click()
  await expect.poll(sourceLine).toContain('<-fresh')
  await graph.getByRole('button', { name: /^locked at/ }).click()
  await settledUrl(page)
  await page.reload()
  await expect.poll(sourceLine).toBe('c.lock.Lock()')
  expect(await accessibilityFaults(page)).toEqual([])
})

test('a second dump of one process shows growth unasked, and a choice against that is remembered', async () => {
  const { page, groups, button } = await openDumps('no-deadline/round1')
  await textOf(groups).toMatch(/^20\s/)
  await drop(page, [join(folderWith({ second: fixture('no-deadline/round3') }), 'second')])
  await textOf(groups).toMatch(/^60\s+growing/)
  await button('Remove the other dumps').click()
  await textOf(groups).toMatch(/^60\s+suspect/)
  await page.goto(page.url().replace(/&?dumps=\w+/, ''))
  await page.reload()
  await textOf(groups).toMatch(/^60\s+suspect/)
})

test('a panic leads with its message and its line', async () => {
  const { page, groups, sourceLine } = await openDumps('panic/all')
  await textOf(page.locator('.crash')).toContain('panic: assignment to entry in nil map')
  await textOf(groups).toMatch(/^1\s+crashed/)
  await expect.poll(sourceLine).toContain('entries["key"]++')
})

test('filters, groupings, the tree and the flame graph', async () => {
  const { page, groups, choose, button, radio, frame, clipboard } = await openDumps('oddities/later')
  const counts = () => groups.locator('.group-count').allTextContents()
  await choose('Label', 'job=sync')
  await expect.poll(counts).toEqual(['2'])
  await button('Remove label').click()
  await choose('Wait', '1 min or more')
  await choose('State', 'chan receive')
  await choose('Grouping', 'By label job')
  await expect.poll(counts).toEqual(['2', '1', '1'])
  await choose('More', 'Copy as a command')
  await expect.poll(clipboard).toMatch(/^profdesk goroutines -by=label:job '-state=chan receive' -min_wait=1 \//)
  await choose('Package', 'runtime/pprof')
  await button('Remove all filters').click()
  await choose('Grouping', 'Who started whom')
  await textOf(groups).toContain('main.main')
  await expect.poll(() => page.locator('.group-branch').count()).toBe(3)

  await radio('Flame graph').click()
  await frame('main.descend').waitFor()
})

test('a goroutine profile has groups too', async () => {
  const { groups, radio } = await openDumps('abandoned-sender/binary3')
  await radio('Groups').click()
  await textOf(groups).toMatch(/^300\s+leaked\s+chan send/)
})

test('the last of thousands of groups is one key away', async () => {
  const text = Array.from({ length: 3000 }, (_, i) => goroutineText(`${i + 2} [select]`, i + 100)).join('')
  const { page, region } = await openWorkbench([fileWith(text)])
  await page.getByRole('listbox', { name: '3,000 groups' }).press('End')
  await textOf(region('Stack')).toContain('quotes.go:3099')
  expect(await region('Goroutine groups').getByRole('option').count()).toBeLessThan(40)
})

test('a restart that only the heap profiles of a folder show is no growth: window, command and report', async () => {
  const folder = folderWith()
  const types = ['alloc_objects/count', 'alloc_space/bytes', 'inuse_objects/count', 'inuse_space/bytes']
  const rounds = [
    [200, 900],
    [200, 1000],
    [600, 100],
    [600, 200],
  ]
  rounds.forEach(([count, allocated], i) => {
    const save = (name, text, options, seconds) =>
      writeFileSync(
        join(folder, `${name}-${i}.pb`),
        encode({ samples: samplesOf(text), ...options, header: { time: 1.7e18 + (i * 60 + seconds) * 1e9 } }),
      )
    save(
      'goroutine',
      `main.leak@/app/main.go:8;runtime.chanrecv1;runtime.gopark ${count}`,
      { types: ['goroutine/count'] },
      0,
    )
    save('heap', `main.a 1 ${allocated} 1 1`, { types }, 1)
  })
  const calm = 'Cannot tell whether all is well.'
  expect((await profdesk(['goroutines', folder])).stdout).toMatch(
    new RegExp(`goroutine-2.pb: .* after a restart[^]*${calm}`),
  )
  const output = join(folderWith(), 'r.md')
  await profdesk(['report', `-output=${output}`, folder])
  expect(readFileSync(output, 'utf8')).toContain(calm)

  const { page } = await openWorkbench([folder])
  await page
    .locator('.sidebar')
    .getByText(/goroutine/i)
    .last()
    .click()
  await page.getByRole('radio', { name: 'Groups' }).click()
  await textOf(page.locator('main')).toContain('The process restarted before')
  await textOf(page.locator('main')).toContain(calm)
})

test('locating the source judges the open dump again', async () => {
  const source = join(ROOT, 'test/programs/waits')
  const dump = execFileSync('go', ['run', '-trimpath', '-buildvcs=false', '.', 'twice'], { cwd: source })
  const { page, button, region } = await openWorkbench([fileWith(dump, 'dump')])
  await button('Locate source').click()
  await page.getByLabel('Folder', { exact: true }).fill(source)
  await button('Add').click()
  await textOf(region('Goroutine groups')).toContain('holds list.guard')
})
