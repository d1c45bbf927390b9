// Finds the source of both sides of a comparison, and says where the lines of one are in the other.
import { diffLines } from 'diff'
import { buildLayout, originOf } from '../../core/go/layout'
import { type Place, placeOfFrame, type Profile } from '../../core/profile/model'
import type { SourceDiff } from '../../core/query/resolve'
import type { SourceRoots } from './candidates'
import { findSource } from './find-source'

const MOST_FILES = 60
/** A file with more edited lines than this is another file. */
const MOST_EDITS = 2000

export interface SourceSide {
  profile: Profile
  roots: SourceRoots
}

/** One place in each of the user's functions. */
function ownPlaces(profile: Profile): Map<string, Place> {
  const places = Array.from(profile.frames.line, (_, frame) => placeOfFrame(profile, frame))
  return new Map(
    places.filter((place) => originOf(buildLayout(profile), place) === 'own').map((place) => [place.function, place]),
  )
}

/** A file counts only if each side has a text of its own that fits its build, as two checkouts, revisions or bundles do. */
export async function sourceDiffs(base: SourceSide, next: SourceSide): Promise<SourceDiff[]> {
  const [before, after] = [ownPlaces(base.profile), ownPlaces(next.profile)]
  const shared = new Map(
    [...before.values()].filter((place) => after.has(place.function)).map((place) => [place.file, place]),
  )
  const diffs: SourceDiff[] = []
  for (const place of [...shared.values()].slice(0, MOST_FILES)) {
    const old = await findSource({ symbols: base.profile }, place, base.roots)
    const now = old && (await findSource({ symbols: next.profile }, after.get(place.function) as Place, next.roots))
    if (!old || !now || old.text === now.text || [old, now].some(({ mismatch, rival }) => mismatch || rival)) continue
    // Wrapping a line in a loop changes only its indentation.
    const parts = diffLines(old.text, now.text, { ignoreWhitespace: true, maxEditLength: MOST_EDITS })
    const same: SourceDiff['same'] = []
    let [from, to] = [1, 1]
    for (const { added, removed, count } of parts ?? []) {
      if (!added && !removed) same.push([from, to, count])
      if (!added) from += count
      if (!removed) to += count
    }
    if (parts) diffs.push({ file: place.file, same })
  }
  return diffs
}
