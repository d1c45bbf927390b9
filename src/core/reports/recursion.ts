import { intColumn } from '../profile/column'
import { NONE, type Profile } from '../profile/model'
import type { Slice } from './location-sums'
import type { NodeTable } from './nodes'

const UNSEEN = 0
const PLAIN = 1
const RECURSIVE = 2

/** By stacks. */
const known = new WeakMap<Int32Array, { byNodes: WeakMap<NodeTable, Recursion>; last: Recursion }>()

/** Finding recursion is most of the cost of adding up, so what was found serves every sample type, and every filter that only drops samples. */
export function recursionOf(profile: Profile, nodes: NodeTable): Recursion {
  const { byNodes = new WeakMap<NodeTable, Recursion>(), last } = known.get(profile.samples.stack) ?? {}
  // Lines are added up right after the rows that they lie in, whose answer nearly holds for them.
  if (nodes.isBySourceLine && last?.frameStart === profile.locations.frameStart) return last
  const recursion = byNodes.get(nodes) ?? new Recursion(profile, nodes)
  known.set(profile.samples.stack, { byNodes: byNodes.set(nodes, recursion), last: recursion })
  return recursion
}

/** Which stacks meet a node twice, and which nodes those are. */
export class Recursion {
  /** Two bits for each place in `stack`, of the stack that starts there. */
  private readonly kinds: Uint8Array
  /** By node, as far as stacks have been examined. */
  readonly isRepeated: Uint8Array
  private readonly lastStack: Int32Array
  private readonly stack: Int32Array
  readonly frameStart: Int32Array
  /** A location's node. With several: the complement of their place in `runs`, where NONE ends them. */
  private readonly ofLocation: Int32Array
  private readonly runs: Int32Array

  constructor(
    { samples, locations: { frameStart } }: Profile,
    readonly nodes: NodeTable,
  ) {
    this.stack = samples.stack
    this.frameStart = frameStart
    this.kinds = new Uint8Array((samples.stack.length >> 2) + 1)
    this.isRepeated = new Uint8Array(nodes.count)
    this.lastStack = new Int32Array(nodes.count).fill(NONE)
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

  /** By sample, 1 if it has a value and meets no node twice. */
  examine({ samples: { count, stackStart, stackEnd }, values, start, end }: Slice): Uint8Array {
    const { kinds } = this
    const isPlain = new Uint8Array(count)
    for (let sample = start; sample < end; sample++) {
      const leaf = stackStart[sample]
      // An empty stack starts where the next does.
      if (values[sample] === 0 || leaf === stackEnd[sample]) continue
      const shift = (leaf & 3) * 2
      let kind = (kinds[leaf >> 2] >> shift) & 3
      if (kind === UNSEEN) kinds[leaf >> 2] |= (kind = this.kindOf(leaf, stackEnd[sample])) << shift
      isPlain[sample] = kind === PLAIN ? 1 : 0
    }
    return isPlain
  }

  private kindOf(leaf: number, end: number): number {
    const { stack, ofLocation, runs, lastStack, isRepeated } = this
    let kind = PLAIN
    for (let i = leaf; i < end; i++) {
      let node = ofLocation[stack[i]]
      let run = NONE
      if (node < 0) node = runs[(run = ~node)]
      do {
        if (lastStack[node] === leaf) {
          kind = RECURSIVE
          isRepeated[node] = 1
        }
        lastStack[node] = leaf
      } while (run !== NONE && (node = runs[++run]) !== NONE)
    }
    return kind
  }
}
