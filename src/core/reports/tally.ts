import { memoize } from '../memo'
import { NONE, type Profile, type SampleTypeIndex } from '../profile/model'
import type { View } from '../query/view'
import { type NodeTable, nodeTable } from './nodes'

/** Flat and cum of every node. */
export interface Tally {
  flat: Float64Array
  cum: Float64Array
}

const knownSoleNodes = new WeakMap<NodeTable, Int32Array>()

/** For each location, the node of its one frame, or NONE if it has several. */
function soleNodes(nodes: NodeTable, { locations: { frameStart } }: Profile): Int32Array {
  let sole = knownSoleNodes.get(nodes)
  if (sole) return sole
  knownSoleNodes.set(nodes, (sole = new Int32Array(frameStart.length - 1)))
  for (let i = 0; i < sole.length; i++)
    sole[i] = frameStart[i + 1] - frameStart[i] === 1 ? nodes.ofFrame[frameStart[i]] : NONE
  return sole
}

/** Adds up one value for each sample, over the samples from `start` up to `end`. */
export function addUp(profile: Profile, nodes: NodeTable, values: Float64Array, start = 0, end = values.length): Tally {
  const { count, ofFrame } = nodes
  const flat = new Float64Array(count)
  const cum = new Float64Array(count)
  // Under recursion a node counts once in a sample.
  const lastSample = new Int32Array(count).fill(NONE)
  const { stack, stackStart } = profile.samples
  const { frameStart } = profile.locations
  const soleNode = soleNodes(nodes, profile)

  // The order of frames does not matter here, so the stacks are read where they lie.
  for (let sample = start; sample < end; sample++) {
    const value = values[sample]
    const leaf = stackStart[sample]
    const past = stackStart[sample + 1]
    if (value === 0 || leaf === past) continue
    flat[ofFrame[frameStart[stack[leaf]]]] += value
    for (let i = leaf; i < past; i++) {
      const location = stack[i]
      const sole = soleNode[location]
      if (sole !== NONE) {
        if (lastSample[sole] !== sample) cum[sole] += value
        lastSample[sole] = sample
        continue
      }
      for (let frame = frameStart[location], stop = frameStart[location + 1]; frame < stop; frame++) {
        const node = ofFrame[frame]
        if (lastSample[node] === sample) continue
        lastSample[node] = sample
        cum[node] += value
      }
    }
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
