import { fail } from '../problem'
import { isSmallest } from '../units'
import { type Header, ProfileBuilder } from './builder'
import { makeCompatible, scaleValues } from './compatible'
import { MergedTables } from './merged-tables'
import { columnBytes, type Profile, type ValueType } from './model'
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
  if (!haveSameTypes(profile, base)) {
    makeCompatible([profile, base]) // Has the better message, where they have nothing in common.
    fail('Normalizing needs the same sample types, in the same units, on both sides.', 'Leave it out.')
  }
  const sums = profile.samples.values.map(signedSum)
  return scaleValues(
    profile,
    sums.map((sum, i) => (sum === 0 ? 0 : signedSum(base.samples.values[i]) / sum)),
  )
}

/** `mergeProfiles` of those that come one by one. It lets go of each at once, while they have the first one's sample types. */
export class ProfileSum {
  /** Only the headers are left of the first `summed`. */
  private readonly profiles: Profile[] = []
  private summed = 0
  private tables: MergedTables | null = null

  /** `expected` is about how many will come. */
  constructor(private readonly expected: number) {}

  add(profile: Profile): void {
    const { profiles } = this
    const count = profiles.push(profile)
    const [{ sampleTypes }] = profiles
    const isUnbroken = count === 2 ? staysAsItIs(sampleTypes) : count > 2 && this.summed === count - 1
    if (!isUnbroken || !haveSameTypes(profiles[0], profile)) return
    this.tables ??= new MergedTables(sampleTypes.length, this.expected * Math.max(...profiles.map(columnBytes)))
    for (; this.summed < count; this.summed++) {
      this.tables.add(profiles[this.summed])
      profiles[this.summed] = new ProfileBuilder(sampleTypes).finish(profiles[this.summed])
    }
  }

  finish(): Profile {
    const { profiles, tables } = this
    if (!tables) return mergeProfiles(profiles)
    const sum = finished(tables, makeCompatible(profiles.slice(0, this.summed)))
    return mergeProfiles([sum, ...profiles.slice(this.summed)])
  }
}

const haveSameTypes = (a: Profile, b: Profile): boolean =>
  JSON.stringify(a.sampleTypes) === JSON.stringify(b.sampleTypes)

/** Whatever comes later, `makeCompatible` will not scale these columns, nor take one for another. */
function staysAsItIs(types: ValueType[]): boolean {
  return types.every(({ unit }) => isSmallest(unit)) && new Set(types.map(({ type }) => type)).size === types.length
}

function merge(profiles: Profile[], labelsBase = false): Profile {
  const bytes = profiles.reduce((sum, profile) => sum + columnBytes(profile), 0)
  const tables = new MergedTables(profiles[0].sampleTypes.length, bytes)
  profiles.forEach((profile, i) => tables.add(profile, labelsBase && i > 0 ? BASE_LABEL : undefined))
  return finished(tables, profiles)
}

function finished(tables: MergedTables, profiles: Profile[]): Profile {
  const merged = { ...mergeHeaders(profiles), ...tables.finish(), sampleTypes: profiles[0].sampleTypes }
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
