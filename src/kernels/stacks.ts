// A sample's stack with its inlined calls spelled out.
import { Cells } from './cells'
import { frameStarts, marks, readFrames } from './frames'
import { Sample } from './samples'

/** In place of the second mark of a location that has one frame, or more than two. No mark is negative. */
const ONLY_ONE = -1
const MANY = -2

/** The first two of each location. Both are always copied, which spares a branch that cannot be foreseen. */
const pairs = new Cells<u64>()

/** The marks of the stack that was read last, leaf first. */
export const stack = new Cells<i32>()

export function readMarks(): void {
  readFrames()
  pairs.length = 0
  pairs.reserve(frameStarts.length)
  for (let location = 0; location < frameStarts.length - 1; location++) {
    const first = frameStarts.at(location)
    const frames = frameStarts.at(location + 1) - first
    store<i32>(pairs.place(location), marks.at(first))
    store<i32>(pairs.place(location), frames === 1 ? ONLY_ONE : frames === 2 ? marks.at(first + 1) : MANY, 4)
  }
}

/** Fills `stack`, and returns its length. */
export function readStack(sample: i32): i32 {
  const count = Sample.locationCount(sample)
  stack.length = 0
  stack.reserve(2 * count)
  const known = pairs.start
  let to = stack.start
  for (let at = Sample.locations(sample), past = at + count * 4; at < past; at += 4) {
    const pair = known + load<i32>(at) * 8
    const second = load<i32>(pair, 4)
    if (second === MANY) to = copyMany(load<i32>(at), to, i32(past - at) >> 2)
    else {
      store<i32>(to, load<i32>(pair))
      store<i32>(to, second, 4)
      to += 8 + (second >> 31) * 4
    }
  }
  return (stack.length = i32(to - stack.start) >> 2)
}

/** Leaves room for the locations to come, and returns where the next frame goes. */
function copyMany(location: i32, to: usize, locationsLeft: i32): usize {
  stack.length = i32(to - stack.start) >> 2
  stack.reserve(frameStarts.at(location + 1) - frameStarts.at(location) + 2 * locationsLeft)
  for (let frame = frameStarts.at(location); frame < frameStarts.at(location + 1); frame++)
    stack.set(stack.length++, marks.at(frame))
  return stack.place(stack.length)
}
