// Where deep stacks start, and which functions are ever called. A frame's mark is its function, or NONE.
import { Cells } from './cells'
import { Column } from './layout'
import { nextBlock, readStack, rewind, stack, weightOf } from './stacks'

// By function, after one cell for NONE.
const weights = new Cells<f64>()
const isCalled = new Cells<u8>()
let leastDepth = 0

export function startRoots(functions: i32, depth: i32): void {
  rewind()
  weights.reset(functions + 1, 0)
  isCalled.reset(functions + 1, 0)
  leastDepth = depth
}

/** Writes, for each function that is called somewhere, the weight of the deep stacks that start at it. */
export function continueRoots(): bool {
  const count = nextBlock()
  for (let sample = 0; sample < count; sample++) if (readStack(sample) > 0) add(weightOf(sample))
  if (count > 0) return true
  for (let row = 0; row < weights.length; row++) if (isCalled.at(row) === 0) weights.set(row, 0)
  weights.write(Column.RootWeight, 1)
  return false
}

function add(weight: f64): void {
  const called = isCalled.place(1)
  const root = stack.place(stack.length - 1)
  for (let at = stack.start; at < root; at += 4) store<u8>(called + load<i32>(at), 1)
  const row = load<i32>(root) + 1
  weights.set(row, weights.at(row) + abs(weight) * f64(stack.length >= leastDepth))
}
