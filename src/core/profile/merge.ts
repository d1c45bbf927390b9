import { fail } from '../problem'
import type { Header } from './builder'
import { makeCompatible, scaleValues } from './compatible'
import { MergedTables } from './merged-tables'
import type { Profile } from './model'
import { keepSamples } from './rewrite'
import { BASE_LABEL, signedSum } from './total'

export interface Subtraction {
  /** `-diff_base`: the base's samples stay apart, and percentages are of its total. Otherwise `-base`. */
  keepsBase: boolean
  /** First scales the profile to the base's sums. */
  normalize: boolean
}

/** Adds profiles as pprof does: samples with the same stack and labels become one, and those that cancel go. */
export function mergeProfiles(profiles: Profile[]): Profile {
  return profiles.length === 1 ? profiles[0] : merge(makeCompatible(profiles))
}

export function subtractProfile(profile: Profile, base: Profile, { keepsBase, normalize }: Subtraction): Profile {
  const negated = scaleValues(
    base,
    base.sampleTypes.map(() => -1),
  )
  return merge(makeCompatible([normalize ? normalized(profile, base) : profile, negated]), keepsBase)
}

function normalized(profile: Profile, base: Profile): Profile {
  if (JSON.stringify(profile.sampleTypes) !== JSON.stringify(base.sampleTypes)) {
    makeCompatible([profile, base]) // Has the better message, where they have nothing in common.
    fail('Normalizing needs the same sample types, in the same units, on both sides.', 'Leave it out.')
  }
  const sums = profile.samples.values.map(signedSum)
  return scaleValues(
    profile,
    sums.map((sum, i) => (sum === 0 ? 0 : signedSum(base.samples.values[i]) / sum)),
  )
}

function merge(profiles: Profile[], labelsBase = false): Profile {
  const [{ sampleTypes }] = profiles
  const tables = new MergedTables(profiles)
  profiles.forEach((profile, i) => tables.add(profile, labelsBase && i > 0 ? BASE_LABEL : undefined))
  const merged = { ...mergeHeaders(profiles), ...tables.finish(), sampleTypes }
  const { values } = merged.samples
  return keepSamples(merged, (sample) => values.some((column) => column[sample] !== 0))
}

function mergeHeaders(profiles: Profile[]): Header {
  const [{ periodType, dropFrames, keepFrames }] = profiles
  const firstOf = (field: 'defaultSampleType' | 'docUrl'): string =>
    profiles.find((profile) => profile[field])?.[field] ?? ''
  return {
    periodType,
    dropFrames,
    keepFrames,
    defaultSampleType: firstOf('defaultSampleType'),
    docUrl: firstOf('docUrl'),
    period: Math.max(...profiles.map(({ period }) => period)),
    timeNanos: profiles.reduce(
      (earliest, { timeNanos }) => (earliest === 0n || timeNanos < earliest ? timeNanos : earliest),
      0n,
    ),
    durationNanos: profiles.reduce((sum, { durationNanos }) => sum + durationNanos, 0),
    comments: [...new Set(profiles.flatMap(({ comments }) => comments))],
  }
}
