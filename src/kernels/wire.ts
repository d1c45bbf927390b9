import { read } from './host'
import { Column, Fault } from './layout'

/** Throws. */
declare function fault(fault: Fault): void

const VARINT = 0
const FIXED_64 = 1
const LENGTH_DELIMITED = 2
const FIXED_32 = 5
const LONGEST_VARINT = 10

const WINDOW_BYTES: u32 = 1 << 16
/** For a field that starts in the window's last byte. */
const OVERHANG: u32 = 2 * LONGEST_VARINT
const WINDOW = memory.data(WINDOW_BYTES + OVERHANG)

let position: u32 = 0
let length: u32 = 0
/** The position of the window's first byte. */
let origin: u32 = 0

/**
 * Walks the fields of nested protobuf messages, checking wire types and bounds. The input passes through a small window.
 * `before` must come before each field, and before each number of a packed one.
 */
export class Wire {
  static rewind(inputLength: u32): void {
    position = 0
    length = inputLength
    slide()
  }

  @inline static get position(): u32 {
    return position
  }

  @inline static advance(bytes: u32): void {
    position += bytes
  }

  /** Where the next byte is in memory. */
  @inline static next(): usize {
    return WINDOW + position - origin
  }

  /** The bytes from `next` on in which a number may start. */
  @inline static room(end: u32): u32 {
    return min(end, origin + WINDOW_BYTES) - position
  }

  /** Whether a message that ends at `end` has more. */
  @inline static before(end: u32): bool {
    if (position > end) refuse(Fault.Overrun)
    if (position === end) return false
    if (position - origin >= WINDOW_BYTES) slide()
    return true
  }

  /** Exactly one of `number`, `enter` and `skip` must then take the field's value. */
  @inline static tag(): u32 {
    const tag = u32(load<u8>(Wire.next()))
    if (tag - 8 >= 0x78) return unusualTag()
    position += 1
    return tag
  }

  @inline static number(tag: u32): u64 {
    if (isPacked(tag)) refuse(Fault.NotNumber)
    return Wire.varint()
  }

  /** Steps into a field and returns where it ends. */
  @inline static enter(tag: u32): u32 {
    if ((tag & 7) !== LENGTH_DELIMITED) refuse(Fault.NotMessage)
    const size = Wire.varint()
    if (i64(min<u64>(size, u32.MAX_VALUE)) > i64(length) - position) refuse(Fault.CutShort)
    return position + u32(size)
  }

  @inline static skip(tag: u32): void {
    if ((tag & 7) === LENGTH_DELIMITED) position = Wire.enter(tag)
    else skipNumber(tag & 7)
  }

  @inline static varint(): u64 {
    const pair = u32(load<u16>(Wire.next(), 0, 1))
    if ((pair & 0x80) === 0) {
      position += 1
      return pair & 0x7f
    }
    if (pair >= 0x8000) return longVarint()
    position += 2
    return (pair & 0x7f) | ((pair >> 8) << 7)
  }
}

export function fieldOf(tag: u32): u32 {
  return tag >> 3
}

/**
 * A repeated field of numbers is either packed in one message, or has a varint field for each. Entering refuses any
 * other.
 */
export function isPacked(tag: u32): bool {
  return (tag & 7) !== VARINT
}

/** Zeros follow the input, so a number that is cut short ends past it. */
export function refuse(reason: Fault): void {
  fault(position > length ? Fault.CutShort : reason)
  unreachable()
}

function unusualTag(): u32 {
  const tag = longVarint()
  if (tag < 8) refuse(Fault.FieldZero)
  return tag > u32.MAX_VALUE ? u32(tag) | ~7 : u32(tag)
}

function skipNumber(wireType: u32): void {
  if (wireType === VARINT) longVarint()
  else if (wireType === FIXED_64) position += 8
  else if (wireType === FIXED_32) position += 4
  else refuse(Fault.UnknownWireType)
}

function longVarint(): u64 {
  const at = Wire.next()
  let value: u64 = 0
  for (let i = 0; i < LONGEST_VARINT; i++) {
    const byte = load<u8>(at + i)
    value |= u64(byte & 0x7f) << (7 * i)
    if (byte >= 0x80) continue
    position += i + 1
    return value
  }
  refuse(Fault.LongVarint)
  return 0
}

function slide(): void {
  const size = min(length - position, WINDOW_BYTES + OVERHANG)
  read(Column.Bytes, position, size, WINDOW)
  memory.fill(WINDOW + size, 0, min(WINDOW_BYTES + OVERHANG - size, OVERHANG))
  origin = position
}
