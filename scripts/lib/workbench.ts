// Runs the built product in browser mode and opens it in Chromium, for the tests and the screenshots.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { join } from 'node:path'
import { createInterface } from 'node:readline'
import { type Browser, chromium } from 'playwright-core'
import { CLIENT_HEADER } from '../../src/core/protocol'
import { findChromium } from './chromium.mjs'
import { ROOT } from './root.mjs'

export const CLI = join(ROOT, 'dist', 'cli.cjs')

export interface Served {
  url: string
  pid: number
  stderr(): string
  stop(signal?: NodeJS.Signals): Promise<void>
}

export interface ServeOptions {
  home: string
  cwd: string
  env?: NodeJS.ProcessEnv
  /** In place of `-http=:0 -no_browser`. */
  mode?: string[]
  /** In place of the checkout's. */
  cli?: string
}

export async function serve(
  args: string[],
  { home, cwd, env, cli = CLI, mode = ['-http=:0', '-no_browser'] }: ServeOptions,
): Promise<Served> {
  const child = spawn(process.execPath, [cli, ...mode, ...args], {
    cwd,
    env: { ...process.env, PROFDESK_HOME: home, ...env },
  })
  let stderr = ''
  child.stderr.on('data', (chunk) => (stderr += chunk))
  const exited = once(child, 'exit')
  const died = exited.then(() => Promise.reject(new Error(`profdesk ended: ${stderr}`)))
  const [url] = (await Promise.race([once(createInterface(child.stdout), 'line'), died])) as [string]
  return {
    url,
    pid: child.pid as number,
    stderr: () => stderr,
    async stop(signal) {
      child.kill(signal)
      await exited
    },
  }
}

/** Calls the API of a served workbench. A body that is not bytes is sent as JSON. */
export function clientOf(address: string) {
  const url = new URL(address)
  const headers = { [CLIENT_HEADER]: url.searchParams.get('token') ?? '', 'Content-Type': 'application/json' }
  return async (path: string, sent?: object, method = sent ? 'POST' : 'GET') => {
    const body = sent instanceof Uint8Array ? Buffer.from(sent) : sent && JSON.stringify(sent)
    return (await fetch(`${url.origin}/api${path}`, { method, headers, body })).json()
  }
}

export async function launchChromium(): Promise<Browser> {
  const executablePath = await findChromium()
  if (!executablePath) throw new Error('No Chromium was found. `npm test` gets one.')
  return chromium.launch({
    executablePath,
    args: ['--disable-gpu', '--disable-quic'],
    ignoreDefaultArgs: ['--hide-scrollbars'],
  })
}
