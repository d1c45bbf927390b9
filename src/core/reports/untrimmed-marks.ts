import { NONE, type SampleIndex, type SampleTypeIndex } from '../profile/model'
import { PairMap } from '../profile/pair-map'
import { type InlineMark, marksOf } from './inline-marks'
import type { NodeIndex } from './nodes'
import type { View } from './view'

/**
 * The marks of `inlineMarks` with nothing trimmed, in a fraction of the time. Inlined calls then lie within locations
 * and ordinary ones between them, so only the rare two nodes that meet both ways need an edge.
 */
export function untrimmedMarks(view: View, sampleType: SampleTypeIndex): Map<NodeIndex, InlineMark> {
  const calls = new Calls(view)
  const values = view.profile.samples.values[sampleType]
  // Backwards, as each stack is read, so that memory is read ahead.
  if (calls.inlined.length > 0)
    for (let sample = values.length - 1; sample >= 0; sample--) if (values[sample] !== 0) calls.read(sample)
  const isInline = ({ isOrdinary, locations }: InlinedCall): boolean =>
    !isOrdinary && locations.some((location) => calls.isUsed[location])
  return marksOf(
    calls.inlined.filter(isInline).map(({ callee }) => callee),
    calls.isCalled,
  )
}

interface InlinedCall {
  callee: NodeIndex
  /** Those that it stands in. */
  locations: number[]
  /** The same two also meet in an ordinary call that counts. */
  isOrdinary: boolean
  lastSample: number
}

/** Two of 32 bits stand for a caller, and a set of callers is their union, as in a Bloom filter. */
const bitsOf = (node: NodeIndex): number => (1 << node) | (1 << (node >> 5))

/** A location's two cells: the callers under which it needs no more looks, as a set's complement, and itself as a caller. */
const UNWATCHED = 0
const BITS = 1
const CELLS = 2

class Calls {
  readonly inlined: InlinedCall[] = []
  /** By location. */
  readonly isUsed: Uint8Array
  /** By node. */
  readonly isCalled: Uint8Array
  /** The row in `inlined` of a caller and a callee. */
  private readonly index = new PairMap()
  /** By node, the set of callers that inline it. */
  private readonly inliners: Int32Array
  private readonly cells: Int32Array
  private readonly stack: Int32Array
  private readonly stackStart: Int32Array
  private readonly stackEnd: Int32Array
  private readonly frameStart: Int32Array
  private readonly ofFrame: Int32Array

  constructor({ profile: { samples, locations }, nodes }: View) {
    this.stack = samples.stack
    this.stackStart = samples.stackStart
    this.stackEnd = samples.stackEnd
    this.frameStart = locations.frameStart
    this.ofFrame = nodes.ofFrame
    this.isUsed = new Uint8Array(locations.address.length)
    this.isCalled = new Uint8Array(nodes.count)
    this.inliners = new Int32Array(nodes.count)
    this.cells = new Int32Array(locations.address.length * CELLS)
    for (let location = 0; location < this.isUsed.length; location++) this.noteInlining(location)
  }

  /** Most steps of a stack tell nothing new, which the cells show without a look. */
  read(sample: SampleIndex): void {
    const { stack, cells } = this
    const leaf = this.stackStart[sample]
    let i = this.stackEnd[sample] - 1
    if (i < leaf) return
    this.isUsed[stack[i]] = 1
    for (let caller = cells[stack[i--] * CELLS + BITS]; i >= leaf; i--) {
      const at = stack[i] * CELLS
      if ((cells[at + UNWATCHED] & caller) === 0) this.look(sample, i)
      caller = cells[at + BITS]
    }
  }

  private noteInlining(location: number): void {
    const { frameStart, ofFrame, inlined } = this
    this.cells[location * CELLS + BITS] = bitsOf(ofFrame[frameStart[location]])
    for (let frame = frameStart[location]; frame < frameStart[location + 1] - 1; frame++) {
      const [callee, caller] = [ofFrame[frame], ofFrame[frame + 1]]
      if (callee === caller) continue
      const row = this.index.rowOf(caller, callee)
      inlined[row] ??= { callee, locations: [], isOrdinary: false, lastSample: NONE }
      inlined[row].locations.push(location)
      this.inliners[callee] |= bitsOf(caller)
    }
  }

  private look(sample: SampleIndex, at: number): void {
    const { stack, frameStart, ofFrame, isCalled } = this
    const location = stack[at]
    this.isUsed[location] = 1
    const caller = ofFrame[frameStart[stack[at + 1]]]
    const callee = ofFrame[frameStart[location + 1] - 1]
    const row = this.index.get(caller, callee)
    if (row === NONE) isCalled[callee] |= Number(caller !== callee)
    else {
      const call = this.inlined[row]
      // An edge counts once in a sample, where it is nearest the root.
      if (!call.isOrdinary && call.lastSample !== sample)
        call.isOrdinary = !this.isInlinedAbove(sample, at, caller, callee)
      call.lastSample = sample
      isCalled[callee] |= Number(call.isOrdinary)
    }
    if (isCalled[callee]) this.cells[location * CELLS + UNWATCHED] = ~this.inliners[callee]
  }

  private isInlinedAbove(sample: SampleIndex, at: number, caller: NodeIndex, callee: NodeIndex): boolean {
    const { stack, frameStart, ofFrame } = this
    for (let i = at + 1; i < this.stackEnd[sample]; i++)
      for (let frame = frameStart[stack[i]]; frame < frameStart[stack[i] + 1] - 1; frame++)
        if (ofFrame[frame] === callee && ofFrame[frame + 1] === caller) return true
    return false
  }
}
