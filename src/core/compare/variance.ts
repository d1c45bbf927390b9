import { isOfFleet } from '../fleet/profile'
import { isHolders } from '../heap/holders'
import type { Profile, SampleTypeIndex } from '../profile/model'
import { scale, unitsLike } from '../text/units'

/**
 * Returns the sampling variance of each sample's value. A row's variance is the sum over its samples. Returns null if
 * the profile does not say how it was sampled.
 */
export function samplingVariance(profile: Profile, sampleType: SampleTypeIndex): Float64Array | null {
  // A Pyroscope server adds up processes that may each sample differently, and it may drop profiles.
  if (isOfFleet(profile)) return null
  const { type } = profile.sampleTypes[sampleType]
  if (/^(alloc|inuse)_(space|objects)$/.test(type)) return heapVariance(profile, sampleType)
  return profile.periodType.type === 'cpu' || type === 'cpu' ? cpuVariance(profile, sampleType) : null
}

function columnOf({ sampleTypes, samples }: Profile, name: string): Float64Array | undefined {
  return samples.values[sampleTypes.findIndex(({ type }) => type === name)]
}

/** Ticks arrive as a Poisson process: n of them have the variance n, each worth one period. */
function cpuVariance(profile: Profile, sampleType: SampleTypeIndex): Float64Array | null {
  const { type, unit } = profile.sampleTypes[sampleType]
  const values = profile.samples.values[sampleType]
  if (type === 'samples') return values.map(Math.abs)
  if (!unitsLike(unit).includes('ns')) return null
  const ticks = columnOf(profile, 'samples')
  const period = scale(profile.period, profile.periodType.unit, unit).value
  if (!ticks && period <= 0) return null
  return values.map((value, i) => Math.abs(value * (ticks?.[i] ? value / ticks[i] : period)))
}

/** An object of size s is sampled with the chance p = 1 − exp(−s/period), and then stands for 1/p objects. */
function heapVariance(profile: Profile, sampleType: SampleTypeIndex): Float64Array | null {
  const [age, unit] = profile.sampleTypes[sampleType].type.split('_')
  const [space, objects] = [columnOf(profile, `${age}_space`), columnOf(profile, `${age}_objects`)]
  if (profile.period <= 0) return null
  const { labels, samples, strings } = profile
  let isKnown = true
  const variance = samples.values[sampleType].map((value, sample) => {
    if (value === 0 || profile.period === 1) return 0
    let size = space && objects?.[sample] ? Math.abs(space[sample] / objects[sample]) : 0
    for (let i = samples.labelStart[sample]; i < samples.labelStart[sample + 1]; i++) {
      if (strings[labels.key[i]] === 'bytes' && labels.number[i] > 0) size = labels.number[i]
    }
    // Holders split a path's objects among its lines, and a line may get less than one.
    if (size === 0 && isHolders(profile)) size = Math.abs(space?.[sample] ?? 0) || 1
    isKnown &&= size > 0
    const chance = -Math.expm1(-size / profile.period)
    return (Math.abs(value) * (1 - chance) * (unit === 'space' ? size : 1)) / chance
  })
  return isKnown ? variance : null
}
