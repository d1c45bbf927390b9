// The two places that source is read from. Neither reads outside the roots.
import { existsSync } from 'node:fs'
import { readFile, realpath, stat } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { basename, dirname, isAbsolute, join, relative, sep } from 'node:path'
import { promisify } from 'node:util'
import type { SourceRoots } from './candidates'

// Reads files as a commit has them. It writes nothing, runs no hook or filter, and fetches nothing.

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

function repositoryOf(path: string): string | null {
  const folder = dirname(path)
  return existsSync(join(folder, '.git')) ? folder : folder === path ? null : repositoryOf(folder)
}

/** Null if the repository has no such commit, or there is no git. */
async function commitIn(repository: string, revision: string): Promise<Commit | null> {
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

async function readCommitted({ repository, files }: Commit, path: string, maxBytes: number): Promise<Buffer | null> {
  const blob = files.get(relative(repository, path).replaceAll(sep, '/'))
  return blob ? git(repository, ['cat-file', 'blob', blob], maxBytes).catch(() => null) : null
}

const MAX_SOURCE_BYTES = 8 << 20

/** Resolves a path, and reads it. Null if it is no file that may be read. */
export type SourceReader = (hint: string) => Promise<{ path: string; bytes: Uint8Array; commit: string | null } | null>

export async function diskReader({ folders, goRoot, moduleCache, copies }: SourceRoots): Promise<SourceReader> {
  const allowed = await realFolders([
    ...folders,
    moduleCache,
    ...(copies ? [copies.folder] : []),
    ...(goRoot ? [goRoot, `${goRoot}/src`] : []),
  ])
  return async (hint) => {
    const path = await resolvedWithin(hint, allowed)
    const status = path === null ? null : await stat(path).catch(() => null)
    if (path === null || !status?.isFile() || status.size > MAX_SOURCE_BYTES) return null
    return readFile(path).then(
      (bytes) => ({ path, bytes, commit: null }),
      () => null,
    )
  }
}

export async function commitReader({ folders }: SourceRoots, revision: string): Promise<SourceReader> {
  const allowed = await realFolders(folders)
  const commits = new Map<string, Commit | null>()
  return async (hint) => {
    const path = await resolvedWithin(hint, allowed)
    const repository = path && repositoryOf(path)
    if (!path || !repository) return null
    if (!commits.has(repository)) commits.set(repository, await commitIn(repository, revision))
    const commit = commits.get(repository)
    const bytes = commit && (await readCommitted(commit, path, MAX_SOURCE_BYTES))
    return bytes ? { path, bytes, commit: commit.id } : null
  }
}

/** Whether a real path is in one of the user's own folders. */
export async function isInCheckout(path: string, { folders, moduleCache, goRoot }: SourceRoots): Promise<boolean> {
  const isIn = async (roots: string[]): Promise<boolean> =>
    (await realFolders(roots)).some((folder) => isInside(path, folder))
  return (await isIn(folders)) && !(await isIn([moduleCache, ...(goRoot ? [goRoot] : [])]))
}

async function realFolders(folders: string[]): Promise<string[]> {
  return (await Promise.all(folders.map((folder) => realpath(folder).catch(() => null)))).filter(
    (path) => path !== null,
  )
}

async function resolvedWithin(path: string, folders: string[]): Promise<string | null> {
  // On Windows, even asking about `//host/share` would connect to that host.
  if (!isAbsolute(path) || (/^[/\\]{2}/.test(path) && !folders.some((folder) => isInside(path, folder)))) return null
  const real = path.length <= 4096 ? await resolved(path) : null
  return real !== null && folders.some((folder) => isInside(real, folder)) ? real : null
}

/** As far as it exists: a commit may have files and folders that are gone. */
async function resolved(path: string): Promise<string | null> {
  return realpath(path).catch(async () => {
    const parent = dirname(path) === path || basename(path) === '..' ? null : await resolved(dirname(path))
    return parent && join(parent, basename(path))
  })
}

function isInside(path: string, folder: string): boolean {
  const steps = relative(folder, path)
  return steps.split(sep)[0] !== '..' && !isAbsolute(steps)
}
