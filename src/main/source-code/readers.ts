// The two places that source is read from. Neither reads outside the roots.
import { readFile, realpath, stat } from 'node:fs/promises'
import { basename, dirname, isAbsolute, join, relative, sep } from 'node:path'
import type { SourceRoots } from './candidates'
import { type Commit, commitIn, readCommitted, repositoryOf } from './git'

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
