// Reads a profile's samples in order. The host's columns pass through small windows.
import { Cells } from './cells'
import { read, sizeOf } from './host'
import { Column } from './layout'

const BLOCK_SAMPLES = 1024
const WINDOW_LOCATIONS = 1 << 14

const STARTS = memory.data(BLOCK_SAMPLES * 4, 8)
const ENDS = memory.data(BLOCK_SAMPLES * 4, 8)
/** One column after another. */
const values = new Cells<f64>()
let columns = 0
/** The block's first sample, and the one after its last. */
export let blockStart = 0
let blockEnd = 0

const window = new Cells<i32>()
/** The place in the host's `stack` of the window's first location. */
let origin = 0

/** Before the first block, of a profile with so many columns of values. */
export function rewind(valueColumns: i32): void {
  blockEnd = origin = window.length = 0
  values.reset((columns = valueColumns) * BLOCK_SAMPLES, 0)
}

/**
 * Moves on to the next samples, and returns how many they are. V8 optimizes a function only between two calls of it.
 */
export function nextBlock(): i32 {
  blockStart = blockEnd
  const count = min<i32>(sizeOf(Column.StackEnd) - blockStart, BLOCK_SAMPLES)
  read(Column.StackStart, blockStart, count, STARTS)
  read(Column.StackEnd, blockStart, count, ENDS)
  for (let column = 0; column < columns; column++)
    read(Column.Values + column, blockStart, count, values.place(column * BLOCK_SAMPLES))
  blockEnd += count
  return count
}

export class Sample {
  /** Here and below, `sample` counts from the block's start. */
  @inline static value(sample: i32, column: i32 = 0): f64 {
    return values.at(column * BLOCK_SAMPLES + sample)
  }

  @inline static hasValue(sample: i32): bool {
    let column = 0
    while (column < columns && Sample.value(sample, column) === 0) column++
    return column < columns
  }

  @inline static locationCount(sample: i32): i32 {
    return load<i32>(ENDS + sample * 4) - load<i32>(STARTS + sample * 4)
  }

  /** Where they are in memory, leaf first, until those of another sample are asked for. */
  @inline static locations(sample: i32): usize {
    const start = load<i32>(STARTS + sample * 4)
    const end = load<i32>(ENDS + sample * 4)
    if (start < origin || end - origin > window.length) slide(start, end)
    return window.place(start - origin)
  }
}

function slide(start: i32, end: i32): void {
  const length = max(end - start, min<i32>(sizeOf(Column.Stack) - start, WINDOW_LOCATIONS))
  window.length = 0
  window.reserve(length)
  read(Column.Stack, (origin = start), (window.length = length), window.start)
}
