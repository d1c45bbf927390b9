import { memoize } from '../memo'
import { grown } from '../profile/column'
import { NONE, type SampleIndex, type SampleTypeIndex } from '../profile/model'
import { PairIndex } from '../profile/pair-index'
import { inlinedFrames } from '../profile/stacks'
import type { View } from '../query/view'
import type { NodeIndex, NodeTable } from './nodes'

type BranchIndex = number

/** The samples that share the first `depth` frames. */
export interface Branch {
  index: BranchIndex
  /** NONE for the root. */
  node: NodeIndex
  depth: number
  /** The sum of absolute values, which is what takes up width. */
  weight: number
  /** The signed sum. */
  value: number
  /** The part of `weight` in which this call was inlined. */
  inlinedWeight: number
}

const ROOT = 0
/** A branch has a row of this many cells in `sums`, and one in `links`. */
const CELLS = 4
const WEIGHT = 0
const VALUE = 1
const INLINED_WEIGHT = 2
const ENDING = 3
const NODE = 0
const FIRST_CHILD = 1
const NEXT_SIBLING = 2
/** The last sample to stop at it, NONE, or SPLIT. */
const WAITING = 3
const SPLIT = -2

/** A sample has a row of as many in `cursors`: where its stack goes on, and the frame that it took last. */
const NEXT_LOCATION = 0
const FRAME = 1
const BRANCH = 2
/** The sample that stopped at the same branch before it. */
const EARLIER = 3

/** A large profile is added in rounds: every 64th sample, then every 8th, then the rest. */
const STRIDES = [64, 8, 1]
const FEW_SAMPLES = 20_000
/** Twice what a flame graph shows, to allow for chance. */
const LIKELY = { share: 1 / 400, branches: 3000 }

/**
 * A call tree that exists only where it is looked at, so no memory goes to the millions of frames that are not drawn.
 * A sample goes down as far as branches have been split, and waits there until that one is split too.
 */
export class CallTree {
  readonly nodes: NodeTable
  private readonly values: Float64Array
  private readonly stack: Int32Array
  private readonly stackStart: Int32Array
  private readonly frameStart: Int32Array
  private readonly isInlined: Uint8Array
  private readonly cursors: Int32Array
  /** By parent and node. A branch's index is its row here; the root's parent is NONE. */
  private readonly branches = new PairIndex()
  private sums = new Float64Array(64 * CELLS)
  private links = new Int32Array(64 * CELLS)
  private grouped: Grouped | null = null

  constructor(
    { profile, nodes }: View,
    sampleType: SampleTypeIndex,
    private readonly isFromLeaf: boolean,
    /** Samples worth 0 stay in their branches: in a comparison they are the other side's. */
    private readonly keepsZeros: boolean,
  ) {
    this.nodes = nodes
    this.values = profile.samples.values[sampleType]
    this.stack = profile.samples.stack
    this.stackStart = profile.samples.stackStart
    this.frameStart = profile.locations.frameStart
    this.isInlined = inlinedFrames(profile)
    this.cursors = new Int32Array(this.values.length * CELLS).fill(NONE)
    this.links.set([NONE, NONE, NONE, SPLIT], this.branches.rowOf(NONE, NONE))
    // Coming back to a stack misses the cache. So a few samples tell what will be split, and the rest go down in one visit.
    for (const stride of this.values.length > FEW_SAMPLES ? STRIDES : [1]) {
      this.addEvery(stride)
      if (stride > 1) this.splitLikely()
    }
  }

  get root(): Branch {
    return this.branch(ROOT, 0)
  }

  /** The children of a branch that have a width, widest first. */
  split({ index, depth }: Branch): Branch[] {
    this.pushDown(index)
    const children: Branch[] = []
    for (const child of this.childrenOf(index))
      if (this.sums[child * CELLS + WEIGHT] > 0) children.push(this.branch(child, depth + 1))
    return children.sort((a, b) => b.weight - a.weight || a.node - b.node)
  }

  /** The part of a branch's value whose stacks end there. It is known once the branch has been split. */
  endingAt({ index }: Branch): number {
    return this.sums[index * CELLS + ENDING]
  }

  /** Best asked after the last split, since each has all samples grouped anew. */
  samplesOf({ index }: Branch): Int32Array {
    const { samples, starts, sizes } = (this.grouped ??= this.groupSamples())
    return samples.subarray(starts[index], starts[index] + sizes[index])
  }

  private branch(index: BranchIndex, depth: number): Branch {
    const { sums } = this
    const row = index * CELLS
    return {
      index,
      node: this.links[row + NODE],
      depth,
      weight: sums[row + WEIGHT],
      value: sums[row + VALUE],
      inlinedWeight: sums[row + INLINED_WEIGHT],
    }
  }

  private childrenOf(parent: BranchIndex): BranchIndex[] {
    const { links } = this
    const children = []
    for (let child = links[parent * CELLS + FIRST_CHILD]; child !== NONE; child = links[child * CELLS + NEXT_SIBLING])
      children.push(child)
    return children
  }

  private addEvery(stride: number): void {
    const { values, cursors, stackStart } = this
    for (let sample = 0; sample < values.length; sample += stride) {
      if ((values[sample] === 0 && !this.keepsZeros) || cursors[sample * CELLS + BRANCH] !== NONE) continue
      this.sums[WEIGHT] += Math.abs(values[sample])
      this.sums[VALUE] += values[sample]
      cursors[sample * CELLS + NEXT_LOCATION] = this.isFromLeaf ? stackStart[sample] : stackStart[sample + 1] - 1
      this.descend(sample, ROOT)
    }
  }

  private splitLikely(): void {
    const likely = [ROOT]
    for (let i = 0; i < Math.min(likely.length, LIKELY.branches); i++) {
      this.pushDown(likely[i])
      for (const child of this.childrenOf(likely[i]))
        if (this.sums[child * CELLS + WEIGHT] > this.sums[WEIGHT] * LIKELY.share) likely.push(child)
    }
  }

  private pushDown(branch: BranchIndex): void {
    let sample = this.links[branch * CELLS + WAITING]
    if (sample === SPLIT) return
    this.links[branch * CELLS + WAITING] = SPLIT
    this.grouped = null
    while (sample !== NONE) {
      const earlier = this.cursors[sample * CELLS + EARLIER]
      this.descend(sample, branch)
      sample = earlier
    }
  }

  /** Takes a sample from a branch that is split to the first that is not, or to the end of its stack. */
  private descend(sample: SampleIndex, branch: BranchIndex): void {
    const { branches, cursors, stack, frameStart, isInlined, isFromLeaf } = this
    // It makes one branch at most, since a new one is not split.
    if (branches.count * CELLS === this.links.length) this.makeRoom()
    const { sums, links } = this
    const { ofFrame } = this.nodes
    const value = this.values[sample]
    const weight = Math.abs(value)
    const step = isFromLeaf ? 1 : -1
    const end = isFromLeaf ? this.stackStart[sample + 1] : this.stackStart[sample] - 1
    let next = cursors[sample * CELLS + NEXT_LOCATION]
    let frame = cursors[sample * CELLS + FRAME]
    for (;;) {
      if (isFromLeaf ? frame >= 0 && isInlined[frame] === 1 : frame > 0 && isInlined[frame - 1] === 1) frame += step
      else if (next === end) {
        sums[branch * CELLS + ENDING] += value
        break
      } else {
        frame = isFromLeaf ? frameStart[stack[next]] : frameStart[stack[next] + 1] - 1
        next += step
      }
      const parent = branch
      const fresh = branches.count
      branch = branches.rowOf(parent, ofFrame[frame])
      if (branch === fresh) this.link(branch, parent, ofFrame[frame])
      const row = branch * CELLS
      sums[row + WEIGHT] += weight
      sums[row + VALUE] += value
      sums[row + INLINED_WEIGHT] += weight * isInlined[frame]
      if (links[row + WAITING] === SPLIT) continue
      cursors[sample * CELLS + EARLIER] = links[row + WAITING]
      links[row + WAITING] = sample
      break
    }
    cursors[sample * CELLS + NEXT_LOCATION] = next
    cursors[sample * CELLS + FRAME] = frame
    cursors[sample * CELLS + BRANCH] = branch
  }

  private link(branch: BranchIndex, parent: BranchIndex, node: NodeIndex): void {
    const { links } = this
    links[branch * CELLS + NODE] = node
    links[branch * CELLS + FIRST_CHILD] = links[branch * CELLS + WAITING] = NONE
    links[branch * CELLS + NEXT_SIBLING] = links[parent * CELLS + FIRST_CHILD]
    links[parent * CELLS + FIRST_CHILD] = branch
  }

  private makeRoom(): void {
    this.sums = grown(this.sums)
    this.links = grown(this.links)
  }

  /** A counting sort. A child's index is above its parent's, so one pass goes up the tree and one down. */
  private groupSamples(): Grouped {
    const { cursors, links } = this
    const { count } = this.branches
    const [sizes, starts, free] = [new Int32Array(count), new Int32Array(count), new Int32Array(count)]
    for (let at = BRANCH; at < cursors.length; at += CELLS) if (cursors[at] !== NONE) sizes[cursors[at]]++
    for (let parent = count - 1; parent >= 0; parent--)
      for (let child = links[parent * CELLS + FIRST_CHILD]; child !== NONE; child = links[child * CELLS + NEXT_SIBLING])
        sizes[parent] += sizes[child]
    for (let parent = 0; parent < count; parent++) {
      free[parent] = starts[parent]
      for (let child = links[parent * CELLS + FIRST_CHILD]; child !== NONE; child = links[child * CELLS + NEXT_SIBLING]) {
        starts[child] = free[parent]
        free[parent] += sizes[child]
      }
    }
    const samples = new Int32Array(sizes[ROOT])
    for (let sample = 0; sample < this.values.length; sample++)
      if (cursors[sample * CELLS + BRANCH] !== NONE) samples[free[cursors[sample * CELLS + BRANCH]]++] = sample
    return { samples, starts, sizes }
  }
}

/** The samples, in an order in which each branch's lie together. */
interface Grouped {
  samples: Int32Array
  starts: Int32Array
  sizes: Int32Array
}

/** A zoom or a search finds most of what it needs split already. */
export const callTreeOf = memoize(
  (view: View, sampleType: SampleTypeIndex, isFromLeaf: boolean, keepsZeros: boolean): CallTree =>
    new CallTree(view, sampleType, isFromLeaf, keepsZeros),
  2,
)
