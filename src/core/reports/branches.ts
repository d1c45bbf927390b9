import { grown } from '../profile/column'
import { NONE } from '../profile/model'
import { PairMap } from '../profile/pair-map'
import type { InlineMark } from './inline-marks'
import type { NodeIndex } from './nodes'

/** A child's index is always greater than its parent's. */
export type BranchIndex = number

export const ROOT = 0

/** One position in a call tree. It stands for the samples whose stacks share their first `depth` frames. */
export interface Branch {
  index: BranchIndex
  /** NONE for the root. */
  node: NodeIndex
  depth: number
  /** The sum of the samples' absolute values, which decides the width in a flame graph. */
  weight: number
  /** The signed sum. */
  value: number
  inline: InlineMark
}

/** These bits record whether a branch was reached by an ordinary call, an inlined call, or both. */
export const ORDINARY = 1
export const INLINED = 2

/** A branch has a row of this many cells in `links`, and one in `sums`. */
const CELLS = 4
const NODE = 0
const FIRST_CHILD = 1
const NEXT_SIBLING = 2
const CALLS = 3
const WEIGHT = 0
const VALUE = 1
/** These two cells add up only the stacks that end at the branch. */
const ENDING_WEIGHT = 2
const ENDING_VALUE = 3

/** The shape and the sums of a call tree, in columns. */
export class Branches {
  count = 1
  private readonly byParent = new PairMap()
  private links = new Int32Array(64 * CELLS)
  private sums = new Float64Array(64 * CELLS)

  constructor() {
    this.links.set([NONE, NONE, NONE])
  }

  /** Returns the child for a node, which it creates if need be, and adds `calls` to the child's call bits. */
  child(parent: BranchIndex, node: NodeIndex, calls: number): BranchIndex {
    let child = this.byParent.get(parent, node)
    if (child === NONE) child = this.add(parent, node)
    this.links[child * CELLS + CALLS] |= calls
    return child
  }

  childrenOf(parent: BranchIndex): BranchIndex[] {
    const { links } = this
    const children = []
    for (let child = links[parent * CELLS + FIRST_CHILD]; child !== NONE; child = links[child * CELLS + NEXT_SIBLING])
      children.push(child)
    return children
  }

  /** Adds a value to this branch only. Call `total` on its ancestors to bring them up to date. */
  addTo(branch: BranchIndex, value: number, endsThere: boolean): void {
    const at = branch * CELLS + (endsThere ? ENDING_WEIGHT : WEIGHT)
    this.sums[at] += Math.abs(value)
    this.sums[at + 1] += value
  }

  /** Recomputes a branch's sums from its children and the stacks that end at it. */
  total(branch: BranchIndex): void {
    const { sums } = this
    const row = branch * CELLS
    sums.copyWithin(row + WEIGHT, row + ENDING_WEIGHT, row + CELLS)
    for (const child of this.childrenOf(branch)) {
      sums[row + WEIGHT] += sums[child * CELLS + WEIGHT]
      sums[row + VALUE] += sums[child * CELLS + VALUE]
    }
  }

  weightOf(branch: BranchIndex): number {
    return this.sums[branch * CELLS + WEIGHT]
  }

  endingAt(branch: BranchIndex): number {
    return this.sums[branch * CELLS + ENDING_VALUE]
  }

  describe(index: BranchIndex, depth: number): Branch {
    const calls = this.links[index * CELLS + CALLS]
    return {
      index,
      node: this.links[index * CELLS + NODE],
      depth,
      weight: this.weightOf(index),
      value: this.sums[index * CELLS + VALUE],
      inline: calls === INLINED ? 'inline' : calls & INLINED ? 'partial-inline' : null,
    }
  }

  /** Given the branch that each item is at, or NONE, returns a function that lists the items at or below a branch. */
  group(places: Int32Array): (branch: BranchIndex) => Int32Array {
    const { count } = this
    const children = Array.from({ length: count }, (_, branch) => this.childrenOf(branch))
    const [sizes, starts, free] = [new Int32Array(count), new Int32Array(count), new Int32Array(count)]
    for (let item = 0; item < places.length; item++) if (places[item] !== NONE) sizes[places[item]]++
    for (let parent = count - 1; parent >= 0; parent--)
      for (const child of children[parent]) sizes[parent] += sizes[child]
    for (let parent = 0; parent < count; parent++) {
      free[parent] = starts[parent]
      for (const child of children[parent]) free[parent] = (starts[child] = free[parent]) + sizes[child]
    }
    const items = new Int32Array(sizes[ROOT])
    for (let item = 0; item < places.length; item++) if (places[item] !== NONE) items[free[places[item]]++] = item
    return (branch) => items.subarray(starts[branch], starts[branch] + sizes[branch])
  }

  private add(parent: BranchIndex, node: NodeIndex): BranchIndex {
    if (this.count * CELLS === this.links.length) [this.links, this.sums] = [grown(this.links), grown(this.sums)]
    const { links } = this
    const child = this.byParent.add(parent, node, this.count++)
    links[child * CELLS + NODE] = node
    links[child * CELLS + FIRST_CHILD] = NONE
    links[child * CELLS + NEXT_SIBLING] = links[parent * CELLS + FIRST_CHILD]
    return (links[parent * CELLS + FIRST_CHILD] = child)
  }
}
