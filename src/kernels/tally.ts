// Flat and cum of every node. A frame's mark is its node.
import { Cells } from './cells'
import { Column } from './layout'
import { nextBlock, rewind, Sample } from './samples'
import { readMarks, readStack, stack } from './stacks'

const flat = new Cells<f64>()
const cum = new Cells<f64>()
/** A node counts once in a sample. */
const lastSamples = new Cells<i32>()
let serial = 0

export function startTally(nodes: i32): void {
  rewind(1)
  readMarks()
  flat.reset(nodes, 0)
  cum.reset(nodes, 0)
  lastSamples.reset(nodes, 0)
  serial = 0
}

export function continueTally(): bool {
  const count = nextBlock()
  for (let sample = 0; sample < count; sample++)
    if (Sample.value(sample) !== 0 && readStack(sample) > 0) add(Sample.value(sample), ++serial)
  if (count > 0) return true
  flat.write(Column.NodeFlat)
  cum.write(Column.NodeCum)
  return false
}

function add(weight: f64, sample: i32): void {
  flat.set(stack.at(0), flat.at(stack.at(0)) + weight)
  const sums = cum.start
  const lasts = lastSamples.start
  for (let at = stack.start, past = stack.place(stack.length); at < past; at += 4) {
    const node = load<i32>(at)
    if (load<i32>(lasts + node * 4) === sample) continue
    store<i32>(lasts + node * 4, sample)
    store<f64>(sums + node * 8, load<f64>(sums + node * 8) + weight)
  }
}
