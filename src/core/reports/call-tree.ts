import { memoize } from '../memo'
import { intColumn, startColumn } from '../profile/column'
import { NONE, type Profile, type SampleIndex, type SampleTypeIndex } from '../profile/model'
import { inlinedFrames, StackReader } from '../profile/stacks'
import type { View } from '../query/view'
import type { NodeIndex, NodeTable } from './nodes'

/** The samples that share the first `depth` frames: a range of the tree's `samples`. */
export interface Branch {
  /** NONE for the root, and for a union of siblings. */
  node: NodeIndex
  depth: number
  start: number
  end: number
  /** The sum of absolute values, which is what takes up width. */
  weight: number
  /** The signed sum. */
  value: number
  /** The part of `value` whose stacks end at this depth. */
  ending: number
  /** The part of `weight` in which this call was inlined. */
  inlinedWeight: number
}

const flatStacks = memoize((profile: Profile): { start: Int32Array; frames: Int32Array } => {
  const start = startColumn(profile.samples.count)
  const frames = intColumn(Math.ceil(profile.samples.stack.length * 1.5))
  const reader = new StackReader(profile)
  for (let sample = 0; sample < profile.samples.count; sample++) {
    for (let level = 0, depth = reader.read(sample); level < depth; level++) frames.push(reader.frames[level])
    start.push(frames.length)
  }
  return { start: start.finish(), frames: frames.finish() }
})

/**
 * A call tree that exists only where it is looked at. Splitting a branch sorts its samples by their next frame,
 * so a view costs the frames that it shows, and no memory goes to the millions that it does not.
 */
export class CallTree {
  readonly root: Branch
  readonly nodes: NodeTable
  private readonly samples: Int32Array
  private readonly values: Float64Array
  private readonly stacks: ReturnType<typeof flatStacks>
  private readonly isInlined: Uint8Array
  /** Scratch for `split`: the place of a node among the children found so far. */
  private readonly childOfNode: Int32Array

  constructor(
    { profile, nodes }: View,
    sampleType: SampleTypeIndex,
    private readonly inverted: boolean,
    /** Samples worth 0 stay in their branches: in a comparison they are the other side's. */
    keepsZeros = false,
  ) {
    this.nodes = nodes
    this.values = profile.samples.values[sampleType]
    this.stacks = flatStacks(profile)
    this.isInlined = inlinedFrames(profile)
    this.childOfNode = new Int32Array(this.nodes.count).fill(NONE)
    this.root = emptyBranch(NONE, 0)
    const samples = intColumn(this.values.length)
    this.values.forEach((value, sample) => {
      if (value === 0 && !keepsZeros) return
      samples.push(sample)
      this.add(this.root, sample)
    })
    this.samples = samples.finish()
  }

  /** The children of a branch, widest first. Their ranges follow each other in that order. */
  split(branch: Branch): Branch[] {
    const members = this.samples.slice(branch.start, branch.end)
    const children: Branch[] = []
    const childOfMember = members.map((sample) => {
      const frame = this.frameAt(sample, branch.depth)
      if (frame === NONE) return NONE
      const node = this.nodes.ofFrame[frame]
      if (this.childOfNode[node] === NONE)
        this.childOfNode[node] = children.push(emptyBranch(node, branch.depth + 1)) - 1
      const child = children[this.childOfNode[node]]
      this.add(child, sample)
      if (this.isInlined[frame]) child.inlinedWeight += Math.abs(this.values[sample])
      return this.childOfNode[node]
    })

    const widestFirst = children.toSorted((a, b) => b.weight - a.weight || a.node - b.node)
    let next = branch.start
    for (const child of widestFirst) {
      this.childOfNode[child.node] = NONE
      const size = child.end
      child.start = child.end = next
      next += size
    }
    members.forEach((sample, i) => {
      this.samples[childOfMember[i] === NONE ? next++ : children[childOfMember[i]].end++] = sample
    })
    return widestFirst.filter(({ weight }) => weight > 0)
  }

  samplesOf({ start, end }: Branch): Int32Array {
    return this.samples.subarray(start, end)
  }

  /** The weight of the samples in a branch that have a wanted function below it. */
  weightWith(branch: Branch, isWanted: boolean[]): number {
    let weight = 0
    for (const sample of this.samplesOf(branch)) {
      for (let depth = branch.depth, frame; (frame = this.frameAt(sample, depth)) !== NONE; depth++) {
        if (!isWanted[this.nodes.ofFrame[frame]]) continue
        weight += Math.abs(this.values[sample])
        break
      }
    }
    return weight
  }

  private add(branch: Branch, sample: SampleIndex): void {
    const value = this.values[sample]
    branch.end++
    branch.weight += Math.abs(value)
    branch.value += value
    if (this.stacks.start[sample + 1] - this.stacks.start[sample] === branch.depth) branch.ending += value
  }

  private frameAt(sample: SampleIndex, depth: number): number {
    const { start, frames } = this.stacks
    if (depth >= start[sample + 1] - start[sample]) return NONE
    return frames[this.inverted ? start[sample + 1] - 1 - depth : start[sample] + depth]
  }
}

function emptyBranch(node: NodeIndex, depth: number): Branch {
  return { node, depth, start: 0, end: 0, weight: 0, value: 0, ending: 0, inlinedWeight: 0 }
}

/** Neighbouring children of one split as a single branch, whose own children they are. */
export function union(siblings: Branch[]): Branch {
  const joined = { ...emptyBranch(NONE, siblings[0].depth - 1), start: siblings[0].start }
  for (const { end, weight, value } of siblings) {
    joined.end = end
    joined.weight += weight
    joined.value += value
  }
  return joined
}
