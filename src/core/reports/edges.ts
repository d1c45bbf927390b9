import { NONE, type SampleTypeIndex } from '../profile/model'
import type { View } from '../query/view'
import type { NodeIndex } from './nodes'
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
  const { count, ofFrame } = nodes
  const isKept = new Uint8Array(count).fill(scope.kept ? 0 : 1)
  for (const node of scope.kept ?? []) isKept[node] = 1
  const table = new EdgeTable()
  const { values, stack, stackStart } = profile.samples
  const { frameStart } = profile.locations
  const own = values[scope.sampleType]

  for (let sample = 0; sample < own.length; sample++) {
    const value = own[sample]
    if (value === 0 && !(scope.mean && values[0][sample] !== 0)) continue
    let caller = NONE
    let passed = 0
    for (let i = stackStart[sample + 1] - 1, leaf = stackStart[sample]; i >= leaf; i--) {
      const innermost = frameStart[stack[i]]
      for (let outermost = frameStart[stack[i] + 1] - 1, frame = outermost; frame >= innermost; frame--) {
        const callee = ofFrame[frame]
        if (isKept[callee] === 0) {
          passed = INDIRECT
          continue
        }
        if (caller !== NONE && caller !== callee && ((wanted[callee] & INTO) | (wanted[caller] & OUT_OF)) !== 0)
          table.add(caller, callee, sample, value, passed | (frame === outermost ? ORDINARY : 0))
        caller = callee
        passed = 0
      }
    }
  }
  return table.edges(scope.cutoff)
}
