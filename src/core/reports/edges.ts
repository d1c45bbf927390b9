import { NONE, type SampleTypeIndex } from '../profile/model'
import { inlinedFrames, StackReader } from '../profile/stacks'
import type { View } from '../query/view'
import type { NodeIndex } from './nodes'

/** pprof's marks: every call into a node was inlined, or only some were. */
export type InlineMark = 'inline' | 'partial-inline' | null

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

/** The edges of the trimmed call graph. `isWanted` spares the work for those that the caller has no use for. */
export function edgesOf(
  { profile, nodes }: View,
  scope: EdgeScope,
  isWanted?: (caller: NodeIndex, callee: NodeIndex) => unknown,
): Edge[] {
  const { count, ofFrame } = nodes
  const isKept = new Uint8Array(count).fill(scope.kept ? 0 : 1)
  for (const node of scope.kept ?? []) isKept[node] = 1
  const isInlined = inlinedFrames(profile)
  const edges = new Map<number, Edge & { lastSample: number }>()
  const { values } = profile.samples
  const reader = new StackReader(profile)

  for (let sample = 0; sample < profile.samples.count; sample++) {
    const value = values[scope.sampleType][sample]
    if (value === 0 && !(scope.mean && values[0][sample] !== 0)) continue
    const depth = reader.read(sample)
    for (let level = 0, caller = NONE, callerLevel = 0; level < depth; level++) {
      const frame = reader.frames[level]
      const callee = ofFrame[frame]
      if (!isKept[callee]) continue
      if (caller !== NONE && caller !== callee && (!isWanted || isWanted(caller, callee))) {
        const key = caller * count + callee
        let edge = edges.get(key)
        if (!edge)
          edges.set(key, (edge = { caller, callee, weight: 0, isInline: true, isIndirect: false, lastSample: NONE }))
        if (edge.lastSample !== sample) {
          edge.lastSample = sample
          edge.weight += value
          edge.isInline &&= isInlined[frame] === 1
          edge.isIndirect ||= level > callerLevel + 1
        }
      }
      caller = callee
      callerLevel = level
    }
  }
  return [...edges.values()].filter(({ weight }) => Math.abs(weight) >= scope.cutoff)
}

/** Decides marks as pprof does: by the edges that enter each node in the trimmed call graph. */
export function inlineMarks(view: View, scope: EdgeScope): Map<NodeIndex, InlineMark> {
  const isEverInlined = new Uint8Array(view.nodes.count)
  inlinedFrames(view.profile).forEach((flag, frame) => (isEverInlined[view.nodes.ofFrame[frame]] |= flag))
  if (!isEverInlined.includes(1)) return new Map()
  const inlined = new Set<NodeIndex>()
  const called = new Set<NodeIndex>()
  for (const { callee, isInline } of edgesOf(view, scope, (_, callee) => isEverInlined[callee]))
    (isInline ? inlined : called).add(callee)
  return new Map([...inlined].map((node) => [node, called.has(node) ? 'partial-inline' : 'inline']))
}
