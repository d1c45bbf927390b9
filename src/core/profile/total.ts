import { memoize } from '../memo'
import type { Profile, SampleTypeIndex } from './model'

/** `-diff_base` puts this label on the samples of the base. */
export const BASE_LABEL = { key: 'pprof::base', text: 'true' }

/** In a delta profile, what shrank counts as much as what grew. */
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

/** pprof's mean is a whole number, and with no count it is the value itself. */
export function meanOf(value: number, count = 0): number {
  return count === 0 ? value : Math.trunc(value / count)
}

/** What percentages are of: all samples, with or without a stack, or after `-diff_base` those of the base, if it has any. */
export const totalOf = memoize(
  (profile: Profile, sampleType: SampleTypeIndex, mean: boolean = false): number =>
    baseTotalOf(profile, sampleType, mean) ??
    meanOf(absoluteSum(profile.samples.values[sampleType]), mean ? signedSum(profile.samples.values[0]) : 0),
)

/** Null where no sample of a base has a value. A difference that was saved to a file still has its base. */
export const baseTotalOf = memoize(
  (profile: Profile, sampleType: SampleTypeIndex, mean: boolean = false): number | null => {
    const { values } = profile.samples
    const isBase = baseSamples(profile)
    const sum = isBase && absoluteSum(markedOf(values[sampleType], isBase))
    return isBase && sum ? meanOf(sum, mean ? signedSum(markedOf(values[0], isBase)) : 0) : null
  },
)

/** What the base added up to before it was subtracted. That of a period can be negative. */
export function baseSumOf(profile: Profile, sampleType: SampleTypeIndex): number {
  const isBase = baseSamples(profile)
  return isBase ? -signedSum(markedOf(profile.samples.values[sampleType], isBase)) || 0 : 0
}

/** The others become 0. */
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
