import { cpSync, existsSync, rmSync, readFileSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { extractAll, listPackage } from '@electron/asar'
import { expect, inject, test } from 'vitest'
import { debScriptFlags } from '../../scripts/lib/deb.mjs'
import { ROOT } from '../../scripts/lib/root.mjs'
import { DIRECTIVES } from '../support/builds'
import { folderWith, recorded } from '../support/files'
import { run } from '../support/run'
import { runMain } from './run-main'

/** As much of the binary as the packager touches: the marker, a version, a count, and the fuses, all on. */
const FUSE_MARKER = 'dL7pKGdnNz796PbbjQWNKmHXBZaB9tsX'
const FAKE_BINARY = `${FUSE_MARKER}\x01\x09${'1'.repeat(9)}`

test('electron-builder packs an app that holds what it needs and no more, with its fuses set', async () => {
  const electronDist = folderWith({ electron: FAKE_BINARY, version: '45.0.0', 'resources/.keep': '' })
  const output = folderWith()
  const args = ['--linux', 'dir', '--x64', `-c.electronDist=${electronDist}`, `-c.directories.output=${output}`]
  const built = await run(process.execPath, ['node_modules/electron-builder/cli.js', ...args], { cwd: ROOT })
  expect(built.status, built.stdout + built.stderr).toBe(0)

  const asar = join(output, 'linux-unpacked/resources/app.asar')
  const files = listPackage(asar, { isPack: false }).filter(
    (path) => !/^\/(assets\/sample|dist\/renderer\/assets)/.test(path),
  )
  expect(files.filter((path) => !path.startsWith('/dist/chunk-')).sort()).toEqual([
    '/LICENSE',
    '/assets',
    '/assets/helper',
    '/assets/helper/binary',
    '/assets/helper/binary/main.go',
    '/assets/helper/calls.go',
    '/assets/helper/directives.go',
    '/assets/helper/heap',
    ...['functions', 'locations', 'main', 'program', 'sites', 'types'].map((name) => `/assets/helper/heap/${name}.go`),
    '/assets/helper/main.go',
    '/assets/helper/operations.go',
    '/assets/icon.png',
    '/dist',
    '/dist/cli.cjs',
    '/dist/desktop.cjs',
    '/dist/engine.cjs',
    '/dist/preload.cjs',
    '/dist/re2js.cjs',
    '/dist/renderer',
    '/dist/renderer/index.html',
    '/dist/translated.cjs',
    '/package.json',
  ])
  const fuses = readFileSync(join(output, 'linux-unpacked/profdesk'), 'latin1').slice(FUSE_MARKER.length + 2)
  const [runAsNode, , nodeOptions, inspect, integrity, onlyAsar, , filePrivileges] = fuses
  expect([runAsNode, nodeOptions, inspect, integrity, onlyAsar, filePrivileges].join('')).toBe('100110')

  // What was packed must run by itself, away from the checkout's node_modules.
  // Node cannot read an asar, so a folder takes its place, and Node that of the app's binary.
  const app = join(folderWith(), 'an app')
  cpSync(join(output, 'linux-unpacked/resources/bin'), join(app, 'resources/bin'), { recursive: true })
  symlinkSync(process.execPath, join(app, 'profdesk'))
  const root = join(app, 'resources/app.asar')
  extractAll(asar, root)
  // No other program can read from an asar, so the sample must work without its copy in there.
  rmSync(join(root, 'assets/sample'), { recursive: true })
  cpSync(`${asar}.unpacked`, `${root}.unpacked`, { recursive: true })
  expect(existsSync(join(`${root}.unpacked`, 'assets/sample/source/go.mod'))).toBe(true)
  const bundles = files.filter((path) => path.endsWith('.cjs'))
  const loadedLate = bundles.flatMap(
    (path) => readFileSync(root + path, 'utf8').match(/(?<=require\("\.)\/[\w-]+\.cjs/g) ?? [],
  )
  expect(loadedLate).toContain('/chunk-unpack.cjs')
  expect(
    bundles.filter((path) => /ProblemError ?= ?class|class ProblemError/.test(readFileSync(root + path, 'utf8'))),
  ).toHaveLength(1)
  expect(loadedLate.filter((path) => !bundles.includes(`/dist${path}`))).toEqual([])
  const HOME = folderWith()
  const main = runMain({ root, env: { HOME } })
  await main.start()
  expect((await main.api('/captures/sample', 'POST')).status).toBe(200)
  expect(await main.captureNames()).toContain('goroutine dump')

  const [help] = main.electron.Menu.setApplicationMenu.mock.calls[0][0].slice(-1)
  help.submenu.find(({ label }) => label === 'Install the profdesk Command').click()
  await expect.poll(() => main.electron.dialog.showMessageBox.mock.calls[0]?.[0].message).toContain('is installed')
  const command = (...args) => run(join(HOME, '.local/bin/profdesk'), args, { cwd: DIRECTIVES })
  // Each of these builds one of the Go helpers.
  expect((await command('-disasm=Put', inject('orders'), recorded('heap'))).stdout).toContain('CALL runtime.makeslice')
  expect(await command('check', '.')).toMatchObject({ status: 1, stdout: expect.stringContaining('gcassert.go:') })
}, 240_000)

test('the deb links the command, and keeps its AppArmor profile', () => {
  const [install, remove] = debScriptFlags(folderWith()).map((flag) => readFileSync(flag.split('=')[1], 'utf8'))
  expect(install).toMatch(/--install '\/usr\/bin\/\S+ \S+ '\/opt\/\S+\/resources\/bin\/profdesk'/)
  expect(install).toContain('apparmor_parser --replace')
  expect(remove).toMatch(/--remove \S+ '\/opt\/\S+\/resources\/bin\/profdesk'/)
})
