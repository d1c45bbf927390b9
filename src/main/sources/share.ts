// One thread's part of a merge of many files.
import { readFileSync } from 'node:fs'
import { profileWarnings } from '../../core/profile/caveats'
import { decodeProfile } from '../../core/profile/decode'
import { RunningMerge } from '../../core/profile/merge'
import type { Profile } from '../../core/profile/model'
import { unpacked } from './read'

/** Packed or unpacked. A log may be any size, and must not be read whole. */
export const LARGEST_FILE = 128 << 20

export interface Sum {
  profile: Profile
  /** Of each file. */
  warnings: string[][]
}

/** Null unless all are sound profiles of one kind. Whatever else they are, reading them one by one will tell. */
export function mergeShare(
  paths: string[],
  isPart: boolean,
): { merge: RunningMerge; warnings: Sum['warnings'] } | null {
  let merge: RunningMerge | undefined
  const warnings: string[][] = []
  try {
    for (const path of paths) {
      const profile = decodeProfile(unpacked(readFileSync(path), LARGEST_FILE))
      warnings.push(profileWarnings(profile))
      if (!(merge ??= new RunningMerge(profile, paths.length, isPart)).add(profile)) return null
    }
  } catch {
    return null
  }
  return merge ? { merge, warnings } : null
}
