// Browser mode.
import { spawn } from 'node:child_process'
import { formatQuery } from '../core/query/url'
import { createHandler } from '../main/api/handler'
import type { Engine } from '../main/engine/engine'
import { dataDirectory, thisInstallation } from '../main/installation'
import { listen } from '../main/loopback/server'
import type { Launch } from '../main/services/launch'
import { openLaunch } from '../main/services/open-launch'
import { startServices } from '../main/services/services'
import { whenSaved } from '../main/storage/json-file'
import { withoutSecrets } from '../main/targets/address'
import { hasDisplay } from './electron'
import { exit, note, printProblem } from './output'

/** Resolves to the exit status, or to null while it is serving. */
export async function serveBrowser(
  launch: Launch,
  engine: Engine,
  at: { host: string; port: number },
  opensBrowser: boolean,
): Promise<number | null> {
  const services = startServices(thisInstallation(), dataDirectory(), engine)
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const)
    process.on(signal, () => void whenSaved().then(() => exit(0)))

  const server = await listen(createHandler(services), at.host, at.port)
  const slow = setTimeout(() => note(`Opening ${launch.sources.map(withoutSecrets).join(', ')}…`), 2000)
  const { query, problems } = await openLaunch(services, launch)
  clearTimeout(slow)
  problems.forEach(printProblem)
  if (problems.length > 0 && !query) return 2

  const url = server.url + (query ? `#${formatQuery(query)}` : '')
  if (!server.isLoopback)
    note(
      'warning: Other machines can reach this address, and it uses plain HTTP. Its token gives access to your files.',
    )
  process.stdout.write(`${url}\n`)
  note('profdesk is serving the address above. Ctrl-C stops it.')
  if (opensBrowser && hasDisplay()) openInBrowser(url)
  return null
}

function openInBrowser(url: string): void {
  const [command, ...args] =
    process.platform === 'darwin'
      ? ['open']
      : process.platform === 'win32'
        ? ['rundll32', 'url.dll,FileProtocolHandler']
        : ['xdg-open']
  spawn(command, [...args, url], { stdio: 'ignore', detached: true })
    .on('error', () => note('No browser could be started. Open the address yourself.'))
    .unref()
}
