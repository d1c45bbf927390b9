import { memoize } from '../memo'
import { labelsOf, textLabels } from './labels'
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
  return values.reduce((sum, value) => sum + value, 0)
}

/** pprof's mean is a whole number, and with no count it is the value itself. */
export function meanOf(value: number, count = 0): number {
  return count === 0 ? value : Math.trunc(value / count)
}

/** What percentages are of: all samples, with or without a stack, or after `-diff_base` those of the base. */
export const totalOf = memoize((profile: Profile, sampleType: SampleTypeIndex, mean: boolean = false): number => {
  const { values } = profile.samples
  const isBase = (_: number, sample: number): boolean =>
    textLabels(labelsOf(profile, sample)).some(({ key, text }) => key === BASE_LABEL.key && text === BASE_LABEL.text)
  const hasBase = profile.strings.includes(BASE_LABEL.key) && absoluteSum(values[sampleType].filter(isBase)) > 0
  const counted = (column: Float64Array): Float64Array => (hasBase ? column.filter(isBase) : column)
  return meanOf(absoluteSum(counted(values[sampleType])), mean ? signedSum(counted(values[0])) : 0)
})
