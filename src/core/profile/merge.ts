import { fail } from '../problem'
import { compareBytes } from '../text/strings'
import { type BuiltFrame, type Header, ProfileBuilder } from './builder'
import { makeCompatible, scaleValues } from './compatible'
import { type Label, labelsOf } from './labels'
import { type LocationIndex, type Mapping, NONE, type Profile } from './model'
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
  return profiles.length === 1
    ? profiles[0]
    : merge(makeCompatible(profiles).map((profile) => ({ profile, extraLabels: [] })))
}

export function subtractProfile(profile: Profile, base: Profile, { keepsBase, normalize }: Subtraction): Profile {
  const negated = scaleValues(
    base,
    base.sampleTypes.map(() => -1),
  )
  const [first, second] = makeCompatible([normalize ? normalized(profile, base) : profile, negated])
  return merge([
    { profile: first, extraLabels: [] },
    { profile: second, extraLabels: keepsBase ? [BASE_LABEL] : [] },
  ])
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

function merge(sources: { profile: Profile; extraLabels: Label[] }[]): Profile {
  const builder = new ProfileBuilder(sources[0].profile.sampleTypes)
  const samples = new SampleIndex(builder)
  for (const { profile, extraLabels } of sources) {
    const locationOf = locationMapper(builder, profile)
    const { count, stack, stackStart, values } = profile.samples
    for (let sample = 0; sample < count; sample++) {
      const row = values.map((column) => column[sample])
      if (row.every((value) => value === 0)) continue
      const own = labelsOf(profile, sample).filter(({ key }) => !extraLabels.some((extra) => extra.key === key))
      samples.add(stack.subarray(stackStart[sample], stackStart[sample + 1]).map(locationOf), row, [
        ...own,
        ...extraLabels,
      ])
    }
  }
  const merged = builder.finish(mergeHeaders(sources.map(({ profile }) => profile)))
  return keepSamples(merged, (sample) => merged.samples.values.some((column) => column[sample] !== 0))
}

/** Finds equal samples by a hash of the stack, so that no string is made of it. */
class SampleIndex {
  private readonly labelSets = new Map<string, number>()
  private readonly latestWithHash = new Map<number, number>()
  private readonly previousWithHash: number[] = []
  private readonly labelSetOf: number[] = []

  constructor(private readonly builder: ProfileBuilder) {}

  add(stack: Int32Array, values: number[], labels: Label[]): void {
    const spelled = JSON.stringify(
      labels.toSorted((a, b) => Number('text' in a) - Number('text' in b) || compareBytes(a.key, b.key)),
    )
    if (!this.labelSets.has(spelled)) this.labelSets.set(spelled, this.labelSets.size)
    const labelSet = this.labelSets.get(spelled) as number
    const hash =
      stack.reduce(
        (state, location) => Math.imul(state ^ location, 0x9e3779b1) ^ (state >>> 15),
        labelSet * 7919 + 1,
      ) >> 2

    const latest = this.latestWithHash.get(hash) ?? NONE
    for (let sample = latest; sample !== NONE; sample = this.previousWithHash[sample]) {
      if (this.labelSetOf[sample] === labelSet && this.builder.hasStack(sample, stack))
        return this.builder.addToSample(sample, values)
    }
    this.latestWithHash.set(hash, this.builder.addSample(stack, values, labels))
    this.previousWithHash.push(latest)
    this.labelSetOf.push(labelSet)
  }
}

/** One binary is loaded at different addresses in different processes, so a location is known by its offset. */
function locationMapper(builder: ProfileBuilder, profile: Profile): (location: LocationIndex) => LocationIndex {
  const { strings, functions, frames, locations, mappings } = profile
  const keyOf = ({ start, limit, offset, buildId, file }: Mapping): string =>
    `${(limit - start + 0xfffn) >> 12n} ${offset} ${buildId || file}`
  const mappingIndexes: number[] = []
  const mappingOf = (index: number): number => {
    if (mappingIndexes[index] !== undefined) return mappingIndexes[index]
    const found = builder.mappings.findIndex((known) => keyOf(known) === keyOf(mappings[index]))
    return (mappingIndexes[index] = found >= 0 ? found : builder.mappings.push(mappings[index]) - 1)
  }
  if (builder.mappings.length === 0 && mappings.length > 0) mappingOf(0) // The main binary stays first.

  const known = new Int32Array(locations.address.length).fill(NONE)
  return (location) => {
    if (known[location] !== NONE) return known[location]
    const built: BuiltFrame[] = []
    for (let frame = locations.frameStart[location]; frame < locations.frameStart[location + 1]; frame++) {
      const f = frames.function[frame]
      if (f === NONE) continue
      const index = builder.function(
        strings[functions.name[f]],
        strings[functions.file[f]],
        functions.startLine[f],
        strings[functions.systemName[f]],
      )
      built.push([index, frames.line[frame], frames.column[frame]])
    }
    const source = locations.mapping[location]
    const mapping = source === NONE ? NONE : mappingOf(source)
    const shift = source === NONE ? 0n : builder.mappings[mapping].start - mappings[source].start
    return (known[location] = builder.location(built, BigInt.asUintN(64, locations.address[location] + shift), mapping))
  }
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
