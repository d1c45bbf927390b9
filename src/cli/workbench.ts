import { delimiter } from 'node:path'
import { fail, failAbout } from '../core/problem'
import { formatQuery } from '../core/query/url'
import { Engine } from '../main/engine/engine'
import { stampOf } from '../main/files/read'
import { thisInstallation } from '../main/installation'
import type { Launch } from '../main/services/launch'
import { requireFolder } from '../main/source-code/folders'
import { locateSource } from '../main/sources/locate'
import { withoutSecrets } from '../main/targets/address'
import { runElectron } from './electron'
import type { Options } from './options'
import { note } from './output'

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
  const engine = new Engine(thisInstallation().engine)
  engine.start()
  process.on('exit', () => engine.stop())
  await readAhead(engine, sources.at(0)).catch(() => {})
  return (await import('./serve')).serveBrowser(launch, engine, listenAt, !flags.no_browser)
}

/** Sets the engine reading a file while the server's code loads. What is wrong with it is said when it is opened. */
async function readAhead(engine: Engine, text: string | undefined): Promise<void> {
  const source = text === undefined ? null : await locateSource(text)
  if (source?.kind !== 'file') return
  const { stamp, isRegular } = await stampOf(source.path)
  if (isRegular) engine.call('summary', [{ path: source.path, stamp }]).catch(() => {})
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
