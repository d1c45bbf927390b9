import { spawn } from 'node:child_process'
import { delimiter } from 'node:path'
import { fail, failAbout } from '../core/problem'
import { formatQuery } from '../core/query/url'
import { createHandler } from '../main/api/handler'
import { dataDirectory, thisInstallation } from '../main/installation'
import type { Launch } from '../main/launch'
import { listen } from '../main/loopback/server'
import { openLaunch } from '../main/open-launch'
import { startServices } from '../main/services'
import { requireFolder } from '../main/source-code/folders'
import { locateSource } from '../main/sources/locate'
import { withoutSecrets } from '../main/targets/address'
import { hasDisplay, runElectron } from './electron'
import type { Options } from './options'
import { note, printProblem } from './output'

/** Opens the window, or serves a browser. Resolves to the exit status, or to null while it is serving. */
export async function runWorkbench(options: Options): Promise<number | null> {
  const { flags, sources, base } = options
  const listenAt = parseListenAddress(flags.http ?? ':0')
  const folders = await Promise.all((flags.source_path ?? '').split(delimiter).filter(Boolean).map(requireFolder))
  const launch: Launch = {
    sources,
    base,
    sourceFolders: [...folders, process.cwd()],
    query: queryOf(options),
    revision: flags.revision,
    ...options.fetching,
  }
  if (flags.http === undefined) {
    const outcome = await runElectron(thisInstallation().root, {
      ...launch,
      sources: await Promise.all(sources.map(settled)),
      base: await Promise.all(base.map(settled)),
    })
    if (typeof outcome === 'number') return outcome
    note(`Using browser mode: ${outcome.reason}`)
  }
  return serveBrowser(launch, listenAt, !flags.no_browser)
}

/** The view that the flags describe. */
function queryOf({ flags, view, sampleIndex, mean, base }: Options): string {
  return formatQuery({
    ...view,
    sampleIndex,
    mean,
    unit: flags.unit,
    baseMode: base.length === 0 ? undefined : flags.base ? 'base' : 'diff_base',
    normalize: flags.normalize,
    sort: flags.cum ? { by: 'cum', measure: 0, reversed: false } : undefined,
    nodeCount: flags.nodecount,
    nodeFraction: flags.nodefraction,
    edgeFraction: flags.edgefraction,
  })
}

/** A source as another process can find it. A path that is not there fails here, where the user is looking. */
async function settled(text: string): Promise<string> {
  const source = await locateSource(text).catch(failAbout(withoutSecrets(text)))
  return 'path' in source ? source.path : text
}

function parseListenAddress(text: string): { host: string; port: number } {
  const [, host, port] =
    /^(?:\[?(.*?)\]?:)?(\d*)$/.exec(text) ?? fail(`-http takes [HOST]:PORT, not "${text}".`, 'For example: -http=:8080')
  if (Number(port) > 65535) fail(`There is no port ${port}.`, 'Use -http=:0 to let the system pick one.')
  return { host: host || '127.0.0.1', port: Number(port) }
}

async function serveBrowser(
  launch: Launch,
  at: { host: string; port: number },
  opensBrowser: boolean,
): Promise<number | null> {
  const services = startServices(thisInstallation(), dataDirectory())
  process.on('exit', () => services.engine.stop())
  for (const signal of ['SIGINT', 'SIGTERM'] as const) process.on(signal, () => process.exit(0))

  const server = await listen(createHandler(services), at.host, at.port)
  const slow = setTimeout(() => note(`Opening ${launch.sources.map(withoutSecrets).join(', ')}…`), 2000)
  const { query, problems } = await openLaunch(services, launch)
  clearTimeout(slow)
  problems.forEach(printProblem)
  if (problems.length > 0 && !query) return 2

  const url = server.url + (query ? `#${formatQuery(query)}` : '')
  if (!server.isLoopback)
    note('warning: Other machines can reach this address, and it is plain HTTP. Its token gives access to your files.')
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
