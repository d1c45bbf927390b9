// Finds what a goroutine's stack points to, and the variable that each pointer is in.
import { packageOf, shortName } from '../go/names'
import type { Cursor } from './cursor'
import { Strength, type Variable } from './graph'
import type { FrameVariables, StackSlot } from './program'
import type { DumpedGoroutine, StackFrame } from './records'
import { isRuntimePath } from './survey'

/** How far a value on the stack is taken to reach, where the binary does not give its size. */
const UNKNOWN_VALUE_WORDS = 64

export interface StackPointer {
  value: number
  /** The word before it, which may be an interface's type. */
  before: number
  /** Null for a deferred call or a panic's value. */
  variable: Variable | null
  /** Its offset in the variable, in bytes. */
  offset: number
}

/** From Go 1.22 a wrapper's name tells it too. */
const WRAPPER = /\.gowrap\d+$/

export class StackReader {
  constructor(
    private readonly goroutine: DumpedGoroutine,
    private readonly variablesAt: (pc: number) => FrameVariables | undefined,
    private readonly cursor: Cursor,
  ) {}

  /** The function that the `go` statement named. The compiler wraps it, and may inline it into the wrapper. */
  function(): string {
    const names = this.goroutine.frames.toReversed().flatMap(({ function: name, pc }) => {
      const { isWrapper = false, inlined = [] } = this.variablesAt(pc) ?? {}
      return isWrapper ? inlined : [name, ...inlined]
    })
    const own = names.filter((name) => !isRuntimePath(packageOf(name)))
    return own.find((name) => !WRAPPER.test(name)) ?? own.at(0) ?? names.at(1) ?? 'unknown function'
  }

  /**
   * The dump lists the pointers of live variables, but not those of a value on the stack that is reached only through a
   * pointer. We take every word of such a value for a pointer, which holds more weakly.
   */
  *pointers(): Generator<StackPointer> {
    const { frames, pointers } = this.goroutine
    const { wordSize } = this.cursor
    const seen = new Set<number>()
    const values = [...pointers]
    for (const value of pointers) yield { value, before: 0, variable: null, offset: 0 }
    for (const [depth, frame] of frames.entries())
      for (const offset of frame.pointers) {
        const pointer = this.pointerAt(depth, offset, Strength.Variable)
        seen.add(frame.address + offset)
        values.push(pointer.value)
        yield pointer
      }
    for (const value of values) {
      const depth = this.depthOf(value)
      if (depth < 0) continue
      const frame = frames[depth]
      const start = value - frame.address - ((value - frame.address) % wordSize)
      const found = this.slotAt(depth, start)
      const end = Math.min(frame.size, found ? found.start + found.slot.size : start + UNKNOWN_VALUE_WORDS * wordSize)
      for (let offset = start; offset + wordSize <= end; offset += wordSize) {
        if (seen.has(frame.address + offset)) continue
        seen.add(frame.address + offset)
        const pointer = this.pointerAt(depth, offset, Strength.Unnamed)
        values.push(pointer.value)
        yield pointer
      }
    }
  }

  /** Stacks grow down, so the frames are in the order of their addresses. Returns -1 outside the stack. */
  private depthOf(address: number): number {
    const { frames } = this.goroutine
    let [low, high] = [0, frames.length]
    while (low < high) {
      const middle = (low + high) >>> 1
      if (frames[middle].address <= address) low = middle + 1
      else high = middle
    }
    return low > 0 && address < frames[low - 1].address + frames[low - 1].size ? low - 1 : -1
  }

  private pointerAt(depth: number, offset: number, strength: Strength): StackPointer {
    const { cursor } = this
    const frame = this.goroutine.frames[depth]
    const found = this.slotAt(depth, offset)
    const symbol = found?.slot.function ?? this.variablesAt(frame.pc)?.inlined.at(-1) ?? frame.function
    // A variable that escaped to the heap is a pointer named &x, and results have names such as ~r0.
    const name = found
      ? `${shortName(symbol)}: ${found.slot.variable.replace(/^&/, '')}`
      : `locals of ${shortName(symbol)}`
    return {
      value: cursor.wordAt(frame.at + offset),
      before: offset >= cursor.wordSize ? cursor.wordAt(frame.at + offset - cursor.wordSize) : 0,
      variable: { kind: 'local', name, symbol, type: found?.slot.type ?? 0, strength },
      offset: found ? offset - found.start + found.slot.within : 0,
    }
  }

  /** A word of a frame is one of its function's variables, or an argument of the function that it called. */
  private slotAt(depth: number, offset: number): { slot: StackSlot; start: number } | undefined {
    const { frames } = this.goroutine
    const within = (owner: StackFrame | undefined, base: number): ReturnType<typeof this.slotAt> => {
      const slots = owner && this.variablesAt(owner.pc)?.slots
      const slot = slots?.find((each) => offset >= base + each.offset && offset < base + each.offset + each.size)
      return slot && { slot, start: base + slot.offset }
    }
    return within(frames[depth], frames[depth].size) ?? within(depth > 0 ? frames[depth - 1] : undefined, 0)
  }
}
