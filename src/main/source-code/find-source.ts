import { readFile, realpath, stat } from 'node:fs/promises'
import { isAbsolute, relative, sep } from 'node:path'
import type { Content } from '../../core/captures/parse'
import { matchSource, sightingsIn } from '../../core/go/source-match'
import type { Place } from '../../core/profile/model'
import { buildLayout } from '../../core/reports/functions'
import { decodeText } from '../../core/text/decode'
import { type Candidate, candidatesFor, type SourceRoots } from './candidates'

const MAX_SOURCE_BYTES = 8 << 20
const MAX_FILES_TRIED = 40

export interface SourceFile {
  path: string
  text: string
  /** Evidence that this is not the text that was built. */
  mismatch: string | null
  /** Another file that fits just as well, with other text. */
  rival: string | null
}

type Found = Candidate & Omit<SourceFile, 'rival'>

/** Finds the text of a recorded file. A path in a profile is only a hint: nothing outside the roots is read. */
export async function findSource(content: Content, place: Place, roots: SourceRoots): Promise<SourceFile | null> {
  if (!place.file) return null
  const allowed = await realFolders(roots)
  const sightings = sightingsIn(content, place.file)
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
    const { mismatch, isUnrelated } = matchSource(text, path.endsWith('.go'), sightings, place.function)
    const isNamesake = likeness < 2 && isUnrelated
    if (!isNamesake) found.push({ path, likeness, text, mismatch })
  }

  const chosen = found.find(({ mismatch }) => mismatch === null) ?? found.at(0)
  if (!chosen) return null
  const rival = found.find((other) => other.mismatch === null && other.text !== chosen.text)
  return { path: chosen.path, text: chosen.text, mismatch: chosen.mismatch, rival: rival?.path ?? null }
}

async function realFolders({ folders, goRoot, moduleCache }: SourceRoots): Promise<string[]> {
  const all = [...folders, moduleCache, ...(goRoot ? [goRoot, `${goRoot}/src`] : [])]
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
