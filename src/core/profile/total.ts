import { memoize } from '../memo'
import type { Profile, SampleTypeIndex } from './model'

/** `-diff_base` puts this label on the samples of the base. */
export const BASE_LABEL = { key: 'pprof::base', text: 'true' }

/** Adds absolute values, because in a delta profile what shrank counts as much as what grew. */
export function absoluteSum(values: Float64Array): number {
  let sum = 0
  for (let i = 0; i < values.length; i++) sum += Math.abs(values[i])
  return sum
}

export function signedSum(values: Float64Array): number {
  let sum = 0
  for (let i = 0; i < values.length; i++) sum += values[i]
  return sum
}

/** Divides as pprof's `-mean` does: the result is truncated, and a count of 0 gives the value itself. */
export function meanOf(value: number, count = 0): number {
  return count === 0 ? value : Math.trunc(value / count)
}

/**
 * Returns the total that percentages refer to. It covers all samples, even those with no stack. After `-diff_base` it
 * covers only the base's samples, if there are any.
 */
export const totalOf = memoize(
  (profile: Profile, sampleType: SampleTypeIndex, mean: boolean = false): number =>
    baseTotalOf(profile, sampleType, mean) ??
    meanOf(absoluteSum(profile.samples.values[sampleType]), mean ? signedSum(profile.samples.values[0]) : 0),
)

/**
 * Returns the total of the `-diff_base` samples, or null if none has a value. They are found by their label, so this
 * also works on a difference that was saved to a file.
 */
export const baseTotalOf = memoize(
  (profile: Profile, sampleType: SampleTypeIndex, mean: boolean = false): number | null => {
    const { values } = profile.samples
    const isBase = baseSamples(profile)
    const sum = isBase && absoluteSum(markedOf(values[sampleType], isBase))
    return isBase && sum ? meanOf(sum, mean ? signedSum(markedOf(values[0], isBase)) : 0) : null
  },
)

/** Returns the base's sum from before it was subtracted. It can be negative if the base is a delta profile. */
export function baseSumOf(profile: Profile, sampleType: SampleTypeIndex): number {
  const isBase = baseSamples(profile)
  return isBase ? -signedSum(markedOf(profile.samples.values[sampleType], isBase)) || 0 : 0
}

/** Returns a copy of the values in which the unmarked ones are 0. */
function markedOf(values: Float64Array, isMarked: Uint8Array): Float64Array {
  const marked = new Float64Array(values.length)
  for (let i = 0; i < values.length; i++) if (isMarked[i] === 1) marked[i] = values[i]
  return marked
}

function baseSamples({ strings, labels, samples }: Profile): Uint8Array | null {
  if (!strings.includes(BASE_LABEL.key)) return null
  const isBase = new Uint8Array(samples.count)
  for (let sample = 0; sample < samples.count; sample++)
    for (let i = samples.labelStart[sample]; i < samples.labelStart[sample + 1]; i++)
      if (strings[labels.key[i]] === BASE_LABEL.key && strings[labels.text[i]] === BASE_LABEL.text) isBase[sample] = 1
  return isBase
}
