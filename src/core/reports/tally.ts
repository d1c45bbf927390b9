import { Column } from '../../kernels/layout'
import { memoize } from '../memo'
import type { Profile, SampleTypeIndex } from '../profile/model'
import { walk } from '../profile/walk'
import { type NodeTable, nodeTable } from './nodes'
import type { View } from './view'

/** Flat and cum of every node. */
export interface Tally {
  flat: Float64Array
  cum: Float64Array
}

/** Adds up one value for each sample, over the samples from `start` up to `end`. A node counts once in a sample. */
export function addUp(profile: Profile, nodes: NodeTable, weights: Float64Array, start?: number, end?: number): Tally {
  const sums = walk('Tally', { profile, marks: nodes.ofFrame, weights, start, end }, nodes.count)
  return { flat: sums.floats(Column.NodeFlat), cum: sums.floats(Column.NodeCum) }
}

export const tally = memoize(({ profile, nodes }: View, sampleType: SampleTypeIndex): Tally =>
  addUp(profile, nodes, profile.samples.values[sampleType]),
)

/** Returns the same samples with a node for each source line, whatever the view's own granularity. */
export const bySourceLine = memoize((view: View): View => {
  const naming = { granularity: 'sourcelines' } as const
  return { ...view, naming, nodes: nodeTable(view.profile, naming) }
})
