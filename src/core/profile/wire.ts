import protobuf, { type Long, type Reader } from 'protobufjs/minimal.js'

const VARINT = 0
const LENGTH_DELIMITED = 2

/** The bytes do not follow profile.proto. The message says how. */
export class WireError extends Error {}

/** Walks the fields of nested protobuf messages, checking wire types and bounds. */
export class Wire {
  private readonly reader: Reader
  private wireType = VARINT
  /** Ids from 2^31 up, each with the negative number that stands for it. */
  private readonly wideIds = new Map<bigint, number>()

  constructor(bytes: Uint8Array) {
    this.reader = new protobuf.Reader(bytes)
  }

  /** The number of the next field in a message that ends at `end`, or 0 after its last. */
  field(end: number): number {
    if (!this.before(end)) return 0
    const tag = this.reader.uint32()
    if (tag < 8) throw new WireError('a field is numbered 0')
    this.wireType = tag & 7
    return tag >>> 3
  }

  before(end: number): boolean {
    if (this.reader.pos > end) throw new WireError('a field runs past the end of its message')
    return this.reader.pos < end
  }

  /** Steps into the current field and returns where it ends. */
  enter(): number {
    if (this.wireType !== LENGTH_DELIMITED) throw new WireError('a number stands where a message belongs')
    const end = this.reader.uint32() + this.reader.pos
    if (end > this.reader.len) throw new RangeError('index out of range')
    return end
  }

  /** For a repeated number, packed or not: read values while `before` the returned position. */
  enterNumbers(): number {
    if (this.wireType === VARINT) return this.endOfVarint()
    const end = this.enter()
    this.wireType = VARINT
    return end
  }

  bytes(): Uint8Array {
    const end = this.enter()
    const bytes = this.reader.buf.subarray(this.reader.pos, end)
    this.reader.pos = end
    return bytes
  }

  skip(): void {
    if (this.wireType === 3 || this.wireType === 4 || this.wireType > 5)
      throw new WireError('a field has no known type')
    this.reader.skipType(this.wireType)
  }

  /** An int64, exact up to 2^53. */
  integer(): number {
    const small = this.smallVarint()
    if (small >= 0) return small
    const { high, low } = this.reader.int64()
    return high * 2 ** 32 + (low >>> 0)
  }

  /** An index or a line number. One too large for a column becomes -1, which no table has. */
  index(): number {
    const value = this.integer()
    return value === (value | 0) ? value : -1
  }

  uint64(): bigint {
    const small = this.smallVarint()
    return small >= 0 ? BigInt(small) : toBigInt(this.reader.uint64())
  }

  /** A 64-bit id as a 32-bit code. Distinct ids get distinct codes. */
  id(): number {
    const small = this.smallVarint()
    if (small >= 0) return small
    const id = toBigInt(this.reader.uint64())
    if (id < 2n ** 31n) return Number(id)
    if (!this.wideIds.has(id)) this.wideIds.set(id, -1 - this.wideIds.size)
    return this.wideIds.get(id) as number
  }

  /** Reads a varint of up to 28 bits, which needs no `Long`. Otherwise stays put and returns -1. */
  private smallVarint(): number {
    if (this.wireType !== VARINT) throw new WireError('a message stands where a number belongs')
    const start = this.reader.pos
    const value = this.reader.uint32()
    if (this.reader.pos - start <= 4) return value
    this.reader.pos = start
    return -1
  }

  private endOfVarint(): number {
    let end = this.reader.pos
    while (this.reader.buf[end] >= 0x80) end++
    return end + 1
  }
}

function toBigInt({ high, low }: Long): bigint {
  return (BigInt(high >>> 0) << 32n) | BigInt(low >>> 0)
}
