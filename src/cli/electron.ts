import { spawn } from 'node:child_process'
import { existsSync, readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { dirname, join } from 'node:path'
import { type Launch, launchVariables } from '../main/services/launch'
import { printProblem } from './output'

/** A failure this soon means that no window came up. */
const START_UP_MS = 10_000
const LAST_WORDS_MS = 200

export function hasDisplay(): boolean {
  return process.platform !== 'linux' || Boolean(process.env.DISPLAY || process.env.WAYLAND_DISPLAY)
}

/** Runs the desktop app to its end and gives the exit status, or says in one line why it cannot start. */
export async function runElectron(root: string, launch: Launch): Promise<number | { reason: string }> {
  if (!hasDisplay()) return { reason: 'there is no display.' }
  if (launch.sources.some((source) => source === '-' || source.startsWith('/dev/'))) {
    return { reason: 'the window cannot read from a pipe.' }
  }
  // An installer's command runs the app itself as Node.
  const isPackaged = Boolean(process.versions.electron)
  const binary = isPackaged ? process.execPath : electronBinary(root)
  if (!binary) return { reason: 'the Electron binary is not installed (see docs/desktop.md).' }

  // With ELECTRON_RUN_AS_NODE inherited, as from an editor's terminal, the binary would be plain Node.
  const env = { ...process.env, ELECTRON_RUN_AS_NODE: undefined, ...launchVariables(launch) }
  const startedAt = Date.now()
  // In a process group of its own, it gets a terminal's Ctrl-C only from us. A second one would end it before it has saved.
  const detached = process.platform !== 'win32'
  const child = spawn(binary, isPackaged ? [] : [root], { env, detached, stdio: ['ignore', 'inherit', 'pipe'] })
  let complaints = ''
  child.stderr.on('data', (chunk) => (complaints = (complaints + String(chunk)).slice(-8192)))
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) process.once(signal, () => child.kill(signal))

  return new Promise((resolve) => {
    child.on('error', (error) => resolve({ reason: `Electron did not start (${error.message}).` }))
    // An editor that the window started may keep its standard error open, so we wait only briefly for the rest of that.
    child.on('exit', () => setTimeout(() => child.stderr.destroy(), LAST_WORDS_MS).unref())
    child.on('close', (code, signal) => {
      const ending = signal ?? `status ${code}`
      if (code === 0 || child.killed) resolve(0)
      else if (Date.now() - startedAt <= START_UP_MS) resolve({ reason: explainFailure(complaints, ending) })
      else {
        printProblem({
          message: `The window ended unexpectedly (${ending}).`,
          hint: complaints.trim().split('\n').slice(-5).join('\n'),
        })
        resolve(2)
      }
    })
  })
}

/** Looks without `require('electron')`, which would start a download with no time limit. */
export function electronBinary(root: string): string | null {
  try {
    const manifest = createRequire(join(root, 'package.json')).resolve('electron/package.json')
    const read = (...path: string[]): string => readFileSync(join(dirname(manifest), ...path), 'utf8').trim()
    const { version } = JSON.parse(read('package.json')) as { version: string }
    const binary = join(dirname(manifest), 'dist', read('path.txt'))
    return existsSync(binary) && read('dist', 'version').replace(/^v/, '') === version ? binary : null
  } catch {
    return null
  }
}

function explainFailure(complaints: string, ending: string): string {
  if (complaints.includes('SUID sandbox')) return "this system does not allow Electron's sandbox (see docs/desktop.md)."
  if (complaints.includes('Running as root')) return 'Electron does not run as root with its sandbox on.'
  const library = /error while loading shared libraries: ([^:]+)/.exec(complaints)?.[1]
  return library ? `Electron needs the library ${library}.` : `Electron exited immediately (${ending}).`
}
