// One thread's part of a merge of many files.
import { readFileSync } from 'node:fs'
import { profileWarnings } from '../../core/profile/caveats'
import { decodeProfile } from '../../core/profile/decode'
import { mergeAlike } from '../../core/profile/merge'
import type { Profile } from '../../core/profile/model'
import { unpacked } from './read'

export interface Sum {
  profile: Profile
  /** Of each file. */
  warnings: string[][]
}

/** Null unless all are sound profiles of one kind. Whatever else they are, reading them one by one will tell. */
export function sumOfShare(paths: string[]): Sum | null {
  const warnings: string[][] = []
  function* profiles(): Generator<Profile> {
    for (const path of paths) {
      const profile = decodeProfile(unpacked(readFileSync(path)))
      warnings.push(profileWarnings(profile))
      yield profile
    }
  }
  try {
    const profile = mergeAlike(profiles(), paths.length)
    return profile && { profile, warnings }
  } catch {
    return null
  }
}
