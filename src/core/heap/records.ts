// The records of a file that `debug.WriteHeapDump` wrote. `runtime/heapdump.go` in GOROOT is the specification.
import type { Place } from '../profile/model'
import { Cursor, type DumpFile, EndOfDump, refuseAsDamaged } from './cursor'

const HEADER = 'go1.7 heap dump\n'
const RECORDS_BETWEEN_REPORTS = 1 << 16
const DEEPEST_STACK = 4096
/** `runtime.MemStats` has 24 counters, 256 pauses and the number of collections. */
const MEMSTATS = { before: 6, after: 24 - 7 + 256 + 1 }

export const isHeapDumpHead = (head: Uint8Array): boolean =>
  String.fromCharCode(...head.subarray(0, HEADER.length)) === HEADER

/** A range of the process's memory. The dump lists which of its words are pointers. */
export interface Memory {
  address: number
  size: number
  /** Where its contents are in the file. */
  at: number
  /** Their offsets. */
  pointers: number[]
}

/** Its memory starts at its stack pointer, and includes the arguments of the function that it called. */
export interface StackFrame extends Memory {
  function: string
  entry: number
  pc: number
}

export interface DumpedGoroutine {
  /** Of the runtime's `g`. */
  address: number
  isSystem: boolean
  /** Innermost first. */
  frames: StackFrame[]
  /** Its deferred calls, its panics' values, and the closure that it has not begun to run. */
  pointers: number[]
}

/** The records come in this order. */
export interface Visitor {
  params?(goVersion: string): void
  itab?(address: number, type: number): void
  /** It must read the object's `pointerField`s to their end. Millions of them are not worth an array each. */
  object(address: number, size: number, at: number, cursor: Cursor): void
  goroutine?(goroutine: DumpedGoroutine, cursor: Cursor): void
  /** The address of the runtime's `m`. */
  thread?(address: number): void
  segment?(segment: Memory, isBss: boolean, cursor: Cursor): void
  /** A pointer that the runtime keeps, such as to an object with a finalizer. */
  otherRoot?(address: number): void
  heapAlloc?(bytes: number): void
  /** A bucket of the heap profile. Its stack is leaf first, and an inlined frame has the name of its caller. */
  bucket?(id: number, size: number, stack: Place[]): void
  sample?(address: number, bucket: number): void
}

/** Gives every record to the visitor, and returns whether the file has its end. */
export function readRecords(file: DumpFile, visitor: Visitor, progress: (share: number) => void): boolean {
  const cursor = new Cursor(file, HEADER.length)
  const reader = new RecordReader(cursor, visitor)
  try {
    for (let count = 1; reader.next(); count++)
      if (count % RECORDS_BETWEEN_REPORTS === 0) progress(cursor.offset / file.size)
    return true
  } catch (error) {
    if (error instanceof EndOfDump) return false
    throw error
  }
}

const enum Tag {
  End,
  Object,
  OtherRoot,
  Type,
  Goroutine,
  StackFrame,
  Params,
  Finalizer,
  Itab,
  Thread,
  MemStats,
  QueuedFinalizer,
  Data,
  Bss,
  Defer,
  Panic,
  Bucket,
  Sample,
}

class RecordReader {
  /** Its frames, defers and panics are records of their own, which follow it. */
  private goroutine: DumpedGoroutine | null = null
  private hasParams = false

  constructor(
    private readonly cursor: Cursor,
    private readonly visitor: Visitor,
  ) {}

  /** Returns false at the end. */
  next(): boolean {
    const { cursor, visitor } = this
    const start = cursor.offset
    const tag: Tag = cursor.number()
    if (this.hasParams === (tag === Tag.Params)) refuseAsDamaged('its first record is missing or repeated', start)
    if (tag === Tag.StackFrame || tag === Tag.Defer || tag === Tag.Panic) {
      this.readPart(tag, this.goroutine ?? refuseAsDamaged('a stack frame belongs to no goroutine', start))
      return true
    }
    if (this.goroutine) visitor.goroutine?.(this.goroutine, cursor)
    this.goroutine = null
    if (tag === Tag.Object) {
      const address = cursor.number()
      const size = cursor.number()
      visitor.object(address, size, cursor.skip(size), cursor)
    } else if (tag !== Tag.End) this.readOther(tag, start)
    return tag !== Tag.End
  }

  private readPart(tag: Tag, goroutine: DumpedGoroutine): void {
    const { cursor } = this
    // Each is (record, g, sp, pc, closure, code, link) or (record, g, type, value, 0, link).
    if (tag === Tag.Defer) return void goroutine.pointers.push(this.numbers(7)[4])
    if (tag === Tag.Panic) return void goroutine.pointers.push(this.numbers(6)[3])
    const [address, , , size] = this.numbers(4)
    const at = cursor.skip(size)
    const [entry, pc] = this.numbers(3)
    const name = cursor.string()
    // The runtime lists a few words past the end of a frame that has no pointer map.
    const pointers = this.pointers(Infinity).filter((offset) => offset + cursor.wordSize <= size)
    goroutine.frames.push({ address, size, at, entry, pc, function: name, pointers })
  }

  private readOther(tag: Tag, start: number): void {
    const { cursor, visitor } = this
    switch (tag) {
      case Tag.Params: {
        const [isBigEndian, wordSize] = this.numbers(4)
        if (wordSize !== 4 && wordSize !== 8) refuseAsDamaged(`no pointer has ${wordSize} bytes`, start)
        Object.assign(cursor, { wordSize, isBigEndian: isBigEndian === 1 })
        const [, goVersion] = [cursor.string(), cursor.string(), cursor.number()]
        this.hasParams = true
        return visitor.params?.(goVersion)
      }
      case Tag.Type:
        return void [this.numbers(2), cursor.string(), cursor.number()]
      case Tag.Itab: {
        const [address, type] = this.numbers(2)
        return visitor.itab?.(address, type)
      }
      case Tag.Goroutine: {
        const [address, , , , , isSystem] = this.numbers(8)
        cursor.string()
        const [closure] = this.numbers(4)
        this.goroutine = { address, isSystem: isSystem === 1, frames: [], pointers: [closure] }
        return
      }
      case Tag.Thread: {
        const [address] = this.numbers(3)
        return visitor.thread?.(address)
      }
      case Tag.Data:
      case Tag.Bss: {
        const [address, size] = this.numbers(2)
        const segment = { address, size, at: cursor.skip(size), pointers: this.pointers(Infinity) }
        // The pointer map is rounded up to whole bytes.
        segment.pointers = segment.pointers.filter((offset) => offset + cursor.wordSize <= size)
        return visitor.segment?.(segment, tag === Tag.Bss, cursor)
      }
      case Tag.OtherRoot: {
        const [, address] = [cursor.string(), cursor.number()]
        return visitor.otherRoot?.(address)
      }
      case Tag.Finalizer:
      case Tag.QueuedFinalizer:
        for (const address of this.numbers(5).slice(0, 2)) visitor.otherRoot?.(address)
        return
      case Tag.MemStats: {
        const heapAlloc = this.numbers(MEMSTATS.before + 1)[MEMSTATS.before]
        cursor.skipNumbers(MEMSTATS.after)
        return visitor.heapAlloc?.(heapAlloc)
      }
      case Tag.Bucket: {
        const [id, size, depth] = this.numbers(3)
        if (depth > DEEPEST_STACK) refuseAsDamaged('an allocation’s stack is too deep', start)
        const stack = Array.from({ length: depth }, () => ({
          function: cursor.string(),
          file: cursor.string(),
          line: cursor.number(),
        }))
        cursor.skipNumbers(2)
        return visitor.bucket?.(id, size, stack)
      }
      case Tag.Sample: {
        const [address, bucket] = this.numbers(2)
        return visitor.sample?.(address, bucket)
      }
      default:
        refuseAsDamaged(`there is no kind of record ${tag}`, start)
    }
  }

  private numbers(count: number): number[] {
    const numbers: number[] = []
    while (numbers.length < count) numbers.push(this.cursor.number())
    return numbers
  }

  private pointers(size: number): number[] {
    const offsets: number[] = []
    for (let offset; (offset = this.cursor.pointerField(size)) >= 0;) offsets.push(offset)
    return offsets
  }
}
