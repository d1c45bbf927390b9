import { dropFrames } from './drop-frames'
import type { Profile } from './model'
import { type NameSimplification, simplifyNames } from './simplify-names'

/** What pprof does to every profile between reading it and reporting on it, in its order. */
export function prepareProfile(profile: Profile, names: NameSimplification): Profile {
  return dropFrames(simplifyNames(profile, names))
}
