import { memoize } from '../memo'
import { NONE, type Profile, type SampleTypeIndex } from '../profile/model'
import { StackReader } from '../profile/stacks'
import type { View } from '../query/view'
import { type NodeTable, nodeTable } from './nodes'

/** Flat and cum of every node. */
export interface Tally {
  flat: Float64Array
  cum: Float64Array
}

/** Adds up one value for each sample, over the samples from `start` up to `end`. */
export function addUp(
  profile: Profile,
  { count, ofFrame }: NodeTable,
  values: Float64Array,
  start = 0,
  end = values.length,
): Tally {
  const flat = new Float64Array(count)
  const cum = new Float64Array(count)
  // Under recursion a node counts once in a sample.
  const lastSample = new Int32Array(count).fill(NONE)
  const reader = new StackReader(profile)

  for (let sample = start; sample < end; sample++) {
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
  return { flat, cum }
}

export const tally = memoize(({ profile, nodes }: View, sampleType: SampleTypeIndex): Tally =>
  addUp(profile, nodes, profile.samples.values[sampleType]),
)

/** The same samples by line of source, whatever the view's own granularity. */
export const bySourceLine = memoize((view: View): View => {
  const naming = { granularity: 'sourcelines' } as const
  return { ...view, naming, nodes: nodeTable(view.profile, naming) }
})
