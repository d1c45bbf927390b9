// Takes profile.proto apart into columns. Ids become codes, which the host resolves unless `isPlain`.
import { expect, sizeOf } from './host'
import { Column, Fault, Field, MAX_NUMBERS, MAX_SAMPLE_TYPES, NONE } from './layout'
import { Output } from './output'
import { fieldOf, isPacked, refuse, Wire } from './wire'

/** The code of an id from 2^31 up. */
declare function wideCode(low: u32, high: u32): i32
/** Hands over a field that is no row of a column: its number, or the numbers of its message, as 64-bit integers. */
declare function takeField(field: Field, numbers: usize): void

const NUMBERS = memory.data(MAX_NUMBERS * 8, 8)
const COUNTS = memory.data((Field.String + 1) * 4)

let sampleBytes: u32 = 0
let samples = 0
let strings = 0
let stackLength = 0
let labels = 0
let frames = 0
let valuesInEach = 0
let locations = 0
let functions = 0
let mappings = 0
let plain = true

/** Counts the rows of each table. After a refusal, the counts are of what came before. */
export function countFields(): void {
  const length = sizeOf(Column.Bytes)
  memory.fill(COUNTS, 0, (Field.String + 1) * 4)
  sampleBytes = 0
  Wire.rewind(length)
  while (Wire.before(length)) {
    const start = Wire.position
    const tag = Wire.tag()
    const field: Field = fieldOf(tag)
    Wire.skip(tag)
    if (field <= Field.String) store<i32>(COUNTS + field * 4, countOf(field) + 1)
    if (field === Field.Sample) sampleBytes += Wire.position - start
  }
}

export function countOf(field: Field): i32 {
  return load<i32>(COUNTS + field * 4)
}

/** After `countFields` of the same input. */
export function decode(): void {
  const length = sizeOf(Column.Bytes)
  samples = strings = stackLength = labels = frames = valuesInEach = locations = functions = mappings = 0
  plain = true
  Output.discardAll()
  const places = countOf(Field.Location)
  expect(Column.StringBounds, Column.StringBounds, 2 * countOf(Field.String))
  expect(Column.FunctionId, Column.FunctionStartLine, countOf(Field.Function))
  expect(Column.FrameFunction, Column.FrameColumn, places + places / 2)
  expect(Column.LocationId, Column.LocationFrameStart, places + 1)
  // Room that is never written takes addresses, but no pages.
  Output.startSamples(countOf(Field.Sample), min<u32>(sampleBytes / 2, 1 << 28))
  Output.put<i32>(Column.LocationFrameStart, 0)
  Wire.rewind(length)
  while (Wire.before(length)) readField(Wire.tag())
  Output.flushAll()
}

export function samplesAndStringsRead(): i32 {
  return samples + strings
}

export function valuesInEachSample(): i32 {
  return valuesInEach
}

/**
 * As Go writes it: each row's code is its index, and every reference is to a row. The host then has nothing to resolve.
 */
export function isPlain(): bool {
  return plain
}

function refer(index: i32, table: Field): i32 {
  if (u32(index) >= u32(countOf(table))) plain = false
  return index
}

function referOrNone(index: i32, table: Field): i32 {
  return index === NONE ? NONE : refer(index, table)
}

function ownCode(id: u64, row: i32): i32 {
  if (id !== u64(row + 1)) plain = false
  return codeOf(id)
}

/**
 * A 64-bit id as a 32-bit code. Distinct ids get distinct codes. A small id's is one less than itself, so that an absent id is
 * NONE, and Go's, which count from 1, are indexes already.
 */
function codeOf(id: u64): i32 {
  return id <= u64(i32.MAX_VALUE) ? i32(id) - 1 : wideCode(u32(id), u32(id >> 32))
}

/** Of an index or a line number. One too large for a column becomes -1, which no table has. */
function indexOf(value: u64): i32 {
  return i64(value) === i64(i32(value)) ? i32(value) : -1
}

function readField(tag: u32): void {
  const field: Field = fieldOf(tag)
  if (field === Field.Sample) readSample(tag)
  else if (field === Field.Location) readLocation(tag)
  else if (field === Field.Function) readFunction(tag)
  else if (field === Field.String) readString(tag)
  else if (field > Field.DocUrl) Wire.skip(tag)
  else readForHost(tag, field)
}

function readForHost(tag: u32, field: Field): void {
  if (field === Field.Comment && isPacked(tag)) {
    for (const end = Wire.enter(tag); Wire.before(end); takeField(field, NUMBERS)) store<u64>(NUMBERS, Wire.varint())
    return
  }
  if (field === Field.Mapping) readNumbers(tag, MAX_NUMBERS)
  else if (field === Field.SampleType || field === Field.PeriodType) readNumbers(tag, 2)
  else store<u64>(NUMBERS, Wire.number(tag))
  if (field === Field.Mapping) store<i64>(NUMBERS, ownCode(numberIn(1), mappings++))
  takeField(field, NUMBERS)
}

/** Reads a message whose first `count` fields are numbers. One that is left out is 0. */
function readNumbers(outer: u32, count: u32): void {
  for (let i: u32 = 0; i < count; i++) store<u64>(NUMBERS + i * 8, 0)
  for (const end = Wire.enter(outer); Wire.before(end);) {
    const tag = Wire.tag()
    const field = fieldOf(tag)
    if (field <= count) store<u64>(NUMBERS + (field - 1) * 8, Wire.number(tag))
    else Wire.skip(tag)
  }
}

function numberIn(field: u32): u64 {
  return load<u64>(NUMBERS + (field - 1) * 8)
}

function stringIn(field: u32): i32 {
  return refer(indexOf(numberIn(field)), Field.String)
}

function readSample(outer: u32): void {
  let values = 0
  for (const end = Wire.enter(outer); Wire.before(end);) {
    const tag = Wire.tag()
    const field = fieldOf(tag)
    if (field === 1 && isPacked(tag)) readStack(tag)
    else if (field === 1) addToStack(Wire.number(tag))
    else if (field === 2 && isPacked(tag))
      for (const past = Wire.enter(tag); Wire.before(past);) addValue(values++, Wire.varint())
    else if (field === 2) addValue(values++, Wire.number(tag))
    else if (field === 3) readLabel(tag)
    else Wire.skip(tag)
  }
  if (samples > 0 && values !== valuesInEach) refuse(Fault.UnevenValues)
  valuesInEach = values
  Output.put<i32>(Column.StackStart, stackLength)
  Output.put<i32>(Column.SampleLabelStart, labels)
  samples++
}

function readStack(outer: u32): void {
  for (const end = Wire.enter(outer); Wire.before(end);) if (!readShortIds(end)) addToStack(Wire.varint())
}

/**
 * Most of a large file goes through this loop. It stops at a buffer's end, or with false at a longer id than three
 * bytes.
 */
function readShortIds(end: u32): bool {
  const from = Wire.next()
  const stop = from + min(Wire.room(end), Output.room(Column.Stack) / 4)
  const first = Output.next(Column.Stack)
  let at = from
  let to = first
  let highest: u32 = 0
  for (; at < stop; to += 4) {
    // Each constant takes off the continuation bits, and 1.
    let code = u32(load<u8>(at++)) - 1
    if (i32(code) >= 0x7f) {
      const second = u32(load<u8>(at++))
      code += (second << 7) - 0x80
      if (second >= 0x80) {
        const third = u32(load<u8>(at++))
        code += (third << 14) - 0x4000
        if (third >= 0x80) {
          at -= 3
          break
        }
      }
    }
    highest = max(highest, code)
    store<u32>(to, code)
  }
  refer(highest, Field.Location)
  stackLength += i32(to - first) >> 2
  Wire.advance(u32(at - from))
  Output.advance(Column.Stack, u32(to - first))
  return at >= stop
}

function addToStack(id: u64): void {
  Output.put<i32>(Column.Stack, refer(codeOf(id), Field.Location))
  stackLength++
}

/** Exact up to 2^53. */
function addValue(type: i32, value: u64): void {
  if (type === MAX_SAMPLE_TYPES) refuse(Fault.TooManyValues)
  Output.put<f64>(Column.Values + type, f64(i64(value)))
}

function readLabel(outer: u32): void {
  readNumbers(outer, 4)
  if ((numberIn(2) | numberIn(3) | numberIn(4)) === 0) return // pprof takes this for no label at all.
  Output.label(stringIn(1), stringIn(2), f64(i64(numberIn(3))), stringIn(4))
  labels++
}

function readLocation(outer: u32): void {
  const firstFrame = frames
  let id: u64 = 0
  let mapping: u64 = 0
  let address: u64 = 0
  for (const end = Wire.enter(outer); Wire.before(end);) {
    const tag = Wire.tag()
    const field = fieldOf(tag)
    if (field === 1) id = Wire.number(tag)
    else if (field === 2) mapping = Wire.number(tag)
    else if (field === 3) address = Wire.number(tag)
    else if (field === 4) readFrame(tag)
    else Wire.skip(tag)
  }
  if (frames === firstFrame) addFrame(NONE, 0, 0)
  Output.put<i32>(Column.LocationId, ownCode(id, locations++))
  Output.put<i32>(Column.LocationMapping, referOrNone(codeOf(mapping), Field.Mapping))
  Output.put<u64>(Column.LocationAddress, address)
  Output.put<i32>(Column.LocationFrameStart, frames)
}

function readFrame(outer: u32): void {
  readNumbers(outer, 3)
  addFrame(referOrNone(codeOf(numberIn(1)), Field.Function), indexOf(numberIn(2)), indexOf(numberIn(3)))
}

function addFrame(functionCode: i32, line: i32, column: i32): void {
  Output.frame(functionCode, line, column)
  frames++
}

function readFunction(outer: u32): void {
  readNumbers(outer, 5)
  Output.put<i32>(Column.FunctionId, ownCode(numberIn(1), functions++))
  Output.put<i32>(Column.FunctionName, stringIn(2))
  Output.put<i32>(Column.FunctionSystemName, stringIn(3))
  Output.put<i32>(Column.FunctionFile, stringIn(4))
  Output.put<i32>(Column.FunctionStartLine, indexOf(numberIn(5)))
}

function readString(outer: u32): void {
  const end = Wire.enter(outer)
  Output.put<i32>(Column.StringBounds, Wire.position)
  Output.put<i32>(Column.StringBounds, end)
  Wire.advance(end - Wire.position)
  strings++
}
