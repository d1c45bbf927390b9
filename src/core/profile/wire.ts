import protobuf, { type Long, type Reader } from 'protobufjs/minimal.js'
import type { IntColumn } from './column'

const VARINT = 0
const LENGTH_DELIMITED = 2
const UNREAD = -1
/** Seven bytes of a varint hold 49 bits, which a number takes exactly. */
const EXACT_BYTES = 7

/** The bytes do not follow profile.proto. The message says how. */
export class WireError extends Error {}

function malformed(how: string): never {
  throw new WireError(how)
}

const notNumber = (): never => malformed('a message stands where a number belongs')

/** As protobufjs says it. */
function endsEarly(): never {
  throw new RangeError('index out of range')
}

/**
 * Walks the fields of nested protobuf messages, checking wire types and bounds. Short varints, which are nearly all,
 * bypass the `Reader`. After `field`, exactly one of the other methods must take its value.
 */
export class Wire {
  position = 0
  /** Of the codes that `ids` has read, less their sign bit: if it is under a table's length, all are indexes into it. */
  highestCode = 0
  private readonly reader: Reader
  private readonly view: DataView
  private wireType = VARINT
  /** The varint after the tag, if `field` has read that too. Otherwise UNREAD. */
  private ahead = UNREAD
  /** Ids from 2^31 up, each with the negative code that stands for it. */
  private readonly wideIds = new Map<bigint, number>()

  constructor(private readonly bytes: Uint8Array) {
    this.reader = new protobuf.Reader(bytes)
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length)
  }

  /** The number of the next field in a message that ends at `end`, or 0 after its last. */
  field(end: number): number {
    return this.before(end) ? this.nextField() : 0
  }

  /** Steps into the current field and returns where it ends. */
  enter(): number {
    if (this.wireType !== LENGTH_DELIMITED) malformed('a number stands where a message belongs')
    const end = (this.ahead === UNREAD ? this.length() : this.ahead) + this.position
    return end > this.bytes.length ? endsEarly() : end
  }

  skip(): void {
    if (this.wireType === LENGTH_DELIMITED) this.position = this.enter()
    else if (this.ahead === UNREAD) this.skipNumber()
  }

  /** An int64, exact up to 2^53. */
  integer(): number {
    if (this.wireType !== VARINT) notNumber()
    return this.ahead === UNREAD ? this.nextInteger() : this.ahead
  }

  /** An index or a line number. One too large for a column becomes -1, which no table has. */
  index(): number {
    return this.wireType === VARINT && this.ahead !== UNREAD ? this.ahead : asIndex(this.integer())
  }

  uint64(): bigint {
    if (this.wireType !== VARINT) notNumber()
    return this.ahead === UNREAD ? this.nextUint64() : BigInt(this.ahead)
  }

  /**
   * A 64-bit id as a 32-bit code. Distinct ids get distinct codes. A small id's is one less than itself, so that no id is
   * NONE, and Go's, which count from 1, are indexes already.
   */
  id(): number {
    if (this.wireType !== VARINT) notNumber()
    return this.ahead === UNREAD ? this.nextCode() : this.ahead - 1
  }

  /** Puts a repeated field of int64s, packed or not, into `row` from `count` on, as far as it has room. Returns the new count. */
  integers(row: Float64Array, count: number): number {
    if (this.wireType === VARINT) row[count++] = this.integer()
    else for (const end = this.enter(); this.before(end);) row[count++] = this.nextInteger()
    return count
  }

  /** Calls `take` for each of a repeated field of indexes. */
  indexes(take: (index: number) => void): void {
    if (this.wireType === VARINT) take(this.index())
    else for (const end = this.enter(); this.before(end);) take(asIndex(this.nextInteger()))
  }

  /** Appends the codes of a repeated field of ids. */
  ids(column: IntColumn): void {
    if (this.wireType !== VARINT) return this.packedIds(column, this.enter())
    const code = this.id()
    this.highestCode = Math.max(this.highestCode, code & 0x7fffffff)
    column.push(code)
  }

  /** Most of a large file goes through this loop. */
  private packedIds(column: IntColumn, end: number): void {
    const { bytes } = this
    const cells = column.reserve(end - this.position)
    let { length } = column
    let highest = this.highestCode
    let at = this.position
    while (at < end) {
      // Each constant takes off the continuation bits, and 1.
      let code = bytes[at++]
      if (code < 0x80) code -= 1
      else if (bytes[at] < 0x80) code += (bytes[at++] << 7) - 0x81
      else if (bytes[at + 1] < 0x80) {
        code += (bytes[at] << 7) + (bytes[at + 1] << 14) - 0x4081
        at += 2
      } else {
        this.position = at - 1
        code = this.nextCode()
        at = this.position
      }
      if ((code & 0x7fffffff) > highest) highest = code & 0x7fffffff
      cells[length++] = code
    }
    column.length = length
    this.highestCode = highest
    this.position = at
    this.before(end)
  }

  private before(end: number): boolean {
    return this.position < end || (this.position > end && malformed('a field runs past the end of its message'))
  }

  /** One read of four bytes gives the tag and, nearly always, the number or length after it. */
  private nextField(): number {
    const at = this.position
    const word = at + 4 <= this.bytes.length ? this.view.getInt32(at, true) : 0
    // A tag of one byte, with a field's number, and of one of the two wire types that begin with a varint.
    if ((word & 0x85) !== 0 || (word & 0x78) === 0) return this.unusualField()
    this.wireType = word & 7
    if ((word & 0x8000) === 0) {
      this.ahead = (word >> 8) & 0x7f
      this.position = at + 2
    } else if ((word & 0x800000) === 0) {
      this.ahead = ((word >> 8) & 0x7f) | ((word >> 9) & 0x3f80)
      this.position = at + 3
    } else if (word >= 0) {
      this.ahead = ((word >> 8) & 0x7f) | ((word >> 9) & 0x3f80) | ((word >> 10) & 0x1fc000)
      this.position = at + 4
    } else {
      this.ahead = UNREAD
      this.position = at + 1
    }
    return (word & 0x78) >> 3
  }

  private unusualField(): number {
    const tag = this.length()
    if (tag < 8) malformed('a field is numbered 0')
    this.wireType = tag & 7
    this.ahead = UNREAD
    return tag >>> 3
  }

  private skipNumber(): void {
    if (this.wireType === 3 || this.wireType === 4 || this.wireType > 5) malformed('a field has no known type')
    this.slowly((reader) => reader.skipType(this.wireType))
  }

  private nextInteger(): number {
    const short = this.shortVarint()
    return short >= 0 ? short : toNumber(this.slowly((reader) => reader.int64()))
  }

  private nextUint64(): bigint {
    const short = this.shortVarint()
    return short >= 0 ? BigInt(short) : toBigInt(this.slowly((reader) => reader.uint64()))
  }

  private nextCode(): number {
    const id = this.nextUint64()
    if (id < 2n ** 31n) return Number(id) - 1
    if (!this.wideIds.has(id)) this.wideIds.set(id, -2 - this.wideIds.size)
    return this.wideIds.get(id) as number
  }

  private length(): number {
    const short = this.shortVarint()
    return short >= 0 ? short : this.slowly((reader) => reader.uint32())
  }

  /** For a longer one, or one that is cut short, stays put and returns -1. */
  private shortVarint(): number {
    const { bytes, position } = this
    let value = 0
    for (let i = 0, weight = 1; i < EXACT_BYTES; i++, weight *= 0x80) {
      const byte = bytes[position + i]
      value += (byte & 0x7f) * weight
      if (byte < 0x80) {
        this.position = position + i + 1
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
}

const asIndex = (value: number): number => (value === (value | 0) ? value | 0 : -1)

const toNumber = ({ high, low }: Long): number => high * 2 ** 32 + (low >>> 0)

function toBigInt({ high, low }: Long): bigint {
  return (BigInt(high >>> 0) << 32n) | BigInt(low >>> 0)
}
