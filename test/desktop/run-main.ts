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

const ENTRY = './desktop.cjs'

/** Runs the built main process and its chunks against the double, with a `process` of its own. */
export function runMain({
  root = ROOT,
  home = folderWith(),
  argv = [],
  env = {},
  platform = 'linux',
  hasLock = true,
  defaultApp = false,
} = {}) {
  const words = ['profdesk', ...argv]
  const double = electronDouble({ hasLock, argv: words })
  const dist = join(root, 'dist')
  const ownProcess = Object.assign(new EventEmitter(), {
    platform,
    version: process.version,
    pid: process.pid,
    cwd: process.cwd,
    resourcesPath: dirname(root),
    argv: words,
    defaultApp,
    env: { ...process.env, PROFDESK_HOME: home, TERM: 'xterm', ...env },
  })
  const chunks = new Map()
  const require = (name) => {
    if (name === 'electron') return double.electron
    if (!name.startsWith('./')) return createRequire(join(dist, ENTRY))(name)
    if (!chunks.has(name)) {
      const module = { exports: {} }
      chunks.set(name, module)
      const scope = {
        require,
        __dirname: dist,
        __filename: join(dist, name),
        process: ownProcess,
        module,
        exports: module.exports,
      }
      compileFunction(readFileSync(join(dist, name), 'utf8'), Object.keys(scope))(...Object.values(scope))
    }
    return chunks.get(name).exports
  }
  require(ENTRY)
  onTestFinished(() => void double.electron.app.quit())

  const request = (url, init) => double.electron.protocol.handle.mock.calls[0][1](new Request(url, init))
  const headers = { [CLIENT_HEADER]: 'desktop', 'Content-Type': 'application/json' }
  const api = async (path, method = 'GET', body = undefined) =>
    request(`profdesk://app/api${path}`, { method, headers, body: body && JSON.stringify(body) })
  const captureNames = async () => (await (await api('/workspace')).json()).captures.map(({ name }) => name)
  return { ...double, argv: words, env: ownProcess.env, home, request, api, captureNames }
}
