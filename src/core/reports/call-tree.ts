import { intColumn } from '../profile/column'
import { NONE, type Profile, type SampleTypeIndex } from '../profile/model'
import { findFrames } from '../profile/rewrite'
import { inlinedFrames } from '../profile/stacks'
import type { View } from '../query/view'
import type { NodeIndex, NodeTable } from './nodes'
import { StackCursors } from './stack-cursors'

/** The samples that share the first `depth` frames: a range of the tree's cursors. */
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
  /** Its cursors have taken the next step: it was split before, or is a union. */
  isAtChildren: boolean
}

const SIZE = 0
const WEIGHT = 1
const VALUE = 2
const INLINED_WEIGHT = 3
const SUMS = 4
const rowOf = (node: NodeIndex): number => (node - NONE) * SUMS

/**
 * A call tree that exists only where it is looked at. Splitting a branch sorts its samples by their next frame,
 * so a view costs the frames that it shows, and no memory goes to the millions that it does not.
 */
export class CallTree {
  readonly root: Branch
  readonly nodes: NodeTable
  private readonly cursors: StackCursors
  private readonly isInlined: Uint8Array
  /** Scratch for `split`: a row for each node, all 0 between calls. A size gives way to the next free place. */
  private readonly sums: Float64Array
  /** Scratch too: each cursor's row of sums, and then its new place. */
  private readonly places: Int32Array

  constructor(
    { profile, nodes }: View,
    sampleType: SampleTypeIndex,
    inverted: boolean,
    /** Samples worth 0 stay in their branches: in a comparison they are the other side's. */
    keepsZeros = false,
  ) {
    const values = profile.samples.values[sampleType]
    this.nodes = nodes
    this.isInlined = inlinedFrames(profile)
    this.sums = new Float64Array(rowOf(nodes.count))
    this.root = emptyBranch(NONE, 0)
    const samples = intColumn(values.length)
    for (let sample = 0; sample < values.length; sample++) {
      if (values[sample] === 0 && !keepsZeros) continue
      samples.push(sample)
      this.root.weight += Math.abs(values[sample])
      this.root.value += values[sample]
    }
    this.root.end = samples.length
    this.cursors = new StackCursors(profile, samples.finish(), values, inverted)
    this.places = new Int32Array(samples.length)
  }

  /** The children of a branch, widest first. Their ranges follow each other in that order. Nothing below it may have been split yet. */
  split(branch: Branch): Branch[] {
    const { cursors, sums } = this
    const { start, end } = branch
    if (!branch.isAtChildren) cursors.advance(start, end)
    branch.isAtChildren = true
    const found = this.sumByNode(start, end).map((node): Branch => ({
      node,
      depth: branch.depth + 1,
      start: 0,
      end: sums[rowOf(node) + SIZE] | 0,
      weight: sums[rowOf(node) + WEIGHT],
      value: sums[rowOf(node) + VALUE],
      ending: 0,
      inlinedWeight: sums[rowOf(node) + INLINED_WEIGHT],
      isAtChildren: false,
    }))
    found.sort((a, b) => (a.node === NONE ? 1 : b.node === NONE ? -1 : b.weight - a.weight || a.node - b.node))
    let next = start
    for (const child of found) {
      sums[rowOf(child.node) + SIZE] = child.start = next
      next = child.end += next
    }
    if (found.length > 1) cursors.reorder(start, end, this.takePlaces(start, end))
    for (const { node } of found) for (let cell = 0; cell < SUMS; cell++) sums[rowOf(node) + cell] = 0
    branch.ending = found.find(({ node }) => node === NONE)?.value ?? 0
    return found.filter(({ node, weight }) => node !== NONE && weight > 0)
  }

  /** Fills `sums`, and `places` with each cursor's row there. Returns the nodes met: NONE for stacks that have ended. */
  private sumByNode(start: number, end: number): NodeIndex[] {
    const { isInlined, sums, places } = this
    const { frames, values } = this.cursors
    const { ofFrame } = this.nodes
    const met: NodeIndex[] = []
    for (let i = start; i < end; i++) {
      const frame = frames[i]
      const node = frame === NONE ? NONE : ofFrame[frame]
      const row = (places[i] = rowOf(node))
      const weight = Math.abs(values[i])
      if (sums[row + SIZE]++ === 0) met.push(node)
      sums[row + WEIGHT] += weight
      sums[row + VALUE] += values[i]
      if (frame !== NONE) sums[row + INLINED_WEIGHT] += weight * isInlined[frame]
    }
    return met
  }

  /** Apart from `split`, which V8 would otherwise optimize for this loop and drop again on each call. */
  private takePlaces(start: number, end: number): Int32Array {
    const { sums, places } = this
    for (let i = start; i < end; i++) places[i] = sums[places[i] + SIZE]++
    return places
  }

  samplesOf({ start, end }: Branch): Int32Array {
    return this.cursors.samples.subarray(start, end)
  }

  /** The weight of the samples in a branch that have a match below it. */
  weightWith({ start, end, depth }: Branch, deepestMatch: Int32Array): number {
    const { samples, values } = this.cursors
    let weight = 0
    for (let i = start; i < end; i++) if (deepestMatch[samples[i]] >= depth) weight += Math.abs(values[i])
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

function emptyBranch(node: NodeIndex, depth: number): Branch {
  return { node, depth, start: 0, end: 0, weight: 0, value: 0, ending: 0, inlinedWeight: 0, isAtChildren: false }
}

/** Neighbouring children of one split as a single branch, whose own children they are. */
export function union(siblings: Branch[]): Branch {
  const joined = { ...emptyBranch(NONE, siblings[0].depth - 1), start: siblings[0].start, isAtChildren: true }
  for (const { end, weight, value } of siblings) {
    joined.end = end
    joined.weight += weight
    joined.value += value
  }
  return joined
}
