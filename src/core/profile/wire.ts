import protobuf, { type Long, type Reader } from 'protobufjs/minimal.js'
import type { IntColumn } from './column'

const VARINT = 0
const LENGTH_DELIMITED = 2
/** Seven bytes of a varint hold 49 bits, which a number takes exactly. */
const EXACT_BYTES = 7

/** The bytes do not follow profile.proto. The message says how. */
export class WireError extends Error {}

/** Walks the fields of nested protobuf messages, checking wire types and bounds. Short varints, which are nearly all, bypass the `Reader`. */
export class Wire {
  position = 0
  private readonly reader: Reader
  private wireType = VARINT
  /** Ids from 2^31 up, each with the negative number that stands for it. */
  private readonly wideIds = new Map<bigint, number>()

  constructor(private readonly bytes: Uint8Array) {
    this.reader = new protobuf.Reader(bytes)
  }

  /** The number of the next field in a message that ends at `end`, or 0 after its last. */
  field(end: number): number {
    if (!this.before(end)) return 0
    const tag = this.length()
    if (tag < 8) throw new WireError('a field is numbered 0')
    this.wireType = tag & 7
    return tag >>> 3
  }

  before(end: number): boolean {
    if (this.position > end) throw new WireError('a field runs past the end of its message')
    return this.position < end
  }

  /** Steps into the current field and returns where it ends. */
  enter(): number {
    if (this.wireType !== LENGTH_DELIMITED) throw new WireError('a number stands where a message belongs')
    const end = this.length() + this.position
    if (end > this.bytes.length) throw new RangeError('index out of range')
    return end
  }

  /** For a repeated number, packed or not: read values while `before` the returned position. */
  enterNumbers(): number {
    if (this.wireType === VARINT) return this.endOfVarint()
    const end = this.enter()
    this.wireType = VARINT
    return end
  }

  /** Appends a repeated field of ids. Most of a large file goes through this loop. */
  ids(column: IntColumn): void {
    const end = this.enterNumbers()
    const { bytes } = this
    const cells = column.reserve(end - this.position)
    let { length } = column
    let at = this.position
    while (at < end) {
      const first = bytes[at]
      if (first < 0x80) {
        cells[length++] = first
        at += 1
      } else if (bytes[at + 1] < 0x80) {
        cells[length++] = (first & 0x7f) | (bytes[at + 1] << 7)
        at += 2
      } else if (bytes[at + 2] < 0x80) {
        cells[length++] = (first & 0x7f) | ((bytes[at + 1] & 0x7f) << 7) | (bytes[at + 2] << 14)
        at += 3
      } else {
        this.position = at
        cells[length++] = this.id()
        at = this.position
      }
    }
    column.length = length
    this.position = at
    this.before(end)
  }

  skip(): void {
    if (this.wireType === LENGTH_DELIMITED) this.position = this.enter()
    else if (this.wireType === 3 || this.wireType === 4 || this.wireType > 5)
      throw new WireError('a field has no known type')
    else this.slowly((reader) => reader.skipType(this.wireType))
  }

  /** An int64, exact up to 2^53. */
  integer(): number {
    const short = this.shortNumber()
    if (short >= 0) return short
    const { high, low } = this.slowly((reader) => reader.int64())
    return high * 2 ** 32 + (low >>> 0)
  }

  /** An index or a line number. One too large for a column becomes -1, which no table has. */
  index(): number {
    const value = this.integer()
    return value === (value | 0) ? value : -1
  }

  uint64(): bigint {
    const short = this.shortNumber()
    return short >= 0 ? BigInt(short) : toBigInt(this.slowly((reader) => reader.uint64()))
  }

  /** A 64-bit id as a 32-bit code. Distinct ids get distinct codes. */
  id(): number {
    const short = this.shortNumber()
    if (short >= 0 && short < 2 ** 31) return short
    const id = short >= 0 ? BigInt(short) : toBigInt(this.slowly((reader) => reader.uint64()))
    if (id < 2n ** 31n) return Number(id)
    if (!this.wideIds.has(id)) this.wideIds.set(id, -1 - this.wideIds.size)
    return this.wideIds.get(id) as number
  }

  private length(): number {
    const short = this.shortVarint()
    return short >= 0 ? short : this.slowly((reader) => reader.uint32())
  }

  private shortNumber(): number {
    if (this.wireType !== VARINT) throw new WireError('a message stands where a number belongs')
    return this.shortVarint()
  }

  /** For a longer one, or one that is cut short, stays put and returns -1. */
  private shortVarint(): number {
    const { bytes, position } = this
    const first = bytes[position]
    if (first < 0x80) {
      this.position++
      return first
    }
    let value = first & 0x7f
    for (let i = 1, weight = 0x80; i < EXACT_BYTES; i++, weight *= 0x80) {
      const byte = bytes[position + i]
      value += (byte & 0x7f) * weight
      if (byte < 0x80) {
        this.position += i + 1
        return value
      }
    }
    return -1
  }

  private slowly<Value>(read: (reader: Reader) => Value): Value {
    this.reader.pos = this.position
    const value = read(this.reader)
    this.position = this.reader.pos
    return value
  }

  private endOfVarint(): number {
    let end = this.position
    while (this.bytes[end] >= 0x80) end++
    return end + 1
  }
}

function toBigInt({ high, low }: Long): bigint {
  return (BigInt(high >>> 0) << 32n) | BigInt(low >>> 0)
}
