// Computes pprof's `(inline)` and `(partial-inline)` marks, which depend on the edges into each node.
import { inlinedFrames } from '../profile/model'
import { type EdgeScope, edgesOf, INTO } from './edges'
import type { NodeIndex } from './nodes'
import type { View } from './view'

/** `inline` means that every call into a node was inlined, and `partial-inline` that only some were. */
export type InlineMark = 'inline' | 'partial-inline' | null

export const marksOf = (inlined: NodeIndex[], isCalled: Uint8Array): Map<NodeIndex, InlineMark> =>
  new Map(inlined.map((node) => [node, isCalled[node] ? 'partial-inline' : 'inline']))

/** Returns the marks of the nodes in the trimmed call graph. */
export function inlineMarks(view: View, scope: EdgeScope): Map<NodeIndex, InlineMark> {
  const wanted = new Uint8Array(view.nodes.count)
  const isInlined = inlinedFrames(view.profile)
  for (let frame = 0; frame < isInlined.length; frame++) wanted[view.nodes.ofFrame[frame]] |= isInlined[frame] * INTO
  if (!wanted.includes(INTO)) return new Map()
  const inlined: NodeIndex[] = []
  const isCalled = new Uint8Array(wanted.length)
  for (const { callee, isInline } of edgesOf(view, scope, wanted)) {
    if (isInline) inlined.push(callee)
    else isCalled[callee] = 1
  }
  return marksOf(inlined, isCalled)
}
