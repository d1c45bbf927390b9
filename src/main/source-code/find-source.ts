import { buildLayout, pathInGoRoot } from '../../core/go/layout'
import { matchSource, type RecordedCode, type RecordedLine, recordedLines } from '../../core/go/source-match'
import { memoize } from '../../core/memo'
import { type Place, placeOfFrame } from '../../core/profile/model'
import { decodeText } from '../../core/text/decode'
import { baseName } from '../../core/text/strings'
import { type Candidate, candidatesFor, type SourceRoots } from './candidates'
import { commitReader, diskReader, isInCheckout, type SourceReader } from './readers'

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
  /** The commit that the text is of. Null for a file on disk. */
  commit: string | null
  /** Of a file in the user's own folders. `note` says why the revision that was asked for is not on screen. */
  checkout?: { note: string | null }
}

type MatchedFile = Candidate & Omit<SourceFile, 'rival' | 'isCopy' | 'checkout'> & { hint: string }

/** Finds the text of a recorded file. A path in a profile is only a hint: nothing outside the roots is read. */
export async function findSource(code: RecordedCode, place: Place, roots: SourceRoots): Promise<SourceFile | null> {
  const file = await atRevision(code, place, roots)
  if (!file || file.mismatch || pathInGoRoot(buildLayout(code.symbols), place) === null) return file
  // One file may show no sign of it, but the standard library is of one version throughout.
  return { ...file, mismatch: await otherGoVersion(code.symbols, roots) }
}

/** A revision is the incident's, so it may not be this capture's. The work tree then wins if only that fits. */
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
    if (file?.mismatch) return `Your Go is another version than the build's: its ${baseName(file.path)} differs.`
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
    const { mismatch, isUnrelated } = matchSource(text, path, recorded, place.function)
    const isNamesake = likeness < 2 && isUnrelated
    if (!isNamesake) found.push({ path, hint, likeness, text, mismatch, commit })
  }

  const chosen = found.find(({ mismatch }) => mismatch === null) ?? found.at(0)
  if (!chosen) return null
  const rival = found.find((other) => other.mismatch === null && other.text !== chosen.text)
  const isCopy = roots.copies?.files.some(({ path }) => path === chosen.hint) ?? false
  const { path, text, mismatch, commit } = chosen
  return { isCopy, path, text, mismatch, commit, rival: rival?.path ?? null }
}
