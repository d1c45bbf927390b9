import { NONE, type Profile, type SampleTypeIndex } from '../profile/model'
import { inlinedFrames, StackReader } from '../profile/stacks'
import type { NodeIndex, NodeTable } from './nodes'

/** pprof's marks: every call into a node was inlined, or only some were. */
export type InlineMark = 'inline' | 'partial-inline' | null

interface Edge {
  callee: NodeIndex
  weight: number
  /** One ordinary call makes the whole edge ordinary. */
  isInline: boolean
  lastSample: number
}

export interface EdgeScope {
  sampleType: SampleTypeIndex
  /** With `-mean`, a sample with a count makes edges even if its value is 0. */
  mean: boolean
  /** The nodes left after trimming; an edge passes over the others. Null keeps all. */
  kept: NodeIndex[] | null
  /** Lighter edges have no say. */
  cutoff: number
}

/** Decides marks as pprof does: by the edges that enter each node in the trimmed call graph. */
export function inlineMarks(profile: Profile, nodes: NodeTable, scope: EdgeScope): Map<NodeIndex, InlineMark> {
  const inlined = new Set<NodeIndex>()
  const called = new Set<NodeIndex>()
  for (const { callee, weight, isInline } of edgesIntoInlinedNodes(profile, nodes, scope)) {
    if (Math.abs(weight) >= scope.cutoff) (isInline ? inlined : called).add(callee)
  }
  return new Map([...inlined].map((node) => [node, called.has(node) ? 'partial-inline' : 'inline']))
}

function edgesIntoInlinedNodes(profile: Profile, { count, ofFrame }: NodeTable, scope: EdgeScope): Iterable<Edge> {
  const isKept = new Uint8Array(count).fill(scope.kept ? 0 : 1)
  for (const node of scope.kept ?? []) isKept[node] = 1
  const isInlined = inlinedFrames(profile)
  const isEverInlined = new Uint8Array(count)
  isInlined.forEach((flag, frame) => (isEverInlined[ofFrame[frame]] |= flag & isKept[ofFrame[frame]]))

  const edges = new Map<number, Edge>()
  if (!isEverInlined.includes(1)) return []
  const { values } = profile.samples
  const reader = new StackReader(profile)
  for (let sample = 0; sample < profile.samples.count; sample++) {
    const value = values[scope.sampleType][sample]
    if (value === 0 && !(scope.mean && values[0][sample] !== 0)) continue
    const depth = reader.read(sample)
    for (let level = 0, caller = NONE; level < depth; level++) {
      const frame = reader.frames[level]
      const callee = ofFrame[frame]
      if (!isKept[callee]) continue
      if (isEverInlined[callee] && caller !== NONE && caller !== callee) {
        const key = caller * count + callee
        let edge = edges.get(key)
        if (!edge) edges.set(key, (edge = { callee, weight: 0, isInline: true, lastSample: NONE }))
        if (edge.lastSample !== sample) {
          edge.lastSample = sample
          edge.weight += value
          edge.isInline &&= isInlined[frame] === 1
        }
      }
      caller = callee
    }
  }
  return edges.values()
}
