import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { beforeAll, expect, test } from 'vitest'
import { startBackend } from '../support/backend'
import { accessibilityFaults, drop, textOf, useBrowser } from '../support/browser'
import { folderWith, recorded } from '../support/files'
import { allocatingLine, buildHolders, dumpOf, HOLDERS_SOURCE, SECRET } from '../support/heap'
import { filesUnder, textUnder, unzipped } from '../support/services'

const openWorkbench = useBrowser()

let binary, dump
beforeAll(() => void (dump = dumpOf((binary = buildHolders()))))

test('a dump and its binary are dropped: the holder is beside its declaration, and no secret is kept', async () => {
  const { page, home, frame, rowNames, sourceLine, region } = await openWorkbench([`-source_path=${HOLDERS_SOURCE}`])
  await page.getByRole('button', { name: 'Open the sample' }).waitFor()
  await drop(page, [dump, binary])
  // Go builds two helpers first, and with an empty cache also the packages that they import.
  await page.locator('.question').waitFor({ timeout: 80_000 })
  await textOf(page.locator('.question')).toContain('Who holds the memory?')
  await expect.poll(sourceLine).toMatch(/^outbox\s+= &Outbox/)
  expect(await rowNames()).toContain('main.outbox')
  await frame('retries map[string]any').click()
  await expect.poll(sourceLine).toBe('retries map[string]any')
  expect(await accessibilityFaults(page)).toEqual([])
  await region('Source')
    .getByText(`main.go:${allocatingLine('outbox')}`)
    .click()
  await expect.poll(sourceLine).toContain('return &Letter{body: make')

  expect(textUnder(home)).not.toContain(SECRET)
  expect(filesUnder(home).filter((path) => path.includes('uploads'))).toEqual([])
})

test('“Who holds this?” goes to the holders, and otherwise says how to take a dump', async () => {
  const { page, button, frame } = await openWorkbench([recorded('heap')])
  await button('Who holds this?').click()
  await textOf(page.getByRole('dialog')).toMatch(/debug\.WriteHeapDump[^]*seconds for each GB/)
  await page.keyboard.press('Escape')

  await button('profdesk').click()
  await button('Open the sample').click()
  await textOf(page.locator('li.finding', { hasText: 'Who holds it' })).toContain('receipts')
  await page.locator('li.finding', { hasText: 'Who holds it' }).locator('.finding-head').first().click()
  await button('Who holds this?').click()
  await textOf(page.locator('.question')).toContain('Who holds the memory?')
  await frame('entries map[string][]byte').waitFor()
})

test('a binary that comes later names the holders, and a bundle has neither the dump nor its path', async () => {
  const { open, call, send, home, services } = startBackend()
  const [plain] = (await open(dump)).captures
  const [program] = (await open(binary)).captures
  const { captures } = await call('/binaries/apply', { binary: program.id, profiles: [plain.id], isNew: true })
  const incident = services.incidents.current
  expect(incident.captures().map(({ id }) => id)).toEqual([program.id, captures[0].id])
  const { holders } = await services.engine.call('largestHolders', [incident.fileOf(captures[0])], 1)
  expect(holders[0].root).toBe('main.outbox')

  const zip = join(folderWith(), 'incident.zip')
  const choices = { notes: true, labels: true, source: true, logs: true, commandLines: true }
  writeFileSync(
    zip,
    Buffer.from(
      await (
        await send(`/incidents/${incident.id}/export`, {
          method: 'POST',
          body: JSON.stringify({ format: 'zip', choices }),
        })
      ).arrayBuffer(),
    ),
  )
  const exported = textUnder(unzipped(zip))
  expect(exported).toContain('main.outbox')
  expect(exported).not.toContain(dump)
  expect(exported + textUnder(home)).not.toContain(SECRET)
})

test('reading a dump shows its progress, and cancelling it leaves nothing', async () => {
  const { open, call, services } = startBackend()
  const opening = open(binary, dump)
  await expect.poll(() => services.jobs.step, { interval: 5 }).toMatch(/types/)
  await call('/compiler/cancel', {})
  expect((await opening).problems).toMatchObject([{ code: 'cancelled' }])
  expect(services.incidents.current.captures().map(({ kind }) => kind)).toEqual(['binary'])
})
