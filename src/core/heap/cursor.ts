// Reads the numbers, strings and pointers of a heap dump through a window, so that a file of any size takes little memory.
import { fail } from '../problem'
import { decodeText } from '../text/decode'
import { withCommas } from '../text/units'

/** A file that is read in pieces. `readAt` gives fewer than `length` bytes at its end. */
export interface DumpFile {
  size: number
  readAt(offset: number, length: number): Uint8Array
}

const WINDOW_BYTES = 1 << 20
const FAR_WINDOW_BYTES = 1 << 16
const LONGEST_VARINT = 10
const LONGEST_STRING = 1 << 20
const POINTER_FIELD = 1

/** The file ended in the middle of a record. */
export class EndOfDump extends Error {}

export function refuseAsDamaged(cause: string, offset: number): never {
  fail(
    `This heap dump is damaged at byte ${withCommas(offset)}: ${cause}.`,
    'Copy it again, in binary mode, or take another.',
  )
}

class Window {
  start = 0
  bytes: Uint8Array = new Uint8Array()
  view = new DataView(this.bytes.buffer)

  load(file: DumpFile, start: number, length: number): void {
    this.start = start
    this.bytes = file.readAt(start, Math.max(0, Math.min(length, file.size - start)))
    this.view = new DataView(this.bytes.buffer, this.bytes.byteOffset, this.bytes.length)
  }

  has(offset: number, length: number): boolean {
    return offset >= this.start && offset + length <= this.start + this.bytes.length
  }
}

export class Cursor {
  /** The dump's first record gives these. */
  wordSize = 8
  isBigEndian = false
  private readonly near = new Window()
  /** A record's pointers are listed after its contents, which by then may have left the near window. */
  private readonly far = new Window()

  constructor(
    private readonly file: DumpFile,
    public offset: number,
  ) {}

  /** Reads an unsigned varint. One above 2^53 loses its lowest bits. */
  number(): number {
    const { near } = this
    if (!near.has(this.offset, LONGEST_VARINT)) near.load(this.file, this.offset, WINDOW_BYTES)
    const { bytes } = near
    const first = this.offset - near.start
    for (let at = first, value = 0, scale = 1; at < first + LONGEST_VARINT; at++, scale *= 128) {
      if (at >= bytes.length) throw new EndOfDump()
      value += (bytes[at] & 0x7f) * scale
      if (bytes[at] >= 0x80) continue
      this.offset += at - first + 1
      return value
    }
    refuseAsDamaged('a number has no end', this.offset)
  }

  skipNumbers(count: number): void {
    for (let i = 0; i < count; i++) this.number()
  }

  /** Passes over contents of this size, and returns their offset in the file. */
  skip(size: number): number {
    if (size > this.file.size - this.offset) throw new EndOfDump()
    return (this.offset += size) - size
  }

  string(): string {
    const length = this.number()
    if (length > LONGEST_STRING) refuseAsDamaged('a name is too long', this.offset)
    const at = this.skip(length)
    const { bytes, start } = this.near
    return decodeText(
      this.near.has(at, length) ? bytes.subarray(at - start, at - start + length) : this.file.readAt(at, length),
    )
  }

  /** Returns the offset of the next pointer in contents of this size, or -1 at the end of their list. */
  pointerField(size: number): number {
    const kind = this.number()
    if (kind === 0) return -1
    if (kind !== POINTER_FIELD) refuseAsDamaged(`there is no kind of field ${kind}`, this.offset)
    const offset = this.number()
    if (offset + this.wordSize > size) refuseAsDamaged('a pointer lies outside its object', this.offset)
    return offset
  }

  /** Reads a word of the contents that were passed over. */
  wordAt(offset: number): number {
    const window = this.near.has(offset, this.wordSize) ? this.near : this.far
    if (!window.has(offset, this.wordSize)) window.load(this.file, offset, FAR_WINDOW_BYTES)
    const at = offset - window.start
    const first = window.view.getUint32(at, !this.isBigEndian)
    if (this.wordSize === 4) return first
    const second = window.view.getUint32(at + 4, !this.isBigEndian)
    return this.isBigEndian ? first * 2 ** 32 + second : second * 2 ** 32 + first
  }
}
