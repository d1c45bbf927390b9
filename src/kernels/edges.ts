// The edges of a call graph. A frame's mark is its node, shifted over the bits of `Mark`.
import { Cells } from './cells'
import { Call, Column, EdgeCell, Mark, MARK_BITS } from './layout'
import { mix } from './runs'
import { nextBlock, rewind, Sample } from './samples'
import { readMarks, readStack, stack } from './stacks'

const FIRST_SLOTS = 1024

/** Rows of `EdgeCell`, in the order in which they were first seen, so that the busy ones lie together. */
const rows = new Cells<i32>()
/** A hash table of where each row ends. */
const slots = new Cells<i32>()
/** Of one stack: the mark of a caller, and that of its callee with `Call.Indirect` in place of `Mark.Kept`. */
const calls = new Cells<u64>()
let serial = 0

/** With counts, which are the second column of values, a sample that has one makes edges even if its weight is 0. */
export function startEdges(withCounts: bool): void {
  rewind(withCounts ? 2 : 1)
  readMarks()
  rows.length = serial = 0
  slots.reset(FIRST_SLOTS, 0)
}

export function continueEdges(): bool {
  const count = nextBlock()
  for (let sample = 0; sample < count; sample++) {
    if (!Sample.hasValue(sample)) continue
    readStack(sample)
    addCalls(findCalls(), Sample.value(sample), ++serial)
  }
  if (count === 0) rows.write(Column.Edge)
  return count > 0
}

/**
 * From the root, with no branch to mispredict: a call that is not wanted is written over. Returns where `calls` end.
 */
function findCalls(): usize {
  calls.reserve(stack.length)
  const leaf = stack.start
  let at = stack.place(stack.length)
  while (at > leaf && (load<i32>(at - 4) & Mark.Kept) === 0) at -= 4
  let to = calls.start
  let caller = load<i32>((at -= 4))
  let passed = 0
  while (at > leaf) {
    const callee = load<i32>((at -= 4))
    const isKept = callee & Mark.Kept
    store<i32>(to, caller)
    store<i32>(to, callee ^ isKept ^ passed, 4)
    const isWanted = i32(((callee & Mark.Into) | (caller & Mark.OutOf)) !== 0)
    to += (isKept & isWanted & i32((caller ^ callee) >>> MARK_BITS !== 0)) * 8
    caller ^= (caller ^ callee) & -isKept
    passed = isKept ^ 1
  }
  return to
}

/** An edge counts once in a sample, where it is nearest the root. */
function addCalls(end: usize, weight: f64, sample: i32): void {
  for (let at = calls.start; at < end; at += 8) {
    const callee = load<i32>(at, 4)
    const row = rowOf(load<i32>(at) >>> MARK_BITS, callee >>> MARK_BITS)
    if (load<i32>(row, EdgeCell.LastSample * 4) === sample) continue
    store<i32>(row, sample, EdgeCell.LastSample * 4)
    store<i32>(row, load<i32>(row, EdgeCell.Calls * 4) | (callee & (Call.Indirect | Call.Ordinary)), EdgeCell.Calls * 4)
    store<f64>(row, load<f64>(row, EdgeCell.Weight * 4) + weight, EdgeCell.Weight * 4)
  }
}

function rowOf(caller: i32, callee: i32): usize {
  let at = firstSlot(caller, callee)
  for (let end = slots.at(at); end !== 0; end = slots.at((at = (at + 1) & (slots.length - 1)))) {
    const row = rows.place(end - EdgeCell.Count)
    if (load<i32>(row, EdgeCell.Caller * 4) === caller && load<i32>(row, EdgeCell.Callee * 4) === callee) return row
  }
  return newRow(caller, callee, at)
}

function firstSlot(caller: i32, callee: i32): i32 {
  return mix(0, mix(0, caller) ^ callee) >>> (clz(slots.length) + 1)
}

function newRow(caller: i32, callee: i32, slot: i32): usize {
  rows.push(caller)
  rows.push(callee)
  for (let cell = EdgeCell.Count - EdgeCell.LastSample; cell > 0; cell--) rows.push(0)
  slots.set(slot, rows.length)
  // Mostly empty, since each collision is a branch mispredicted.
  if (rows.length / EdgeCell.Count > slots.length >> 2) spread()
  return rows.place(rows.length - EdgeCell.Count)
}

function spread(): void {
  slots.reset(2 * slots.length, 0)
  for (let row = 0; row < rows.length; row += EdgeCell.Count) {
    let at = firstSlot(rows.at(row + EdgeCell.Caller), rows.at(row + EdgeCell.Callee))
    while (slots.at(at) !== 0) at = (at + 1) & (slots.length - 1)
    slots.set(at, row + EdgeCell.Count)
  }
}
