import { memoize } from '../memo'
import { NONE, type Profile, type SampleIndex, type SampleTypeIndex } from '../profile/model'
import type { View } from '../query/view'
import { type NodeTable, nodeTable } from './nodes'
import { PLAIN, type Repeats, repeatsIn } from './recursion'

/** Flat and cum of every node. */
export interface Tally {
  flat: Float64Array
  cum: Float64Array
}

/** Adds up one value for each sample, over the samples from `start` up to `end`. */
export function addUp(profile: Profile, nodes: NodeTable, values: Float64Array, start = 0, end = values.length): Tally {
  const sums = new Sums(profile, nodes, repeatsIn(profile, nodes, values, start, end))
  for (let sample = start; sample < end; sample++) if (values[sample] !== 0) sums.add(sample, values)
  return sums.byNode()
}

/** Sums by location, which takes one addition for each. Only where a node may repeat is it added to by itself, once a sample. */
class Sums {
  private readonly stack: Int32Array
  private readonly stackStart: Int32Array
  private readonly frameStart: Int32Array
  private readonly ofLocations: Tally
  private readonly ofNodes: Tally
  private readonly lastSample: Int32Array

  constructor(
    { samples, locations: { frameStart } }: Profile,
    private readonly nodes: NodeTable,
    private readonly repeats: Repeats,
  ) {
    this.stack = samples.stack
    this.stackStart = samples.stackStart
    this.frameStart = frameStart
    this.ofLocations = zeros(frameStart.length - 1)
    this.ofNodes = zeros(nodes.count)
    this.lastSample = new Int32Array(nodes.count).fill(NONE)
  }

  /** It takes the column, since a fraction that is passed to a call is put on the heap. */
  add(sample: SampleIndex, values: Float64Array): void {
    const { stack } = this
    const { flat, cum } = this.ofLocations
    const value = values[sample]
    const end = this.stackStart[sample + 1]
    let i = this.stackStart[sample]
    if (i < end) flat[stack[i]] += value
    if (this.repeats.inSample?.[sample] !== PLAIN) return this.addWithCare(sample, values)
    // Four at a time: V8 looks an array up anew in each round of a loop, which costs more than the addition.
    for (; i + 3 < end; i += 4) {
      cum[stack[i]] += value
      cum[stack[i + 1]] += value
      cum[stack[i + 2]] += value
      cum[stack[i + 3]] += value
    }
    for (; i < end; i++) cum[stack[i]] += value
  }

  byNode(): Tally {
    const { frameStart, ofLocations } = this
    const { flat, cum } = this.ofNodes
    const { ofFrame } = this.nodes
    for (let location = 0; location < ofLocations.cum.length; location++) {
      flat[ofFrame[frameStart[location]]] += ofLocations.flat[location]
      for (let frame = frameStart[location]; frame < frameStart[location + 1]; frame++)
        cum[ofFrame[frame]] += ofLocations.cum[location]
    }
    return this.ofNodes
  }

  private addWithCare(sample: SampleIndex, values: Float64Array): void {
    const { stack, frameStart, lastSample } = this
    const { atLocation } = this.repeats
    const { ofFrame } = this.nodes
    const byLocation = this.ofLocations.cum
    const byNode = this.ofNodes.cum
    const value = values[sample]
    for (let i = this.stackStart[sample], end = this.stackStart[sample + 1]; i < end; i++) {
      const location = stack[i]
      if (atLocation[location] === 0) byLocation[location] += value
      else
        for (let frame = frameStart[location]; frame < frameStart[location + 1]; frame++) {
          const node = ofFrame[frame]
          if (lastSample[node] !== sample) byNode[node] += value
          lastSample[node] = sample
        }
    }
  }
}

const zeros = (length: number): Tally => ({ flat: new Float64Array(length), cum: new Float64Array(length) })

export const tally = memoize(({ profile, nodes }: View, sampleType: SampleTypeIndex): Tally =>
  addUp(profile, nodes, profile.samples.values[sampleType]),
)

/** The same samples by line of source, whatever the view's own granularity. */
export const bySourceLine = memoize((view: View): View => {
  const naming = { granularity: 'sourcelines' } as const
  return { ...view, naming, nodes: nodeTable(view.profile, naming) }
})
