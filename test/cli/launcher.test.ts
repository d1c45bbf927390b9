// A shell script stands in for the Electron binary, in a copy of the built product.
import { chmodSync, cpSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { ROOT } from '../../scripts/lib/root.mjs'
import { serve } from '../../scripts/lib/workbench'
import { runElectron } from '../../src/cli/electron'
import { folderWith, recorded } from '../support/files'
import { run } from '../support/run'

function installation(script) {
  const root = folderWith({
    'package.json': '{}',
    'node_modules/electron/package.json': '{"version":"45.0.0"}',
    ...(script && {
      'node_modules/electron/path.txt': 'electron',
      'node_modules/electron/dist/version': 'v45.0.0',
      'node_modules/electron/dist/electron': `#!/bin/sh\n${script}`,
    }),
  })
  if (script) chmodSync(join(root, 'node_modules/electron/dist/electron'), 0o755)
  return root
}

test('with no display, `profdesk` says why in one line and serves a browser', async () => {
  const served = await serve([recorded('heap')], {
    home: folderWith(),
    cwd: ROOT,
    mode: ['-no_browser'],
    env: { DISPLAY: '', WAYLAND_DISPLAY: '' },
  })
  onTestFinished(() => served.stop())
  await expect.poll(served.stderr).toMatch(/^Using browser mode: there is no display\.\n/)
  expect(await (await fetch(served.url)).text()).toContain('<title>profdesk</title>')
})

test.each([
  [null, /binary is not installed/],
  [
    'echo "The SUID sandbox helper binary was found, but is not configured correctly" >&2; kill -TRAP $$',
    /does not allow Electron's sandbox/,
  ],
  [
    'echo "error while loading shared libraries: libnss3.so: cannot open" >&2; exit 127',
    /needs the library libnss3.so/,
  ],
  ['exit 3', /exited immediately \(status 3\)/],
])('Electron that cannot start gives its reason: %s', async (script, reason) => {
  process.env.DISPLAY = ':99'
  expect((await runElectron(installation(script), { sources: [], sourceFolders: [] })).reason).toMatch(reason)
})

test('the command ends with its window, though a child of that keeps its standard error', async () => {
  process.env.DISPLAY = ':99'
  const root = installation('(while [ -d "$1" ] && [ ! -e "$1/end" ]; do sleep 0.1; done) >/dev/null &')
  onTestFinished(() => writeFileSync(join(root, 'end'), ''))
  expect(await runElectron(root, { sources: [], sourceFolders: [] })).toBe(0)
})

test('Electron is handed absolute paths, keeps its sandbox, and is not run as Node', async () => {
  const root = installation('echo "$# $ELECTRON_RUN_AS_NODE|$PROFDESK_LAUNCH" > "$1/seen"')
  cpSync(join(ROOT, 'dist'), join(root, 'dist'), { recursive: true })
  const cwd = folderWith({ 'a.prof': '' })
  const { status } = await run(process.execPath, [join(root, 'dist/cli.cjs'), '-alloc_space', 'a.prof'], {
    cwd,
    env: { DISPLAY: ':99', ELECTRON_RUN_AS_NODE: '1' },
  })
  const [words, launch] = readFileSync(join(root, 'seen'), 'utf8').split('|')
  expect([status, words]).toEqual([0, '1 '])
  expect(JSON.parse(launch)).toEqual({
    sources: [join(cwd, 'a.prof')],
    sourceFolders: [cwd],
    base: [],
    query: 'sampleIndex=alloc_space',
  })
})
