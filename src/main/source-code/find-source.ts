import { readFile, realpath, stat } from 'node:fs/promises'
import { isAbsolute, relative, sep } from 'node:path'
import type { Content } from '../../core/captures/parse'
import { buildLayout, pathInGoRoot } from '../../core/go/layout'
import { matchSource, type Sighting, sightingsIn } from '../../core/go/source-match'
import { memoize } from '../../core/memo'
import { type Place, placeOfFrame, type Profile } from '../../core/profile/model'
import { decodeText } from '../../core/text/decode'
import { baseName } from '../../core/text/strings'
import { type Candidate, candidatesFor, type SourceRoots } from './candidates'

const MAX_SOURCE_BYTES = 8 << 20
const MAX_FILES_TRIED = 40
const GOROOT_FILES_CHECKED = 12

export interface SourceFile {
  path: string
  text: string
  /** Evidence that this is not the text that was built. */
  mismatch: string | null
  /** Another file that fits just as well, with other text. */
  rival: string | null
  /** It came in a bundle, and is no file of the user's. */
  isCopy: boolean
}

type Built = Pick<Content, 'profile' | 'dump'>
type Found = Candidate & Omit<SourceFile, 'rival' | 'isCopy'> & { hint: string }

/** Finds the text of a recorded file. A path in a profile is only a hint: nothing outside the roots is read. */
export async function findSource(content: Built, place: Place, roots: SourceRoots): Promise<SourceFile | null> {
  const file = await findFile(content, place, roots)
  if (!file || file.mismatch || pathInGoRoot(buildLayout(content.profile), place) === null) return file
  // One file may show no sign of it, but the standard library is of one version throughout.
  return { ...file, mismatch: await otherGoVersion(content.profile, roots) }
}

const otherGoVersion = memoize(async (profile: Profile, roots: SourceRoots): Promise<string | null> => {
  const files = new Map<string, { place: Place; frames: number }>()
  profile.frames.line.forEach((_, frame) => {
    const place = placeOfFrame(profile, frame)
    files.set(place.file, { place, frames: (files.get(place.file)?.frames ?? 0) + 1 })
  })
  const standard = [...files.values()].filter(({ place }) => pathInGoRoot(buildLayout(profile), place) !== null)
  for (const { place } of standard.sort((a, b) => b.frames - a.frames).slice(0, GOROOT_FILES_CHECKED)) {
    const file = await findFile({ profile, dump: null }, place, roots)
    if (file?.mismatch) return `Your Go is another version than the build's: its ${baseName(file.path)} differs.`
  }
  return null
})

async function findFile(content: Built, place: Place, roots: SourceRoots): Promise<SourceFile | null> {
  if (!place.file) return null
  const allowed = await realFolders(roots)
  let sightings: Sighting[] | undefined
  const found: Found[] = []
  const tried = new Set<string>()

  for (const { path: hint, likeness } of await candidatesFor(place, buildLayout(content.profile), roots)) {
    const best = found.find(({ mismatch }) => mismatch === null)
    if (tried.size === MAX_FILES_TRIED || (best && (best.likeness === Infinity || likeness < best.likeness))) break
    const path = await realFileWithin(hint, allowed)
    if (path === null || tried.has(path)) continue
    tried.add(path)
    const text = await readFile(path).then(decodeText, () => null)
    if (text === null) continue
    sightings ??= sightingsIn(content, place.file)
    const { mismatch, isUnrelated } = matchSource(text, path, sightings, place.function)
    const isNamesake = likeness < 2 && isUnrelated
    if (!isNamesake) found.push({ path, hint, likeness, text, mismatch })
  }

  const chosen = found.find(({ mismatch }) => mismatch === null) ?? found.at(0)
  if (!chosen) return null
  const rival = found.find((other) => other.mismatch === null && other.text !== chosen.text)
  const isCopy = roots.copies?.files.some(({ path }) => path === chosen.hint) ?? false
  return { isCopy, path: chosen.path, text: chosen.text, mismatch: chosen.mismatch, rival: rival?.path ?? null }
}

async function realFolders({ folders, goRoot, moduleCache, copies }: SourceRoots): Promise<string[]> {
  const all = [
    ...folders,
    moduleCache,
    ...(copies ? [copies.folder] : []),
    ...(goRoot ? [goRoot, `${goRoot}/src`] : []),
  ]
  return (await Promise.all(all.map((folder) => realpath(folder).catch(() => null)))).filter((path) => path !== null)
}

async function realFileWithin(path: string, folders: string[]): Promise<string | null> {
  // On Windows, even asking about `//host/share` would connect to that host.
  if (!isAbsolute(path) || (/^[/\\]{2}/.test(path) && !folders.some((folder) => isInside(path, folder)))) return null
  try {
    const real = await realpath(path)
    if (!folders.some((folder) => isInside(real, folder))) return null
    const status = await stat(real)
    return status.isFile() && status.size <= MAX_SOURCE_BYTES ? real : null
  } catch {
    return null
  }
}

function isInside(path: string, folder: string): boolean {
  const steps = relative(folder, path)
  return steps.split(sep)[0] !== '..' && !isAbsolute(steps)
}
