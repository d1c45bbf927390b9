// Reads files as a commit has them. It writes nothing, runs no hook or filter, and fetches nothing.
import { existsSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join, relative, sep } from 'node:path'
import { promisify } from 'node:util'

const TREES_KEPT = 8

export interface Commit {
  repository: string
  id: string
  /** The id of each regular file's content, by path. Links are left out. */
  files: Map<string, string>
}

const trees = new Map<string, Commit>()

async function git(repository: string, args: string[], maxBuffer = 1 << 28): Promise<Buffer> {
  // GIT_DIR and its like would name another repository, as they do inside a hook.
  const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith('GIT_'))
  // A partial clone would fetch what it lacks.
  const env = {
    ...Object.fromEntries(inherited),
    GIT_ALLOW_PROTOCOL: '',
    GIT_NO_LAZY_FETCH: '1',
    GIT_OPTIONAL_LOCKS: '0',
  }
  const options = { env, cwd: tmpdir(), encoding: 'buffer', maxBuffer, timeout: 30_000, windowsHide: true } as const
  const { execFile } = await import('node:child_process') // Most reports need none.
  return (await promisify(execFile)('git', ['-C', repository, ...args], options)).stdout
}

export function repositoryOf(path: string): string | null {
  const folder = dirname(path)
  return existsSync(join(folder, '.git')) ? folder : folder === path ? null : repositoryOf(folder)
}

/** Null if the repository has no such commit, or there is no git. */
export async function commitIn(repository: string, revision: string): Promise<Commit | null> {
  if (!/^\w[\w./@^~+-]*$/.test(revision)) return null
  try {
    const id = String(await git(repository, ['rev-parse', '--verify', '--quiet', `${revision}^{commit}`])).trim()
    const key = `${repository}\0${id}`
    if (trees.has(key)) return trees.get(key) as Commit
    const entries = String(await git(repository, ['ls-tree', '-r', '-z', id])).matchAll(
      /(?<=^|\0)100\d+ blob (\w+)\t([^\0]+)/g,
    )
    if (trees.size === TREES_KEPT) trees.clear()
    const commit = { repository, id, files: new Map(Array.from(entries, ([, blob, path]) => [path, blob])) }
    trees.set(key, commit)
    return commit
  } catch {
    return null
  }
}

export async function readCommitted(
  { repository, files }: Commit,
  path: string,
  maxBytes: number,
): Promise<Buffer | null> {
  const blob = files.get(relative(repository, path).replaceAll(sep, '/'))
  return blob ? git(repository, ['cat-file', 'blob', blob], maxBytes).catch(() => null) : null
}
