import { intColumn } from '../profile/column'
import { NONE, type Profile, type SampleIndex, type SampleTypeIndex } from '../profile/model'
import { inlinedFrames } from '../profile/stacks'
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

interface FlatStacks {
  start: Int32Array
  frames: Int32Array
}

/** Profiles that differ only in their values share these. */
const flattened = new WeakMap<Int32Array, FlatStacks & { locations: Profile['locations'] }>()

function flatStacks({ samples: { count, stack, stackStart }, locations }: Profile): FlatStacks {
  const known = flattened.get(stack)
  if (known?.locations === locations) return known
  const { frameStart } = locations
  let length = 0
  for (let i = 0; i < stack.length; i++) length += frameStart[stack[i] + 1] - frameStart[stack[i]]
  const start = new Int32Array(count + 1)
  const frames = new Int32Array(length)
  for (let sample = 0, at = 0; sample < count; start[++sample] = at) {
    for (let i = stackStart[sample + 1] - 1; i >= stackStart[sample]; i--)
      for (let frame = frameStart[stack[i] + 1] - 1; frame >= frameStart[stack[i]]; frame--) frames[at++] = frame
  }
  flattened.set(stack, { start, frames, locations })
  return { start, frames }
}

/**
 * A call tree that exists only where it is looked at. Splitting a branch sorts its samples by their next frame,
 * so a view costs the frames that it shows, and no memory goes to the millions that it does not.
 */
export class CallTree {
  readonly root: Branch
  readonly nodes: NodeTable
  private readonly samples: Int32Array
  private readonly values: Float64Array
  private readonly stacks: FlatStacks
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
    const childOfMember = new Int32Array(members.length).fill(NONE)
    for (let i = 0; i < members.length; i++) {
      const sample = members[i]
      const frame = this.frameAt(sample, branch.depth)
      if (frame === NONE) continue
      const node = this.nodes.ofFrame[frame]
      if (this.childOfNode[node] === NONE)
        this.childOfNode[node] = children.push(emptyBranch(node, branch.depth + 1)) - 1
      const child = children[(childOfMember[i] = this.childOfNode[node])]
      this.add(child, sample)
      if (this.isInlined[frame]) child.inlinedWeight += Math.abs(this.values[sample])
    }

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
