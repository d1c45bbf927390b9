import { EventEmitter } from 'node:events'
import { readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { dirname, join } from 'node:path'
import { compileFunction } from 'node:vm'
import { onTestFinished } from 'vitest'
import { ROOT } from '../../scripts/lib/root.mjs'
import { CLIENT_HEADER } from '../../src/core/protocol'
import { folderWith } from '../support/files'
import { electronDouble } from './electron-double'

/** Runs the built main bundle against the double, with a `process` of its own. */
export function runMain({
  root = ROOT,
  home = folderWith(),
  argv = [],
  env = {},
  platform = 'linux',
  hasLock = true,
} = {}) {
  const double = electronDouble({ hasLock })
  const bundle = join(root, 'dist', 'desktop.cjs')
  const require = (name) => (name === 'electron' ? double.electron : createRequire(bundle)(name))
  const ownProcess = Object.assign(new EventEmitter(), {
    platform,
    resourcesPath: dirname(root),
    argv: ['profdesk', ...argv],
    env: { ...process.env, PROFDESK_HOME: home, ...env },
  })
  compileFunction(readFileSync(bundle, 'utf8'), ['require', '__dirname', 'process', 'module'])(
    require,
    dirname(bundle),
    ownProcess,
    {},
  )
  onTestFinished(() => void double.electron.app.emit('will-quit'))

  const request = (url, init) => double.electron.protocol.handle.mock.calls[0][1](new Request(url, init))
  const api = async (path, method = 'GET') =>
    request(`profdesk://app/api${path}`, { method, headers: { [CLIENT_HEADER]: 'desktop' } })
  const captureNames = async () => (await (await api('/workspace')).json()).captures.map(({ name }) => name)
  return { ...double, home, request, api, captureNames }
}
