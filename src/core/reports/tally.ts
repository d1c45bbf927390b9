import { memoize } from '../memo'
import { NONE, type Profile, type SampleTypeIndex } from '../profile/model'
import type { View } from '../query/view'
import { locationSums, type Slice } from './location-sums'
import { type NodeTable, nodeTable } from './nodes'
import { type Recursion, recursionOf } from './recursion'

/** Flat and cum of every node. */
export interface Tally {
  flat: Float64Array
  cum: Float64Array
}

/** How often a node can be met in one stack. */
const ONCE = 0
/** More often only in a stack that is not plain. */
const REPEATED = 1
/** It is made of several of the nodes that recursion was looked for in, so even a plain stack may meet it twice. */
const JOINT = 2

/**
 * Adds up one value for each sample, over the samples from `start` up to `end`. A node counts once in a sample, but
 * checking that costs five times the addition. So sums are by location wherever no node can repeat.
 */
export function addUp(profile: Profile, nodes: NodeTable, values: Float64Array, start = 0, end = values.length): Tally {
  const recursion = recursionOf(profile, nodes)
  const slice = { samples: profile.samples, values, start, end }
  const { isPlain, ...ofLocations } = locationSums(recursion, slice)
  const kinds = kindsOf(nodes, recursion)
  const { frameStart } = profile.locations
  const { ofFrame } = nodes
  const flat = new Float64Array(nodes.count)
  const cum = new Float64Array(nodes.count)
  const worstKinds = new Uint8Array(frameStart.length - 1)
  for (let location = 0; location < worstKinds.length; location++) {
    flat[ofFrame[frameStart[location]]] += ofLocations.flat[location]
    for (let frame = frameStart[location]; frame < frameStart[location + 1]; frame++) {
      const node = ofFrame[frame]
      worstKinds[location] = Math.max(worstKinds[location], kinds[node])
      if (kinds[node] !== JOINT) cum[node] += ofLocations.plainCum[location]
      if (kinds[node] === ONCE) cum[node] += ofLocations.otherCum[location]
    }
  }
  addRepeating(cum, slice, { isPlain, frameStart, ofFrame, kinds, worstKinds })
  return { flat, cum }
}

function kindsOf({ count, ofFrame }: NodeTable, { nodes: examined, isRepeated }: Recursion): Uint8Array {
  const kinds = new Uint8Array(count)
  const partOf = new Int32Array(count).fill(NONE)
  const ownOfFrame = examined.ofFrame
  for (let frame = 0; frame < ofFrame.length; frame++) {
    const node = ofFrame[frame]
    const own = ownOfFrame[frame]
    if (partOf[node] === NONE) kinds[node] = isRepeated[(partOf[node] = own)] ? REPEATED : ONCE
    else if (partOf[node] !== own) kinds[node] = JOINT
  }
  return kinds
}

interface Repeats {
  /** By sample. */
  isPlain: Uint8Array
  frameStart: Int32Array
  ofFrame: Int32Array
  /** By node, and the highest of each location's. */
  kinds: Uint8Array
  worstKinds: Uint8Array
}

/** What the sums by location leave out: each node in the stacks where it may repeat. */
function addRepeating(cum: Float64Array, { samples, values, start, end }: Slice, repeats: Repeats): void {
  const { isPlain, frameStart, ofFrame, kinds, worstKinds } = repeats
  const { stack, stackStart, stackEnd } = samples
  const lastSample = new Int32Array(cum.length).fill(NONE)
  const hasJoints = kinds.includes(JOINT)
  for (let sample = start; sample < end; sample++) {
    if (values[sample] === 0 || (isPlain[sample] === 1 && !hasJoints)) continue
    const least = isPlain[sample] === 1 ? JOINT : REPEATED
    for (let i = stackStart[sample], past = stackEnd[sample]; i < past; i++) {
      const location = stack[i]
      if (worstKinds[location] < least) continue
      for (let frame = frameStart[location]; frame < frameStart[location + 1]; frame++) {
        const node = ofFrame[frame]
        if (kinds[node] >= least && lastSample[node] !== sample) cum[node] += values[sample]
        lastSample[node] = sample
      }
    }
  }
}

export const tally = memoize(({ profile, nodes }: View, sampleType: SampleTypeIndex): Tally =>
  addUp(profile, nodes, profile.samples.values[sampleType]),
)

/** The same samples by line of source, whatever the view's own granularity. */
export const bySourceLine = memoize((view: View): View => {
  const naming = { granularity: 'sourcelines' } as const
  return { ...view, naming, nodes: nodeTable(view.profile, naming) }
})
