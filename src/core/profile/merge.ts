import { fail } from '../problem'
import { compareBytes } from '../text/strings'
import { type BuiltFrame, type Header, ProfileBuilder } from './builder'
import { makeCompatible, scaleValues } from './compatible'
import { type Label, labelsOf } from './labels'
import { type LocationIndex, type Mapping, NONE, type Profile } from './model'
import { keepSamples } from './rewrite'
import { BASE_LABEL, signedSum } from './total'
import { intColumn } from './column'
import { HashIndex, mix } from './hash-index'

const REUSED_DEPTH = 256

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
  const sum = (size: (samples: Profile['samples']) => number): number =>
    sources.reduce((total, { profile }) => total + size(profile.samples), 0)
  builder.expect(
    sum(({ count }) => count),
    Math.min(
      sum(({ stack }) => stack.length),
      1 << 28,
    ),
  )
  const samples = new MergedSamples(builder)
  for (const { profile, extraLabels } of sources) samples.add(profile, extraLabels)
  const merged = builder.finish(mergeHeaders(sources.map(({ profile }) => profile)))
  return keepSamples(merged, (sample) => merged.samples.values.some((column) => column[sample] !== 0))
}

interface LabelSet {
  /** The same for equal labels, in whatever order and from whichever profile. */
  id: number
  labels: Label[]
}

class MergedSamples {
  private readonly index = new HashIndex()
  private readonly labelSetIds = new Map<string, number>()
  private readonly mappingsByKey = new Map<string, number>()
  private readonly labelSetOf = intColumn()
  /** One for each depth, to spare an array for each sample. */
  private readonly stacks: Int32Array[] = []

  constructor(private readonly builder: ProfileBuilder) {}

  add(profile: Profile, extraLabels: Label[]): void {
    const { builder, index, labelSetOf } = this
    const { count, stack, stackStart, values } = profile.samples
    const locationOf = locationMapper(builder, this.mappingsByKey, profile)
    const labelSetAt = this.labelSets(profile, extraLabels)
    const known = new Int32Array(profile.locations.address.length).fill(NONE)
    const row = values.map(() => 0)
    for (let sample = 0; sample < count; sample++) {
      let isZero = true
      for (let i = 0; i < row.length; i++) if ((row[i] = values[i][sample]) !== 0) isZero = false
      if (isZero) continue
      const { id, labels } = labelSetAt(sample)
      const start = stackStart[sample]
      const depth = stackStart[sample + 1] - start
      const mapped = depth < REUSED_DEPTH ? (this.stacks[depth] ??= new Int32Array(depth)) : new Int32Array(depth)
      let hash = id
      for (let i = 0; i < depth; i++) {
        const location = stack[start + i]
        if (known[location] === NONE) known[location] = locationOf(location)
        hash = mix(hash, (mapped[i] = known[location]))
      }
      const same = index.claim(hash, (other) => labelSetOf.at(other) === id && builder.hasStack(other, mapped))
      if (same !== NONE) builder.addToSample(same, row)
      else {
        builder.addSample(mapped, row, labels)
        labelSetOf.push(id)
      }
    }
  }

  /** Most samples repeat the labels of an earlier one, which their columns tell without making them. */
  private labelSets(profile: Profile, extraLabels: Label[]): (sample: number) => LabelSet {
    const { key, text, number, unit } = profile.labels
    const { labelStart } = profile.samples
    const index = new HashIndex()
    const sets: (LabelSet & { start: number; end: number })[] = []
    return (sample) => {
      const start = labelStart[sample]
      const end = labelStart[sample + 1]
      let hash = 0
      for (let i = start; i < end; i++) hash = mix(mix(mix(mix(hash, key[i]), text[i]), number[i]), number[i] / 2 ** 32)
      const same = index.claim(hash, (set) => {
        if (sets[set].end - sets[set].start !== end - start) return false
        for (let i = start, k = sets[set].start; i < end; i++, k++)
          if (key[i] !== key[k] || text[i] !== text[k] || number[i] !== number[k] || unit[i] !== unit[k]) return false
        return true
      })
      if (same !== NONE) return sets[same]
      const own = labelsOf(profile, sample).filter((label) => !extraLabels.some((extra) => extra.key === label.key))
      const labels = [...own, ...extraLabels]
      return sets[sets.push({ id: this.idOf(labels), labels, start, end }) - 1]
    }
  }

  private idOf(labels: Label[]): number {
    const spelled = JSON.stringify(
      labels.toSorted((a, b) => Number('text' in a) - Number('text' in b) || compareBytes(a.key, b.key)),
    )
    if (!this.labelSetIds.has(spelled)) this.labelSetIds.set(spelled, this.labelSetIds.size)
    return this.labelSetIds.get(spelled) as number
  }
}

/** One binary is loaded at different addresses in different processes, so a location is known by its offset. */
function locationMapper(
  builder: ProfileBuilder,
  mappingsByKey: Map<string, number>,
  profile: Profile,
): (location: LocationIndex) => LocationIndex {
  const { strings, functions, frames, locations, mappings } = profile
  const keyOf = ({ start, limit, offset, buildId, file }: Mapping): string =>
    `${(limit - start + 0xfffn) >> 12n} ${offset} ${buildId || file}`
  const mappingIndexes: number[] = []
  const mappingOf = (index: number): number => {
    if (mappingIndexes[index] !== undefined) return mappingIndexes[index]
    const key = keyOf(mappings[index])
    if (!mappingsByKey.has(key)) mappingsByKey.set(key, builder.mappings.push(mappings[index]) - 1)
    return (mappingIndexes[index] = mappingsByKey.get(key) as number)
  }
  if (builder.mappings.length === 0 && mappings.length > 0) mappingOf(0) // The main binary stays first.

  const known = new Int32Array(functions.name.length).fill(NONE)
  return (location) => {
    const built: BuiltFrame[] = []
    for (let frame = locations.frameStart[location]; frame < locations.frameStart[location + 1]; frame++) {
      const f = frames.function[frame]
      if (f === NONE) continue
      if (known[f] === NONE)
        known[f] = builder.function(
          strings[functions.name[f]],
          strings[functions.file[f]],
          functions.startLine[f],
          strings[functions.systemName[f]],
        )
      built.push([known[f], frames.line[frame], frames.column[frame]])
    }
    const source = locations.mapping[location]
    if (source === NONE) return builder.location(built, locations.address[location])
    const mapping = mappingOf(source)
    const [from, to] = [mappings[source].start, builder.mappings[mapping].start]
    return builder.location(
      built,
      from === to ? locations.address[location] : locations.address[location] + to - from,
      mapping,
    )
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
