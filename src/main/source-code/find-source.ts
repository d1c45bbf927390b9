import { existsSync } from 'node:fs'
import { readFile, realpath, stat } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { basename, dirname, isAbsolute, join, relative, sep } from 'node:path'
import { promisify } from 'node:util'
import { buildLayout, pathInGoRoot } from '../../core/go/layout'
import { type ModuleVersion, modulesOfFile } from '../../core/go/modules'
import { matchSource, type RecordedCode, type RecordedLine, recordedLines } from '../../core/go/source-match'
import { memoize } from '../../core/memo'
import { type Place, placeOfFrame } from '../../core/profile/model'
import { decodeText } from '../../core/text/decode'
import { baseName } from '../../core/text/strings'
import { type Candidate, candidatesFor, type SourceRoots } from './candidates'

const MAX_FILES_TRIED = 40
const GOROOT_FILES_CHECKED = 12

export interface SourceFile {
  path: string
  text: string
  /** Evidence that this is not the text that was built. */
  mismatch: string | null
  /** Whether it is from the standard library of another Go release than the build's. */
  isOtherGo?: boolean
  /** The path of another file that fits just as well but has different text. */
  rival: string | null
  /** Whether it came in a bundle, and so is not one of the user's files. */
  isCopy: boolean
  /** The commit that the text was read from, or null for a file on disk. */
  commit: string | null
  /** Set for a file in the user's own folders. `note` says why the requested revision is not the one shown. */
  checkout?: { note: string | null }
}

type MatchedFile = Candidate & Omit<SourceFile, 'rival' | 'isCopy' | 'checkout'> & { hint: string }

/** Finds the text of a recorded file. A path in a profile is only a hint: nothing outside the roots is read. */
export async function findSource(code: RecordedCode, place: Place, roots: SourceRoots): Promise<SourceFile | null> {
  const file = await atRevision(code, place, roots)
  if (!file || pathInGoRoot(buildLayout(code.symbols), place) === null) return file
  // A single file may match another Go release, so we check other files of the standard library too.
  const mismatch = file.mismatch ?? (await otherGoVersion(code.symbols, roots))
  return { ...file, mismatch, isOtherGo: mismatch !== null }
}

/** Returns the module whose download would give a file that was not found, or that does not match the build. */
export function moduleToDownload(
  { symbols }: RecordedCode,
  place: Place,
  roots: SourceRoots,
  found: SourceFile | null,
): ModuleVersion | null {
  const file =
    place.file && (!found || found.mismatch) && modulesOfFile(place, buildLayout(symbols), roots.modules ?? []).at(0)
  return file ? { module: file.module, version: file.version } : null
}

/**
 * Reads a file at the incident's revision. That may not be this capture's revision, so we use the work tree if only the
 * work tree matches the capture.
 */
async function atRevision(code: RecordedCode, place: Place, roots: SourceRoots): Promise<SourceFile | null> {
  const { revision } = roots
  const onDisk = await findFile(code, place, roots, await diskReader(roots))
  if (onDisk && (onDisk.isCopy || !(await isInCheckout(onDisk.path, roots)))) return onDisk
  const committed = revision ? await findFile(code, place, roots, await commitReader(roots, revision)) : null
  if (committed && (!committed.mismatch || onDisk?.mismatch !== null)) return { ...committed, checkout: { note: null } }
  const why = committed ? 'does not match the build' : 'is not in your repository, or lacks this file'
  return (
    onDisk && {
      ...onDisk,
      checkout: {
        note: revision
          ? `Revision ${revision.replace(/^([\da-f]{12})[\da-f]+$/, '$1')} ${why}. This is your work tree.`
          : null,
      },
    }
  )
}

const otherGoVersion = memoize(async (profile: RecordedCode['symbols'], roots: SourceRoots): Promise<string | null> => {
  const files = new Map<string, { place: Place; frames: number }>()
  profile.frames.line.forEach((_, frame) => {
    const place = placeOfFrame(profile, frame)
    files.set(place.file, { place, frames: (files.get(place.file)?.frames ?? 0) + 1 })
  })
  const standard = [...files.values()].filter(({ place }) => pathInGoRoot(buildLayout(profile), place) !== null)
  for (const { place } of standard.sort((a, b) => b.frames - a.frames).slice(0, GOROOT_FILES_CHECKED)) {
    const file = await findFile({ symbols: profile }, place, roots, await diskReader(roots))
    if (file?.mismatch) return `Your Go version differs from the build's: its ${baseName(file.path)} differs.`
  }
  return null
})

async function findFile(
  code: RecordedCode,
  place: Place,
  roots: SourceRoots,
  read: SourceReader,
): Promise<SourceFile | null> {
  if (!place.file) return null
  let recorded: RecordedLine[] | undefined
  const found: MatchedFile[] = []
  const tried = new Set<string>()

  for (const { path: hint, likeness } of await candidatesFor(place, buildLayout(code.symbols), roots)) {
    const best = found.find(({ mismatch }) => mismatch === null)
    if (tried.size === MAX_FILES_TRIED || (best && (best.likeness === Infinity || likeness < best.likeness))) break
    const file = await read(hint)
    if (!file || tried.has(file.path)) continue
    const { path, commit } = file
    tried.add(path)
    const text = decodeText(file.bytes)
    recorded ??= recordedLines(code, place.file)
    const { mismatch, isUnrelated, isAnyMain } = await matchSource(text, path, recorded, place.function)
    const isNamesake = likeness < 2 && (isUnrelated || (isAnyMain && mismatch !== null))
    if (!isNamesake) found.push({ path, hint, likeness, text, mismatch, commit })
  }

  const chosen = found.find(({ mismatch }) => mismatch === null) ?? found.at(0)
  if (!chosen) return null
  const rival = found.find((other) => other.mismatch === null && other.text !== chosen.text)
  const isCopy = roots.copies?.files.some(({ path }) => path === chosen.hint) ?? false
  const { path, text, mismatch, commit } = chosen
  return { isCopy, path, text, mismatch, commit, rival: rival?.path ?? null }
}

// Source is read either from disk or from a git commit. Neither reader goes outside the roots.

// Reading from a commit writes nothing, runs no hook or filter, and fetches nothing.

const TREES_KEPT = 8

export interface Commit {
  repository: string
  id: string
  /** The blob id of each regular file, by path. Symbolic links are left out. */
  files: Map<string, string>
}

const trees = new Map<string, Commit>()

async function git(repository: string, args: string[], maxBuffer = 1 << 28): Promise<Buffer> {
  // GIT_DIR and its like would name another repository, as they do inside a hook.
  const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith('GIT_'))
  // These settings stop a partial clone from fetching the objects that it lacks.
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

/** Resolves a path and reads it. Returns null if it is not a file that we may read. */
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

async function commitReader({ folders }: SourceRoots, revision: string): Promise<SourceReader> {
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
async function isInCheckout(path: string, { folders, moduleCache, goRoot }: SourceRoots): Promise<boolean> {
  const isIn = async (roots: string[]): Promise<boolean> =>
    (await realFolders(roots)).some((folder) => isInside(path, folder))
  return (await isIn(folders)) && !(await isIn([moduleCache, ...(goRoot ? [goRoot] : [])]))
}

export async function isWithinFolders(paths: string[], folders: string[]): Promise<boolean> {
  const allowed = await realFolders(folders)
  return (await Promise.all(paths.map((path) => resolvedWithin(path, allowed)))).every(Boolean)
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

/** Resolves links in the part of a path that exists, because a commit may have files and folders that are now gone. */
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
