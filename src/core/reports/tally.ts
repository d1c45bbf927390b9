import { memoize } from '../memo'
import { absoluteSum } from '../profile/caveats'
import { NONE, type Profile, type SampleTypeIndex } from '../profile/model'
import { StackReader } from '../profile/stacks'
import { type Granularity, nodeTable } from './nodes'

/** Flat and cum of every node. */
export interface Tally {
  flat: Float64Array
  cum: Float64Array
  /** Includes samples with no stack, which are in no node. */
  total: number
}

export const tally = memoize((profile: Profile, granularity: Granularity, sampleType: SampleTypeIndex): Tally => {
  const { count, ofFrame } = nodeTable(profile, granularity)
  const values = profile.samples.values[sampleType]
  const flat = new Float64Array(count)
  const cum = new Float64Array(count)
  // Under recursion a node counts once in a sample.
  const lastSample = new Int32Array(count).fill(NONE)
  const reader = new StackReader(profile)

  for (let sample = 0; sample < values.length; sample++) {
    const value = values[sample]
    if (value === 0) continue
    const depth = reader.read(sample)
    const { frames } = reader
    for (let level = 0; level < depth; level++) {
      const node = ofFrame[frames[level]]
      if (lastSample[node] === sample) continue
      lastSample[node] = sample
      cum[node] += value
    }
    if (depth > 0) flat[ofFrame[frames[depth - 1]]] += value
  }
  return { flat, cum, total: absoluteSum(values) }
}, 16)
