import { memoize } from '../memo'
import { concatenate, offsetsOf } from '../profile/concatenate'
import type { Profile, SampleTypeIndex } from '../profile/model'
import { viewOf } from '../query/view'
import type { NodeIndex, NodeTable } from '../reports/nodes'
import { addUp, type Tally, type View, type ViewOptions } from '../reports/view'
import type { RunValues } from './judge'
import type { ComparedProfiles } from './runs'
import { samplingVariance } from './variance'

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
