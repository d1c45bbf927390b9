import { readdir, readFile } from 'node:fs/promises'
import { dirname, join } from 'node:path'
import { decodeText } from '../../core/text/decode'

/** The working directory may be a home folder or `/`, so we limit the walk. */
const MAX_FOLDERS = 20_000
const MAX_WALK_MS = 3000
const FRESH_MS = 30_000

export interface GoModule {
  path: string
  folder: string
  requires: { path: string; version: string }[]
}

/** What a folder of source holds. */
export interface Checkout {
  folder: string
  /** Full paths by base name. */
  files: Map<string, string[]>
  modules: GoModule[]
}

const known = new Map<string, { at: number; checkout: Promise<Checkout> }>()

export function checkoutAt(folder: string): Promise<Checkout> {
  let entry = known.get(folder)
  if (!entry || Date.now() - entry.at > FRESH_MS)
    known.set(folder, (entry = { at: Date.now(), checkout: walk(folder) }))
  return entry.checkout
}

/** Walks breadth first, so that reaching a limit loses only the deepest files. Links to folders are not followed. */
async function walk(root: string): Promise<Checkout> {
  const files = new Map<string, string[]>()
  const queue = [root]
  const deadline = Date.now() + MAX_WALK_MS
  for (let i = 0; i < queue.length && i < MAX_FOLDERS && Date.now() < deadline; i++) {
    for (const entry of await readdir(queue[i], { withFileTypes: true }).catch(() => [])) {
      if (entry.name.startsWith('.') || entry.name === 'node_modules') continue
      const path = join(queue[i], entry.name)
      // We find vendored files by their module's path, never by matching suffixes.
      if (entry.isDirectory()) {
        if (entry.name !== 'vendor') queue.push(path)
      } else if (!files.get(entry.name)?.push(path)) files.set(entry.name, [path])
    }
  }
  const modules = await Promise.all((files.get('go.mod') ?? []).slice(0, 500).map(readModule))
  return { folder: root, files, modules: modules.filter(({ path }) => path !== '') }
}

async function readModule(file: string): Promise<GoModule> {
  const text = await readFile(file).then(decodeText, () => '')
  const requires = text.matchAll(/^[ \t]*(?:require\s+)?"?([^\s"]+)"?\s+(v\d[^\s/]*)[ \t]*(?:\/\/.*)?\r?$/gm)
  return {
    path: /^[ \t]*module\s+"?([^\s"]+)/m.exec(text)?.[1] ?? '',
    folder: join(file, '..'),
    requires: Array.from(requires, ([, path, version]) => ({ path, version })),
  }
}

/** Returns the module that contains a folder, or null if there is none. */
export async function moduleAround(folder: string): Promise<GoModule | null> {
  const module = await readModule(join(folder, 'go.mod'))
  return module.path ? module : dirname(folder) === folder ? null : moduleAround(dirname(folder))
}
