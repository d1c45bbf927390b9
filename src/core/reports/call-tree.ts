import { intColumn } from '../profile/column'
import { NONE, type Profile, type SampleTypeIndex } from '../profile/model'
import { inlinedFrames, StackCursors } from '../profile/stacks'
import type { View } from '../query/view'
import type { NodeIndex, NodeTable } from './nodes'
import { findFrames } from '../profile/rewrite'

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
  /** The part of `value` whose stacks end at this depth. It is known once the branch has been split. */
  ending: number
  /** The part of `weight` in which this call was inlined. */
  inlinedWeight: number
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
  private readonly cursors: StackCursors
  private readonly isInlined: Uint8Array
  /** Scratch for `split`: the place of a node among the children found so far. */
  private readonly childOfNode: Int32Array

  constructor(
    { profile, nodes }: View,
    sampleType: SampleTypeIndex,
    inverted: boolean,
    /** Samples worth 0 stay in their branches: in a comparison they are the other side's. */
    keepsZeros = false,
  ) {
    this.nodes = nodes
    this.values = profile.samples.values[sampleType]
    this.cursors = new StackCursors(profile, inverted)
    this.isInlined = inlinedFrames(profile)
    this.childOfNode = new Int32Array(this.nodes.count).fill(NONE)
    this.root = emptyBranch(NONE, 0)
    const samples = intColumn(this.values.length)
    for (let sample = 0; sample < this.values.length; sample++) {
      if (this.values[sample] === 0 && !keepsZeros) continue
      samples.push(sample)
      add(this.root, this.values[sample])
    }
    this.samples = samples.finish()
  }

  /** The children of a branch, widest first. Their ranges follow each other in that order. Nothing below it may have been split yet. */
  split(branch: Branch): Branch[] {
    const { cursors, values, childOfNode, isInlined, samples } = this
    const { ofFrame } = this.nodes
    const members = samples.slice(branch.start, branch.end)
    const children: Branch[] = []
    const childOfMember = cursors.framesAt(members, branch.depth)
    let ending = 0
    for (let i = 0; i < members.length; i++) {
      const frame = childOfMember[i]
      const value = values[members[i]]
      if (frame === NONE) {
        ending += value
        continue
      }
      const node = ofFrame[frame]
      if (childOfNode[node] === NONE) childOfNode[node] = children.push(emptyBranch(node, branch.depth + 1)) - 1
      const child = children[(childOfMember[i] = childOfNode[node])]
      add(child, value)
      if (isInlined[frame]) child.inlinedWeight += Math.abs(value)
    }
    branch.ending = ending

    const widestFirst = children.toSorted((a, b) => b.weight - a.weight || a.node - b.node)
    let next = branch.start
    for (const child of widestFirst) {
      this.childOfNode[child.node] = NONE
      const size = child.end
      child.start = child.end = next
      next += size
    }
    for (let i = 0; i < members.length; i++)
      samples[childOfMember[i] === NONE ? next++ : children[childOfMember[i]].end++] = members[i]
    return widestFirst.filter(({ weight }) => weight > 0)
  }

  samplesOf({ start, end }: Branch): Int32Array {
    return this.samples.subarray(start, end)
  }

  /** The weight of the samples in a branch that have a match below it. */
  weightWith({ start, end, depth }: Branch, deepestMatch: Int32Array): number {
    let weight = 0
    for (let i = start; i < end; i++)
      if (deepestMatch[this.samples[i]] >= depth) weight += Math.abs(this.values[this.samples[i]])
    return weight
  }
}

/** For each sample, the depth of its last frame that matches, or NONE. */
export function deepestMatches(
  profile: Profile,
  { ofFrame }: NodeTable,
  isMatch: boolean[],
  inverted: boolean,
): Int32Array {
  const { count, stack, stackStart } = profile.samples
  const { frameStart } = profile.locations
  const hasMatch = findFrames(profile, 'innermost', (frame) => isMatch[ofFrame[frame]])
  const depths = new Int32Array(count).fill(NONE)
  for (let sample = 0; sample < count; sample++) {
    const end = stackStart[sample + 1]
    let first = stackStart[sample]
    while (first < end && hasMatch[stack[first]] === NONE) first++
    if (first === end) continue
    let [length, nearestLeaf, nearestRoot] = [0, NONE, NONE]
    for (let i = stackStart[sample]; i < end; i++) {
      for (let frame = frameStart[stack[i]]; frame < frameStart[stack[i] + 1]; frame++, length++) {
        if (!isMatch[ofFrame[frame]]) continue
        if (nearestLeaf === NONE) nearestLeaf = length
        nearestRoot = length
      }
    }
    depths[sample] = inverted ? nearestRoot : length - 1 - nearestLeaf
  }
  return depths
}

function add(branch: Branch, value: number): void {
  branch.end++
  branch.weight += Math.abs(value)
  branch.value += value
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
