import { dropFrames } from './drop-frames'
import { mergeProfiles, type Subtraction, subtractProfile } from './merge'
import type { Profile } from './model'
import { type NameSimplification, simplifyNames } from './simplify-names'

/** What pprof does between reading its sources and reporting on them, in its order. */
export function prepareProfile(
  sources: Profile[],
  names: NameSimplification,
  base?: Subtraction & { profiles: Profile[] },
): Profile {
  const merged = mergeProfiles(sources)
  return dropFrames(simplifyNames(base ? subtractProfile(merged, mergeProfiles(base.profiles), base) : merged, names))
}
