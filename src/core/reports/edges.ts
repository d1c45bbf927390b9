import { NONE, type Profile, type SampleIndex, type SampleTypeIndex } from '../profile/model'
import type { View } from '../query/view'
import type { NodeIndex, NodeTable } from './nodes'
import { type Edge, EdgeTable, INDIRECT, ORDINARY } from './edge-table'

export interface EdgeScope {
  sampleType: SampleTypeIndex
  /** With `-mean`, a sample with a count makes edges even if its value is 0. */
  mean: boolean
  /** The nodes left after trimming. Null keeps all. */
  kept: NodeIndex[] | null
  /** Lighter edges are left out. */
  cutoff: number
}

/** Which of a node's edges are wanted. */
export const INTO = 1
const OUT_OF = 2

/** For `edgesOf`: only the edges with one of some nodes at either end. */
export function touching({ nodes }: View, some: NodeIndex[]): Uint8Array {
  const wanted = new Uint8Array(nodes.count)
  for (const node of some) wanted[node] = INTO | OUT_OF
  return wanted
}

/** The edges of the trimmed call graph. `wanted` spares the work for those that the caller has no use for. */
export function edgesOf(
  { profile, nodes }: View,
  scope: EdgeScope,
  wanted: Uint8Array = new Uint8Array(nodes.count).fill(INTO),
): Edge[] {
  const walk = new EdgeWalk(profile, nodes, scope.kept, wanted)
  const { values } = profile.samples
  const own = values[scope.sampleType]
  // Backwards, as each stack is read, so that memory is read ahead.
  for (let sample = own.length - 1; sample >= 0; sample--)
    if (own[sample] !== 0 || (scope.mean && values[0][sample] !== 0)) walk.add(sample, own)
  return walk.table.edges(scope.cutoff)
}

/** In place of a location's node. */
const TRIMMED = -1
const SEVERAL = -2

class EdgeWalk {
  readonly table = new EdgeTable()
  private readonly stack: Int32Array
  private readonly stackStart: Int32Array
  private readonly stackEnd: Int32Array
  private readonly frameStart: Int32Array
  /** A node, or TRIMMED. Most steps need only the location's, which spares them two reads that miss the cache. */
  private readonly ofFrame: Int32Array
  private readonly ofLocation: Int32Array

  constructor(
    { samples, locations: { frameStart } }: Profile,
    nodes: NodeTable,
    kept: NodeIndex[] | null,
    private readonly wanted: Uint8Array,
  ) {
    this.stack = samples.stack
    this.stackStart = samples.stackStart
    this.stackEnd = samples.stackEnd
    this.frameStart = frameStart
    const isKept = new Uint8Array(nodes.count).fill(kept ? 0 : 1)
    for (const node of kept ?? []) isKept[node] = 1
    const ofFrame = (this.ofFrame = nodes.ofFrame.slice())
    const ofLocation = (this.ofLocation = new Int32Array(frameStart.length - 1).fill(TRIMMED))
    for (let location = 0; location < ofLocation.length; location++) {
      const isSingle = frameStart[location + 1] - frameStart[location] === 1
      for (let frame = frameStart[location]; frame < frameStart[location + 1]; frame++)
        if (isKept[ofFrame[frame]] === 0) ofFrame[frame] = TRIMMED
        else ofLocation[location] = isSingle ? ofFrame[frame] : SEVERAL
    }
  }

  add(sample: SampleIndex, values: Float64Array): void {
    const { stack, frameStart, ofFrame, ofLocation, wanted, table } = this
    let caller = NONE
    let passed = 0
    for (let i = this.stackEnd[sample] - 1, leaf = this.stackStart[sample]; i >= leaf; i--) {
      let callee = ofLocation[stack[i]]
      let frame = 0
      let innermost = 0
      if (callee === SEVERAL) {
        innermost = frameStart[stack[i]]
        callee = ofFrame[(frame = frameStart[stack[i] + 1] - 1)]
      }
      for (let call = ORDINARY; ; call = 0, callee = ofFrame[--frame]) {
        if (callee === TRIMMED) passed = INDIRECT
        else {
          if (caller !== NONE && caller !== callee && ((wanted[callee] & INTO) | (wanted[caller] & OUT_OF)) !== 0)
            table.add(caller, callee, sample, values[sample], passed | call)
          caller = callee
          passed = 0
        }
        if (frame === innermost) break
      }
    }
  }
}
