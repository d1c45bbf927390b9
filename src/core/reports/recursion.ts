import { intColumn } from '../profile/column'
import { NONE, type Profile, type SampleIndex } from '../profile/model'
import type { NodeTable } from './nodes'

/** Where a node may be met twice in a stack: only in these samples, and there only at these locations. */
export interface Repeats {
  /** Null if it may be in any. */
  inSample: Uint8Array | null
  atLocation: Uint8Array
}

/** In `inSample`. */
const UNSEEN = 0
export const PLAIN = 1
const RECURSIVE = 2

/** By stacks, and then by how their locations are made of frames. */
const known = new WeakMap<Int32Array, WeakMap<Int32Array, Recursion>>()

/**
 * For the samples from `start` up to `end` that have a value. Finding recursion is most of the cost of adding up, so
 * what was found for one sample type or granularity serves the others.
 */
export function repeatsIn(profile: Profile, nodes: NodeTable, values: Float64Array, start: number, end: number): Repeats {
  const [{ stack }, { frameStart }] = [profile.samples, profile.locations]
  const byFrames = known.get(stack) ?? new WeakMap<Int32Array, Recursion>()
  const recursion = byFrames.get(frameStart) ?? new Recursion(profile, nodes)
  known.set(stack, byFrames.set(frameStart, recursion))
  recursion.examine(values, start, end)
  return recursion.repeatsOf(nodes)
}

/** Which samples meet a node twice, and which nodes those are. */
class Recursion {
  private readonly inSample: Uint8Array
  private readonly isRepeated: Uint8Array
  private readonly lastSample: Int32Array
  private readonly stack: Int32Array
  private readonly stackStart: Int32Array
  private readonly frameStart: Int32Array
  /** A location's node. With several: the complement of their place in `runs`, where NONE ends them. */
  private readonly ofLocation: Int32Array
  private readonly runs: Int32Array

  constructor(
    { samples, locations: { frameStart } }: Profile,
    private readonly nodes: NodeTable,
  ) {
    this.stack = samples.stack
    this.stackStart = samples.stackStart
    this.frameStart = frameStart
    this.inSample = new Uint8Array(samples.count)
    this.isRepeated = new Uint8Array(nodes.count)
    this.lastSample = new Int32Array(nodes.count).fill(NONE)
    const runs = intColumn()
    const ofLocation = (this.ofLocation = new Int32Array(frameStart.length - 1))
    for (let location = 0; location < ofLocation.length; location++) {
      const isSingle = frameStart[location + 1] - frameStart[location] === 1
      ofLocation[location] = isSingle ? nodes.ofFrame[frameStart[location]] : ~runs.length
      if (isSingle) continue
      for (let frame = frameStart[location]; frame < frameStart[location + 1]; frame++) runs.push(nodes.ofFrame[frame])
      runs.push(NONE)
    }
    this.runs = runs.finish()
  }

  examine(values: Float64Array, start: number, end: number): void {
    const { inSample } = this
    for (let sample = start; sample < end; sample++)
      if (inSample[sample] === UNSEEN && values[sample] !== 0) inSample[sample] = this.kindOf(sample)
  }

  /** A node of another table repeats only where one of ours does, unless it is made of several of ours. */
  repeatsOf({ count, ofFrame }: NodeTable): Repeats {
    const { frameStart, isRepeated } = this
    const own = this.nodes.ofFrame
    const mayRepeat = new Uint8Array(count)
    const partOf = new Int32Array(count).fill(NONE)
    let isFiner = true
    for (let frame = 0; frame < ofFrame.length; frame++) {
      const node = ofFrame[frame]
      const isJoint = partOf[node] !== NONE && partOf[node] !== own[frame]
      if (isJoint) isFiner = false
      mayRepeat[node] |= isJoint ? 1 : isRepeated[own[frame]]
      partOf[node] = own[frame]
    }
    const atLocation = new Uint8Array(frameStart.length - 1)
    for (let location = 0; location < atLocation.length; location++)
      for (let frame = frameStart[location]; frame < frameStart[location + 1]; frame++)
        atLocation[location] |= mayRepeat[ofFrame[frame]]
    return { inSample: isFiner ? this.inSample : null, atLocation }
  }

  private kindOf(sample: SampleIndex): number {
    const { stack, ofLocation, runs, lastSample, isRepeated } = this
    let kind = PLAIN
    for (let i = this.stackStart[sample], end = this.stackStart[sample + 1]; i < end; i++) {
      let node = ofLocation[stack[i]]
      let run = NONE
      if (node < 0) node = runs[(run = ~node)]
      do {
        if (lastSample[node] === sample) {
          kind = RECURSIVE
          isRepeated[node] = 1
        }
        lastSample[node] = sample
      } while (run !== NONE && (node = runs[++run]) !== NONE)
    }
    return kind
  }
}
