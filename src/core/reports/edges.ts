import { Call, Column, EdgeCell, Mark, MARK_BITS } from '../../kernels/layout'
import { inlinedFrames, type SampleTypeIndex } from '../profile/model'
import { walk } from '../profile/walk'
import type { NodeIndex } from './nodes'
import type { View } from './view'

/** The calls from one node to another. Like a node, an edge counts at most once in each sample. */
export interface Edge {
  caller: NodeIndex
  callee: NodeIndex
  weight: number
  /** True only if every call on the edge was inlined. */
  isInline: boolean
  /** True if in some sample the edge skips nodes that were trimmed away. */
  isIndirect: boolean
}

export interface EdgeScope {
  sampleType: SampleTypeIndex
  /** With `-mean`, a sample with a count makes edges even if its value is 0. */
  mean: boolean
  /** The nodes left after trimming. Null keeps all. */
  kept: NodeIndex[] | null
  /** Lighter edges are left out. */
  cutoff: number
}

/** In the `wanted` array of `edgesOf`, this bit asks for the edges into a node. */
export const INTO = Mark.Into

/** Returns a `wanted` array for `edgesOf` that asks for the edges into and out of some nodes. */
export function touching({ nodes }: View, some: NodeIndex[]): Uint8Array {
  const wanted = new Uint8Array(nodes.count)
  for (const node of some) wanted[node] = INTO | Mark.OutOf
  return wanted
}

/** Returns the edges of the trimmed call graph. `wanted` has bits for each node, and skips the unneeded edges. */
export function edgesOf(
  view: View,
  { sampleType, mean, kept, cutoff }: EdgeScope,
  wanted: Uint8Array = new Uint8Array(view.nodes.count).fill(INTO),
): Edge[] {
  const { profile } = view
  const { values } = profile.samples
  const stacks = { profile, marks: marksOf(view, kept, wanted), weights: values[sampleType], counts: values[0] }
  const table = walk('Edges', stacks, mean)
  const [cells, weights] = [table.ints(Column.Edge), table.floats(Column.Edge)]
  const edges: Edge[] = []
  for (let row = 0; row < cells.length; row += EdgeCell.Count) {
    const weight = weights[(row + EdgeCell.Weight) / 2]
    if (Math.abs(weight) < cutoff) continue
    edges.push({
      caller: cells[row + EdgeCell.Caller],
      callee: cells[row + EdgeCell.Callee],
      weight,
      isInline: (cells[row + EdgeCell.Calls] & Call.Ordinary) === 0,
      isIndirect: (cells[row + EdgeCell.Calls] & Call.Indirect) !== 0,
    })
  }
  return edges
}

function marksOf({ profile, nodes: { ofFrame } }: View, kept: NodeIndex[] | null, wanted: Uint8Array): Int32Array {
  const isKept = new Uint8Array(wanted.length).fill(kept ? 0 : Mark.Kept)
  for (const node of kept ?? []) isKept[node] = Mark.Kept
  const isInlined = inlinedFrames(profile)
  const marks = new Int32Array(ofFrame.length)
  for (let frame = 0; frame < marks.length; frame++) {
    const node = ofFrame[frame]
    marks[frame] = (node << MARK_BITS) | isKept[node] | wanted[node] | ((1 - isInlined[frame]) * Mark.Called)
  }
  return marks
}
