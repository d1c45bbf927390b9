import { expect, write } from './host'
import { Column, MAX_SAMPLE_TYPES } from './layout'

const COLUMNS = Column.Values + MAX_SAMPLE_TYPES
const BUFFER_BYTES: u32 = 1 << 14
/** Buffers that were a power of two apart would push each other out of the cache. */
const STRIDE = BUFFER_BYTES + 64
const BUFFERS = memory.data(COLUMNS * STRIDE, 16)
const USED = memory.data(COLUMNS * 4)

/** Columns leave through small buffers, so that our memory never has to hold them. */
export class Output {
  @inline static put<T>(column: Column, value: T): void {
    store<T>(Output.next(column), value)
    Output.advance(column, sizeof<T>())
  }

  /** Where up to `room` bytes may be written, before `advance` is told how many were. */
  @inline static next(column: Column): usize {
    return BUFFERS + column * STRIDE + load<u32>(USED + column * 4)
  }

  @inline static room(column: Column): u32 {
    return BUFFER_BYTES - load<u32>(USED + column * 4)
  }

  @inline static advance(column: Column, bytes: u32): void {
    store<u32>(USED + column * 4, load<u32>(USED + column * 4) + bytes)
    if (Output.room(column) === 0) flush(column)
  }

  static startSamples(count: i32, stackLength: u32): void {
    expect(Column.Stack, Column.Stack, stackLength)
    expect(Column.LabelKey, Column.LabelUnit, count)
    expect(Column.StackStart, COLUMNS - 1, count + 1)
    Output.put<i32>(Column.StackStart, 0)
    Output.put<i32>(Column.SampleLabelStart, 0)
  }

  @inline static frame(functionIndex: i32, line: i32, column: i32): void {
    Output.put<i32>(Column.FrameFunction, functionIndex)
    Output.put<i32>(Column.FrameLine, line)
    Output.put<i32>(Column.FrameColumn, column)
  }

  @inline static label(key: i32, text: i32, number: f64, unit: i32): void {
    Output.put<i32>(Column.LabelKey, key)
    Output.put<i32>(Column.LabelText, text)
    Output.put<f64>(Column.LabelNumber, number)
    Output.put<i32>(Column.LabelUnit, unit)
  }

  static flushAll(): void {
    for (let column = 0; column < COLUMNS; column++) flush(column)
  }

  static discardAll(): void {
    memory.fill(USED, 0, COLUMNS * 4)
  }
}

function flush(column: Column): void {
  const used = load<u32>(USED + column * 4)
  store<u32>(USED + column * 4, 0)
  if (used > 0) write(column, BUFFERS + column * STRIDE, used)
}
