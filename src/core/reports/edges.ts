import { Call, Column, EdgeCell, Mark, MARK_BITS } from '../../kernels/layout'
import type { SampleTypeIndex } from '../profile/model'
import { inlinedFrames } from '../profile/stacks'
import { walk } from '../profile/walk'
import type { NodeIndex } from './nodes'
import type { View } from './view'

/** The calls from one node to another. Like a node, an edge counts once in a sample. */
export interface Edge {
  caller: NodeIndex
  callee: NodeIndex
  weight: number
  /** One ordinary call makes the whole edge ordinary. */
  isInline: boolean
  /** Somewhere it passes over nodes that were trimmed away. */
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

/** Which of a node's edges are wanted. */
export const INTO = Mark.Into

/** For `edgesOf`: only the edges with one of some nodes at either end. */
export function touching({ nodes }: View, some: NodeIndex[]): Uint8Array {
  const wanted = new Uint8Array(nodes.count)
  for (const node of some) wanted[node] = INTO | Mark.OutOf
  return wanted
}

/** The edges of the trimmed call graph. `wanted` spares the work for those that the caller has no use for. */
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
