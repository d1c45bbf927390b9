import { execFileSync } from 'node:child_process'
import { readFileSync, renameSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { beforeAll, describe, expect, inject, onTestFinished, test } from 'vitest'
import { ORDERS_SOURCE, startOrders } from '../../scripts/lib/orders'
import { NONE } from '../../src/core/profile/model'
import { readContent } from '../../src/main/files/content'
import { packedProfile } from '../../src/main/files/write'
import { drop, textOf, useBrowser } from '../support/browser'
import { fileWith, folderWith, load, recorded } from '../support/files'
import { mockServer, pprof, profdesk, run } from '../support/run'

const openWorkbench = useBrowser()
const ORDERS = inject('orders')

/** As a profiler that knows only addresses writes it. */
function nameless(profile, change = {}) {
  const frames = { ...profile.frames, function: profile.frames.function.map(() => NONE) }
  return packedProfile({
    ...profile,
    frames,
    mappings: profile.mappings.map((mapping) => ({ ...mapping, symbolFlags: 0, ...change })),
  })
}
const namelessFile = (path, change) => fileWith(nameless(load(path).profile, change), 'bare.pb.gz')

test.each([
  ['cpu', []],
  ['heap', ['-lines']],
])("bare addresses of a %s profile get pprof's names", async (name, flags) => {
  const args = ['-top', '-nodefraction=0', ...flags, ORDERS, namelessFile(recorded(name))]
  const { stdout, stderr } = await profdesk(args)
  expect(stdout).toContain('example.com/orders/')
  expect([stdout, stderr]).toEqual([await pprof(args), expect.not.stringContaining('no function name')])
})

test("-symbolize=force and none are pprof's", async () => {
  for (const args of [
    ['-symbolize=force', ORDERS, recorded('heap')],
    ['-symbolize=none', ORDERS, namelessFile(recorded('heap'))],
  ])
    expect((await profdesk(['-top', ...args])).stdout).toBe(await pprof(['-top', ...args]))
})

test.each([
  ['heap', 'Receipts..Put'],
  ['cpu', 'orders/api'],
])("-disasm of a %s profile has pprof's figure at every instruction", async (name, pattern) => {
  const args = [`-disasm=${pattern}`, ORDERS, recorded(name)]
  const costs = (text) => (text.match(/^ *\S+ +\d\S* +[\da-f]+: \w+/gm) ?? []).sort()
  const ours = costs((await profdesk(args)).stdout)
  expect(ours.length).toBeGreaterThan(0)
  expect(ours).toEqual(costs(await pprof(args)))
})

test("a live service's symbol endpoint names what its profile does not", async () => {
  const orders = await startOrders(ORDERS)
  onTestFinished(orders.stop)
  const address = await mockServer(async (request, response) => {
    const bytes = await orders.fetch(request.url.replace('/debug/pprof/', ''))
    response.end(request.url.endsWith('/goroutine') ? nameless(readContent(bytes).profile) : bytes)
  })
  const source = `${address}/debug/pprof/goroutine`
  expect((await profdesk(['-top', source])).stdout).toContain('net/http.(*Server).Serve')
  expect((await profdesk(['-top', '-symbolize=none', source])).stderr).toContain('no function name')
  const { rowNames } = await openWorkbench([source])
  await expect.poll(rowNames).toContain('runtime.gopark')
})

const PROGRAM = `package main

import (
	"os"
	"runtime"
	"runtime/pprof"
)

var kept []byte

//go:noinline
func keep() {
	kept = make([]byte, 8<<20) // as it was built
}

func main() {
	keep()
	runtime.GC()
	pprof.WriteHeapProfile(os.Stdout)
}
`

describe('a checkout that has moved on', () => {
  const [checkout, out] = [
    folderWith({ 'go.mod': 'module example.com/kept\n\ngo 1.19\n', 'main.go': PROGRAM }),
    folderWith(),
  ]
  const git = (...args) =>
    String(
      execFileSync('git', ['-c', 'user.name=test', '-c', 'user.email=test@example.com', ...args], { cwd: checkout }),
    ).trim()
  const [binary, heap] = [(name) => join(out, name), (name) => join(out, `${name}.heap`)]
  const build = (name, ...flags) => {
    execFileSync('go', ['build', '-trimpath', '-buildvcs=true', ...flags, '-o', binary(name), '.'], { cwd: checkout })
    writeFileSync(heap(name), execFileSync(binary(name)))
  }
  let revision
  beforeAll(() => {
    for (const args of [['init'], ['add', '.'], ['commit', '-m', 'Keep'], ['tag', 'v1']])
      git(...args, ...(args[0] === 'init' ? ['-q'] : []))
    revision = git('rev-parse', 'HEAD')
    build('old')
    build('old-without-id', '-ldflags=-B=none')
    build('stripped', '-ldflags=-s')
    writeFileSync(
      join(checkout, 'main.go'),
      PROGRAM.replace('var kept', '// Later.\n\nvar kept').replace('as it was built', 'edited'),
    )
    build('new', '-ldflags=-B=none')
  })

  test.each([
    [
      'another build id',
      () => ['-top', ORDERS, heap('old')],
      /not the one that was profiled. The profile is from build [\da-f]{12}, and the binary is/,
    ],
    [
      'other lines',
      () => ['-top', binary('new'), heap('old-without-id')],
      // Which line is named first depends on the order of the samples.
      new RegExp(
        [13, 18, 19, 20].map((line) => `has main.go:${line}, and the binary has main.go:${line + 2}`).join('|'),
      ),
    ],
    ['a program of another language', () => ['-top', process.execPath, heap('old')], /not built by Go/],
    ['a stripped binary', () => ['-disasm=keep', binary('stripped'), heap('stripped')], /was stripped/],
    ['no binary', () => ['-disasm=keep', heap('old')], /needs the binary/],
  ])('%s is refused, with the reason', async (_, args, cause) => {
    expect(await profdesk(args())).toMatchObject({ status: 2, stdout: '', stderr: expect.stringMatching(cause) })
  })

  test('with no build id, lines prove a binary; with neither, its names come with a doubt', async () => {
    expect(await profdesk(['-top', binary('old-without-id'), heap('old-without-id')])).toMatchObject({
      status: 0,
      stderr: '',
    })
    expect((await profdesk(['-top', binary('old-without-id'), namelessFile(heap('old-without-id'))])).stderr).toContain(
      'could not be verified',
    )
  })

  test('source is read at the revision of the binary or the flag, and the work tree is left alone', async () => {
    const before = [git('status', '--porcelain'), readFileSync(join(checkout, '.git/index'))]
    const list = (...args) => profdesk(['-list=main.keep', ...args, heap('old')], { cwd: checkout })
    for (const given of [binary('old'), '-revision=v1'])
      expect(await list(given)).toMatchObject({
        stderr: '',
        stdout: expect.stringMatching(new RegExp(`at ${revision.slice(0, 12)}\n[^]*13:.*as it was built`)),
      })
    for (const missing of ['v2', '--output=x'])
      expect(await list(`-revision=${missing}`)).toMatchObject({
        stdout: expect.stringContaining('edited'),
        stderr: expect.stringContaining('is not in your repository'),
      })
    expect(readFileSync(join(checkout, '.git/index'))).toEqual(before[1])
    expect(git('status', '--porcelain')).toBe(before[0])

    renameSync(join(checkout, 'main.go'), join(checkout, 'gone.go'))
    onTestFinished(() => renameSync(join(checkout, 'gone.go'), join(checkout, 'main.go')))
    expect((await list('-revision=v1')).stdout).toContain('as it was built')
  })

  test('a binary that is dropped on the summary describes the incident only if it fits a profile', async () => {
    const { page } = await openWorkbench([heap('old')])
    const show = (name) => page.evaluate((name) => (location.hash = `page=${name}`), name)
    const build = async () => (await show('incident'), page.getByLabel('Build').inputValue())
    await page.getByRole('region', { name: 'Source' }).waitFor()
    await show('summary')
    await page.getByRole('region', { name: 'Findings' }).waitFor()
    await drop(page, [binary('new')])
    await textOf(page.getByRole('alert')).toContain('not the one that was profiled')
    expect(await build()).toBe('')
    await show('summary')
    await drop(page, [binary('old')])
    await page.locator('.sidebar').getByText('old', { exact: true }).waitFor()
    await expect.poll(build).toMatch(/^example.com\/kept[^(]*$/)
  })

  test('a dropped binary brings its revision, to the source pane, the incident and its bundle', async () => {
    const { page, button, sourceLine, region } = await openWorkbench([`-source_path=${checkout}`, heap('old')])
    await textOf(region('Source')).toContain('does not match the build')
    await drop(page, [binary('new')])
    await textOf(page.getByRole('alert')).toContain('not the one that was profiled')
    await drop(page, [binary('old')])
    await button(revision.slice(0, 8)).waitFor()
    expect(await sourceLine()).toContain('as it was built')

    await button('Share').click()
    const [download] = await Promise.all([
      page.waitForEvent('download'),
      page.getByRole('button', { name: /^Save/ }).click(),
    ])
    const bundle = await download.path()
    const elsewhere = await openWorkbench([bundle])
    await expect.poll(elsewhere.sourceLine).toContain('as it was built')
    expect(await elsewhere.page.locator('.sidebar').getByText('old', { exact: true }).count()).toBe(0)

    await button(revision.slice(0, 8)).click()
    await page.getByRole('textbox', { name: 'Revision' }).fill('')
    await page.keyboard.press('Enter')
    await button('work tree').waitFor()
    await page.evaluate(() => (location.hash = 'page=incident'))
    await expect.poll(() => page.getByLabel('Revision').inputValue()).toBe(revision)
    expect(await page.getByLabel('Go version').inputValue()).toBe((await run('go', ['env', 'GOVERSION'])).stdout.trim())
    expect(await page.getByLabel('Build').inputValue()).toContain('example.com/kept')
  })
})

test('a binary and a profile of bare addresses open with names, source and machine code', async () => {
  const { button, region, sourceLine, radio } = await openWorkbench(
    [`-source_path=${ORDERS_SOURCE}`, ORDERS, namelessFile(recorded('heap'))],
    { viewport: { width: 1100, height: 700 } },
  )
  await expect.poll(sourceLine).toContain('make([]byte')
  await button('Assembly').click()
  const rows = region('Assembly').locator('tbody tr')
  await textOf(rows.filter({ hasText: 'CALL runtime.makeslice' })).toMatch(/\d+(\.\d+)?[kM]B/)
  const ofLine = await rows.count()
  await radio('Function').click()
  await expect.poll(() => rows.count()).toBeGreaterThan(ofLine)
  await expect
    .poll(() =>
      region('Assembly')
        .getByRole('group', { name: 'Instructions' })
        .last()
        .evaluate((list) => list.scrollTop),
    )
    .toBeGreaterThan(0)
})
