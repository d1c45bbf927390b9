import { isOfFleet } from '../fleet/profile'
import { memoize } from '../memo'
import { concatenate, offsetsOf } from '../profile/concatenate'
import type { Profile, SampleTypeIndex } from '../profile/model'
import { viewOf } from '../query/view'
import type { NodeIndex, NodeTable } from '../reports/nodes'
import { addUp, type Tally, type View, type ViewOptions } from '../reports/view'
import { scale, unitsLike } from '../text/units'
import type { RunValues } from './judge'
import type { ComparedProfiles } from './runs'

/** The samples of all runs, concatenated. This is the part of a comparison that does not depend on its basis. */
export interface Pool {
  /** One for each run. */
  views: View[]
  /** The concatenated profile, which has stacks but no values. */
  profile: Profile
  /** `values`, `variances` and `runOf` are indexed by sample. */
  values: Float64Array
  variances: Float64Array
  runOf: Int32Array
  /** Where each run's samples start, and where the last one's end. */
  starts: number[]
  hasSamplingError: boolean
}

export const poolOf = memoize((runs: ComparedProfiles, options: ViewOptions, sampleType: SampleTypeIndex): Pool => {
  const views = runs.all.map((profile) => viewOf(profile, options, { joinsFiles: true }))
  const profiles = views.map(({ profile }) => profile)
  const starts = offsetsOf(profiles.map(({ samples }) => samples.count))
  const count = starts[profiles.length]
  const [values, variances, runOf] = [new Float64Array(count), new Float64Array(count), new Int32Array(count)]
  let hasSamplingError = true
  profiles.forEach((profile, run) => {
    const variance = samplingVariance(profile, sampleType)
    if (variance) variances.set(variance, starts[run])
    else hasSamplingError = false
    values.set(profile.samples.values[sampleType], starts[run])
    runOf.fill(run, starts[run], starts[run + 1])
  })
  return { views, profile: concatenate(profiles), values, variances, runOf, starts, hasSamplingError }
}, 2)

export type RowValues = (node: NodeIndex, field: keyof Tally) => RunValues

const valuesByNodes = memoize<Pool, [], WeakMap<NodeTable, RowValues>>(() => new WeakMap())

/**
 * Returns a function that gives a row's value in each run. It reuses one record for flat and one for cum, so a result
 * is valid only until the next call for that field.
 */
export function rowValues(pool: Pool, nodes: NodeTable): RowValues {
  const known = valuesByNodes(pool).get(nodes)
  if (known) return known
  const [values, variances] = [pool.values, pool.variances].map((column) =>
    pool.views.map((_, run) => addUp(pool.profile, nodes, column, pool.starts[run], pool.starts[run + 1])),
  )
  const records = { flat: zeroValues(pool), cum: zeroValues(pool) }
  const valuesOf: RowValues = (node, field) => {
    const runValues = records[field]
    for (let run = 0; run < values.length; run++) {
      runValues.values[run] = values[run][field][node]
      runValues.variances[run] = variances[run][field][node]
    }
    return runValues
  }
  valuesByNodes(pool).set(nodes, valuesOf)
  return valuesOf
}

export function sampleValues(pool: Pool, parts: Int32Array[]): RunValues {
  const { values, variances, runOf } = pool
  const sums = zeroValues(pool)
  for (const samples of parts)
    for (let i = 0; i < samples.length; i++) {
      const sample = samples[i]
      sums.values[runOf[sample]] += values[sample]
      sums.variances[runOf[sample]] += variances[sample]
    }
  return sums
}

function zeroValues({ views }: Pool): RunValues {
  return { values: views.map(() => 0), variances: views.map(() => 0) }
}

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
    isKnown &&= size > 0
    const chance = -Math.expm1(-size / profile.period)
    return (Math.abs(value) * (1 - chance) * (unit === 'space' ? size : 1)) / chance
  })
  return isKnown ? variance : null
}
