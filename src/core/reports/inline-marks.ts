// pprof's marks of inlining, which it decides by the edges that enter each node.
import { NONE, type SampleIndex, type SampleTypeIndex } from '../profile/model'
import { inlinedFrames } from '../profile/stacks'
import type { View } from '../query/view'
import { type EdgeScope, edgesOf, INTO } from './edges'
import type { NodeIndex } from './nodes'

/** Every call into a node was inlined, or only some were. */
export type InlineMark = 'inline' | 'partial-inline' | null

const marksOf = (inlined: NodeIndex[], isCalled: Uint8Array): Map<NodeIndex, InlineMark> =>
  new Map(inlined.map((node) => [node, isCalled[node] ? 'partial-inline' : 'inline']))

/** In the trimmed call graph. */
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

const WATCHED = 0
const BIT = 1
const CELLS = 2
const ALL = -1

interface InlinedCall {
  callee: NodeIndex
  /** The locations that it stands in. */
  locations: Set<number>
  /** The same two also meet in an ordinary call that counts. */
  isOrdinary: boolean
  lastSample: number
}

/**
 * The same with nothing trimmed, in a fraction of the time. Inlined calls then lie within locations and ordinary ones
 * between them, so only the rare two that meet both ways need an edge.
 */
export function untrimmedMarks(view: View, sampleType: SampleTypeIndex): Map<NodeIndex, InlineMark> {
  const { count, ofFrame } = view.nodes
  const { stack, stackStart, values } = view.profile.samples
  const { frameStart } = view.profile.locations
  const { calls, callerBits } = inlinedCalls(view)
  if (calls.size === 0) return new Map()
  // Most steps tell nothing new, so two words for each location say which callers still need a look, and its own bit.
  const cells = new Int32Array((frameStart.length - 1) * CELLS).fill(ALL)
  for (let i = 0; i < frameStart.length - 1; i++) cells[i * CELLS + BIT] = 1 << ofFrame[frameStart[i]]
  const isUsed = new Uint8Array(frameStart.length - 1)
  const isCalled = new Uint8Array(count)
  const look = (sample: SampleIndex, at: number): void => {
    const location = stack[at]
    isUsed[location] = 1
    if (at + 1 === stackStart[sample + 1]) return
    const caller = ofFrame[frameStart[stack[at + 1]]]
    const callee = ofFrame[frameStart[location + 1] - 1]
    const call = callerBits[callee] & (1 << caller) ? calls.get(caller * count + callee) : undefined
    if (call === undefined) isCalled[callee] |= Number(caller !== callee)
    else if (!call.isOrdinary && call.lastSample !== sample) {
      call.lastSample = sample
      // An edge counts once in a sample, where it is nearest the root.
      call.isOrdinary = !stack.subarray(at + 1, stackStart[sample + 1]).some((outer) => call.locations.has(outer))
      isCalled[callee] |= Number(call.isOrdinary)
    }
    if (isCalled[callee]) cells[location * CELLS + WATCHED] = callerBits[callee]
  }
  for (let sample = 0, own = values[sampleType]; sample < own.length; sample++) {
    if (own[sample] === 0) continue
    for (let i = stackStart[sample + 1] - 1, leaf = stackStart[sample], callerBit = ALL; i >= leaf; i--) {
      const at = stack[i] * CELLS
      if (cells[at + WATCHED] & callerBit) look(sample, i)
      callerBit = cells[at + BIT]
    }
  }
  const isInline = ({ isOrdinary, locations }: InlinedCall): boolean =>
    !isOrdinary && [...locations].some((location) => isUsed[location])
  return marksOf(
    [...calls.values()].filter(isInline).map(({ callee }) => callee),
    isCalled,
  )
}

/** `callerBits` has, for each callee, a bit for each caller that inlines it. Callers share bits. */
function inlinedCalls({ profile, nodes }: View): { calls: Map<number, InlinedCall>; callerBits: Int32Array } {
  const { frameStart } = profile.locations
  const calls = new Map<number, InlinedCall>()
  const callerBits = new Int32Array(nodes.count)
  for (let location = 0; location < frameStart.length - 1; location++) {
    for (let frame = frameStart[location]; frame < frameStart[location + 1] - 1; frame++) {
      const [callee, caller] = [nodes.ofFrame[frame], nodes.ofFrame[frame + 1]]
      if (callee === caller) continue
      const key = caller * nodes.count + callee
      if (!calls.get(key)?.locations.add(location))
        calls.set(key, { callee, locations: new Set([location]), isOrdinary: false, lastSample: NONE })
      callerBits[callee] |= 1 << caller
    }
  }
  return { calls, callerBits }
}
