// Reads a profile's stacks one by one, with inlined calls spelled out. The host's columns pass through small windows.
import { Cells } from './cells'
import { read, sizeOf } from './host'
import { Column } from './layout'

export const BLOCK_SAMPLES = 1024
const WINDOW_LOCATIONS = 1 << 14
/** This many frames of a location are copied whether or not it has them, which spares a branch that cannot be foreseen. */
const AT_ONCE = 4

const frameStarts = new Cells<i32>()
/** What stands for each frame in a stack that was read. */
const marks = new Cells<i32>()

const STARTS = memory.data(BLOCK_SAMPLES * 4, 8)
const ENDS = memory.data(BLOCK_SAMPLES * 4, 8)
const WEIGHTS = memory.data(BLOCK_SAMPLES * 8, 8)
export let blockStart = 0
let blockEnd = 0

const window = new Cells<i32>()
/** The place in the host's `stack` of the window's first location. */
let origin = 0

/** The marks of the stack that was read last, leaf first. */
export const stack = new Cells<i32>()

export function rewind(): void {
  frameStarts.copy(Column.LocationFrameStart)
  marks.copy(Column.FrameMark)
  marks.reserve(AT_ONCE)
  blockEnd = origin = window.length = 0
}

/** Moves on to the next samples, and returns how many they are. V8 optimizes a function only between two calls of it. */
export function nextBlock(): i32 {
  blockStart = blockEnd
  const count = min<i32>(sizeOf(Column.StackEnd) - blockStart, BLOCK_SAMPLES)
  read(Column.StackStart, blockStart, count, STARTS)
  read(Column.StackEnd, blockStart, count, ENDS)
  read(Column.Values, blockStart, count, WEIGHTS)
  blockEnd += count
  return count
}

/** Here and below, of a sample in the block. */
export function weightOf(sample: i32): f64 {
  return load<f64>(WEIGHTS + sample * 8)
}

/** Fills `stack`, and returns its length. */
export function readStack(sample: i32): i32 {
  const start = load<i32>(STARTS + sample * 4)
  const end = load<i32>(ENDS + sample * 4)
  if (start < origin || end - origin > window.length) slide(start, end)
  stack.length = 0
  stack.reserve((end - start) * AT_ONCE)
  const bounds = frameStarts.start
  const first = marks.start
  let to = stack.start
  for (let at = window.place(start - origin), past = window.place(end - origin); at < past; at += 4) {
    const bound = bounds + load<i32>(at) * 4
    const from = first + load<i32>(bound) * 4
    const frames = load<i32>(bound, 4) - load<i32>(bound)
    if (frames > AT_ONCE) to = copyMany(from, frames, to, i32(past - at) >> 2)
    else {
      store<u64>(to, load<u64>(from, 0, 4), 0, 4)
      store<u64>(to, load<u64>(from, 8, 4), 8, 4)
      to += frames * 4
    }
  }
  return (stack.length = i32(to - stack.start) >> 2)
}

/** Leaves room for the locations to come, and returns where the next frame goes. */
function copyMany(from: usize, frames: i32, to: usize, locationsLeft: i32): usize {
  stack.length = i32(to - stack.start) >> 2
  stack.reserve(frames + locationsLeft * AT_ONCE)
  for (let frame = 0; frame < frames; frame++) stack.set(stack.length + frame, load<i32>(from + frame * 4))
  return stack.place(stack.length + frames)
}

function slide(start: i32, end: i32): void {
  const length = max(end - start, min<i32>(sizeOf(Column.Stack) - start, WINDOW_LOCATIONS))
  window.length = 0
  window.reserve(length)
  read(Column.Stack, (origin = start), (window.length = length), window.start)
}
