import { fail } from '../problem'
import type { Header } from './builder'
import { makeCompatible, scaleValues } from './compatible'
import { type Adding, MergedTables } from './merged-tables'
import { columnBytes, type Profile, type SampleIndex } from './model'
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
  return merge(makeCompatible([normalize ? normalized(profile, base) : profile, base]), {
    isSubtracted: true,
    label: keepsBase ? BASE_LABEL : undefined,
  })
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

/** `later` is how all but the first are added. */
function merge(profiles: Profile[], later: Adding = {}): Profile {
  const tables = new MergedTables(
    profiles[0].sampleTypes.length,
    profiles.length,
    Math.max(...profiles.map(columnBytes)),
  )
  profiles.forEach((profile, i) => {
    tables.startWithMainOf(profile)
    tables.add(profile, i > 0 ? later : {})
  })
  const merged = { ...mergeHeaders(profiles), ...tables.finish(), sampleTypes: profiles[0].sampleTypes }
  return tables.hasZeros ? keepSamples(merged, (sample) => hasValue(merged.samples.values, sample)) : merged
}

function hasValue(values: Float64Array[], sample: SampleIndex): boolean {
  for (let type = 0; type < values.length; type++) if (values[type][sample] !== 0) return true
  return false
}

function mergeHeaders(profiles: Header[]): Header {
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
