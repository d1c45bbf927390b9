import { fail } from '../problem'
import type { Header } from './builder'
import { makeCompatible, scaleValues } from './compatible'
import { type Adding, MergedTables } from './merged-tables'
import { columnBytes, type Profile, type SampleIndex } from './model'
import { keepSamples } from './rewrite'
import { BASE_LABEL, signedSum } from './total'

type TypedHeader = Header & Pick<Profile, 'sampleTypes'>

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

/**
 * `mergeProfiles` of alike ones that come one by one, and need never be all in memory. A run of them may be merged apart
 * and added as a part, with the same result.
 */
export class RunningMerge {
  private readonly tables: MergedTables
  private readonly headers: TypedHeader[] = []

  /** `count` is about how many there will be. */
  constructor(
    first: Profile,
    count: number,
    private readonly isPart = false,
  ) {
    this.tables = new MergedTables(first.sampleTypes.length, count, columnBytes(first))
    if (!isPart) this.tables.startWithMainOf(first)
  }

  /** False, with nothing added, if it is not like the others. */
  add(profile: Profile): boolean {
    return profile.mappings.length > 0 && this.take(profile, false)
  }

  /** Samples that cancel within a part keep their place, since a later part may have them again. */
  addPart(part: Profile): boolean {
    return this.take(part, true)
  }

  finish(): Profile {
    const merged = finished(this.tables, this.headers)
    return this.isPart ? merged : withoutZeros(merged, this.tables)
  }

  private take(profile: Profile, takesZeros: boolean): boolean {
    if (!areAlike(this.headers.at(0) ?? profile, profile)) return false
    this.headers.push(headerOf(profile))
    this.tables.add(profile, { takesZeros })
    return true
  }
}

/** A copy, since a string keeps alive the whole text that it was cut from. */
function headerOf(profile: Profile): TypedHeader {
  return structuredClone({ ...mergeHeaders([profile]), sampleTypes: profile.sampleTypes })
}

/** `makeCompatible` would leave them as they are, and their headers add up the same in any grouping. */
function areAlike(a: TypedHeader, b: TypedHeader): boolean {
  const kindOf = ({ sampleTypes, periodType, timeNanos }: TypedHeader): string =>
    JSON.stringify([sampleTypes, periodType, timeNanos === 0n])
  return kindOf(a) === kindOf(b) && new Set(a.sampleTypes.map(({ type }) => type)).size === a.sampleTypes.length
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
  return withoutZeros(finished(tables, profiles), tables)
}

function finished(tables: MergedTables, profiles: TypedHeader[]): Profile {
  return { ...mergeHeaders(profiles), ...tables.finish(), sampleTypes: profiles[0].sampleTypes }
}

function withoutZeros(profile: Profile, { hasZeros }: MergedTables): Profile {
  const { values } = profile.samples
  return hasZeros ? keepSamples(profile, (sample) => hasValue(values, sample)) : profile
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
