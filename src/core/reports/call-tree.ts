import { memoize } from '../memo'
import { intColumn } from '../profile/column'
import { type FrameIndex, NONE, type SampleIndex, type SampleTypeIndex } from '../profile/model'
import { PairMap } from '../profile/pair-map'
import { type Branch, Branches, type BranchIndex, INLINED, ORDINARY, ROOT } from './branches'
import type { NodeTable } from './nodes'
import type { View } from './view'

/** In `waiting`, this marks a branch that has been split, so that no sample waits at it. */
const SPLIT = -2

/** A sample has a row of this many cells in `cursors`. */
const CELLS = 3
/**
 * These cells say where the sample's stack continues: an index into `stack`, and a frame of that location, or NONE if
 * the location has not been entered.
 */
const PLACE = 0
const FRAME = 1
/** This cell links to the previous sample that stopped at the same branch. */
const EARLIER = 2

/** A large profile is added in rounds: every 64th sample, then every 8th, then the rest. */
const STRIDES = [64, 8, 1]
const FEW_SAMPLES = 20_000
/** We split in advance a little more than a flame graph shows, because the first rounds are only an estimate. */
const LIKELY = { share: 1 / 250, branches: 2000 }

/**
 * A call tree that is built only where it is looked at, so that the millions of frames that are never drawn take no
 * memory. To split a branch is to create its children. Each sample descends through the split branches and waits at the
 * first one that is not split. Start at `root`, and call `split` to go down.
 */
export class CallTree {
  readonly nodes: NodeTable
  private readonly values: Float64Array
  private readonly stack: Int32Array
  private readonly stackStart: Int32Array
  private readonly stackEnd: Int32Array
  private readonly frameStart: Int32Array
  private readonly branches = new Branches()
  /** Maps a branch and a location to the branch after all that location's frames, once a sample has gone that way. */
  private readonly shortcuts = new PairMap()
  /**
   * Caches, for each location, both ends of the last shortcut through it. Unlike a hash slot, its address does not
   * depend on the previous step, so the CPU can load it early.
   */
  private readonly lastShortcuts: Int32Array
  /** For each branch, the last sample that stopped at it, or NONE, or SPLIT. */
  private readonly waiting = intColumn()
  /** For each sample, the branch that it has reached. */
  private readonly branchOf: Int32Array
  private readonly cursors: Int32Array
  private readonly children = new Map<BranchIndex, Branch[]>()
  private grouped: ((branch: BranchIndex) => Int32Array) | null = null

  constructor(
    { profile: { samples, locations }, nodes }: View,
    sampleType: SampleTypeIndex,
    private readonly isFromLeaf: boolean,
    /** Keeps samples whose value is 0, because in a comparison they belong to the other side. */
    private readonly keepsZeros: boolean,
  ) {
    this.nodes = nodes
    this.values = samples.values[sampleType]
    this.stack = samples.stack
    this.stackStart = samples.stackStart
    this.stackEnd = samples.stackEnd
    this.frameStart = locations.frameStart
    this.branchOf = new Int32Array(samples.count).fill(NONE)
    this.cursors = new Int32Array(samples.count * CELLS)
    this.lastShortcuts = new Int32Array(2 * locations.address.length).fill(NONE)
    this.waiting.push(SPLIT)
    // Returning to a stack later misses the cache. So a few samples predict which branches will be split, and the rest
    // descend in a single visit.
    for (const stride of samples.count > FEW_SAMPLES ? STRIDES : [1]) {
      this.addEvery(stride)
      for (let branch = this.branches.count - 1; branch >= ROOT; branch--)
        if (this.waiting.at(branch) === SPLIT) this.branches.total(branch)
      if (stride > 1) this.splitLikely()
    }
  }

  get root(): Branch {
    return this.branches.describe(ROOT, 0)
  }

  /** The children of a branch that have a width, widest first. */
  split({ index, depth }: Branch): Branch[] {
    const known = this.children.get(index)
    if (known) return known
    this.pushDown(index)
    const children = this.branches
      .childrenOf(index)
      .map((child) => this.branches.describe(child, depth + 1))
      .filter(({ weight }) => weight > 0)
      .sort((a, b) => b.weight - a.weight || a.node - b.node)
    this.children.set(index, children)
    return children
  }

  /** The part of a branch's value whose stacks end there. It is known once the branch has been split. */
  endingAt({ index }: Branch): number {
    return this.branches.endingAt(index)
  }

  /** Returns the samples at or below a branch. Call it after the last split, because each split makes it regroup. */
  samplesOf({ index }: Branch): Int32Array {
    return (this.grouped ??= this.branches.group(this.branchOf))(index)
  }

  private addEvery(stride: number): void {
    const { values, branchOf, stackStart, stackEnd, isFromLeaf, keepsZeros } = this
    for (let i = 0; i < values.length; i += stride) {
      // We visit samples in the same direction as their stacks, so that the CPU can prefetch.
      const sample = isFromLeaf ? i : values.length - 1 - i
      if ((values[sample] !== 0 || keepsZeros) && branchOf[sample] === NONE)
        this.descend(sample, ROOT, isFromLeaf ? stackStart[sample] : stackEnd[sample] - 1, NONE)
    }
  }

  private splitLikely(): void {
    const { branches } = this
    const likely = [ROOT]
    for (let i = 0; i < Math.min(likely.length, LIKELY.branches); i++) {
      this.pushDown(likely[i])
      for (const child of branches.childrenOf(likely[i]))
        if (branches.weightOf(child) > branches.weightOf(ROOT) * LIKELY.share) likely.push(child)
    }
  }

  private pushDown(branch: BranchIndex): void {
    const { cursors } = this
    let sample = this.waiting.at(branch)
    if (sample === SPLIT) return
    this.waiting.set(branch, SPLIT)
    this.grouped = null
    while (sample !== NONE) {
      const earlier = cursors[sample * CELLS + EARLIER]
      this.descend(sample, branch, cursors[sample * CELLS + PLACE], cursors[sample * CELLS + FRAME])
      sample = earlier
    }
  }

  /** Moves a sample down from a split branch to the first unsplit one, or to the end of its stack. */
  private descend(sample: SampleIndex, branch: BranchIndex, place: number, frame: FrameIndex): void {
    const { stack, waiting, cursors } = this
    const step = this.isFromLeaf ? 1 : -1
    const end = this.isFromLeaf ? this.stackEnd[sample] : this.stackStart[sample] - 1
    while (place !== end && waiting.at(branch) === SPLIT) {
      const known = frame === NONE ? this.shortcut(branch, stack[place]) : NONE
      if (known !== NONE) branch = known
      else {
        branch = this.cross(sample, branch, stack[place], frame)
        frame = cursors[sample * CELLS + FRAME]
      }
      if (frame === NONE) place += step
    }
    const endsThere = waiting.at(branch) === SPLIT
    this.branches.addTo(branch, this.values[sample], endsThere)
    this.branchOf[sample] = branch
    if (endsThere) return
    cursors[sample * CELLS + PLACE] = place
    cursors[sample * CELLS + FRAME] = frame
    cursors[sample * CELLS + EARLIER] = waiting.at(branch)
    waiting.set(branch, sample)
  }

  private shortcut(from: BranchIndex, location: number): BranchIndex {
    const last = this.lastShortcuts
    if (last[2 * location] === from) return last[2 * location + 1]
    const to = this.shortcuts.get(from, location)
    if (to === NONE) return NONE
    last[2 * location] = from
    return (last[2 * location + 1] = to)
  }

  /**
   * Moves through the frames of one location for as long as the branches are split. It stores the next frame in the
   * sample's cursor, or NONE if the location is finished.
   */
  private cross(sample: SampleIndex, from: BranchIndex, location: number, next: FrameIndex): BranchIndex {
    const { branches, waiting, isFromLeaf } = this
    const innermost = this.frameStart[location]
    const outermost = this.frameStart[location + 1] - 1
    const counts = this.values[sample] !== 0
    let branch = from
    let frame = next !== NONE ? next : isFromLeaf ? innermost : outermost
    do {
      branch = branches.child(branch, this.nodes.ofFrame[frame], !counts ? 0 : frame === outermost ? ORDINARY : INLINED)
      if (branch === waiting.length) waiting.push(NONE)
      frame = frame === (isFromLeaf ? outermost : innermost) ? NONE : frame + (isFromLeaf ? 1 : -1)
    } while (frame !== NONE && waiting.at(branch) === SPLIT)
    // A shortcut does not set the call bits, so only a sample with a value, which has set them, may create one.
    if (next === NONE && frame === NONE && counts) this.shortcuts.add(from, location, branch)
    this.cursors[sample * CELLS + FRAME] = frame
    return branch
  }
}

/** We cache the tree, so that a zoom or a search finds most of what it needs already split. */
export const callTreeOf = memoize(
  (view: View, sampleType: SampleTypeIndex, isFromLeaf: boolean, keepsZeros: boolean): CallTree =>
    new CallTree(view, sampleType, isFromLeaf, keepsZeros),
  2,
)
