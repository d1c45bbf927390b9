import { NONE } from './model'

const FIRST = 0
const SECOND = 1
/** This cell holds the index plus one, so that 0 marks a free slot. */
const INDEX = 2
const CELLS = 4

/** A map from pairs of 32-bit integers to indexes. */
export class PairMap {
  size = 0
  private cells: Int32Array

  constructor(capacity = 0) {
    this.cells = new Int32Array(CELLS << (32 - Math.clz32(Math.max(capacity * 2, 63))))
  }

  /** Returns NONE if the pair is not in the map. */
  get(first: number, second: number): number {
    return this.cells[slotOf(this.cells, first, second) + INDEX] - 1
  }

  /** Adds a pair, which must not be in the map yet, and returns `index`. */
  add(first: number, second: number, index: number): number {
    fill(this.cells, first, second, index + 1)
    if (++this.size * 2 * CELLS > this.cells.length) this.grow()
    return index
  }

  /** Numbers pairs in the order in which they are first seen. */
  rowOf(first: number, second: number): number {
    const row = this.get(first, second)
    return row === NONE ? this.add(first, second, this.size) : row
  }

  private grow(): void {
    const old = this.cells
    this.cells = new Int32Array(old.length * 2)
    for (let at = 0; at < old.length; at += CELLS)
      if (old[at + INDEX] !== 0) fill(this.cells, old[at + FIRST], old[at + SECOND], old[at + INDEX])
  }
}

/** Returns the slot that holds a pair, or the free slot where it belongs. */
function slotOf(cells: Int32Array, first: number, second: number): number {
  const last = cells.length - 1
  let at = (Math.imul(Math.imul(first, 0x85ebca6b) ^ second, 0x9e3779b1) >>> Math.clz32(last)) & -CELLS
  while ((cells[at + FIRST] !== first || cells[at + SECOND] !== second) && cells[at + INDEX] !== 0)
    at = (at + CELLS) & last
  return at
}

function fill(cells: Int32Array, first: number, second: number, cell: number): void {
  const at = slotOf(cells, first, second)
  cells[at + FIRST] = first
  cells[at + SECOND] = second
  cells[at + INDEX] = cell
}
