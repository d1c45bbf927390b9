import { NONE } from './model'

const FIRST = 0
const SECOND = 1
/** Plus one, so that 0 is a free slot. */
const ROW = 2
const CELLS = 4

/** Numbers distinct pairs of 32-bit integers, in the order in which they are first seen. */
export class PairIndex {
  count = 0
  private cells = new Int32Array(64 * CELLS)

  /** A new pair gets the row `count`. */
  rowOf(first: number, second: number): number {
    const at = slotOf(this.cells, first, second)
    const row = this.cells[at + ROW] - 1
    return row === NONE ? this.add(at, first, second) : row
  }

  /** NONE for a pair that it does not have. */
  find(first: number, second: number): number {
    return this.cells[slotOf(this.cells, first, second) + ROW] - 1
  }

  private add(at: number, first: number, second: number): number {
    fill(this.cells, at, first, second, ++this.count)
    if (this.count * 2 * CELLS > this.cells.length) this.grow()
    return this.count - 1
  }

  private grow(): void {
    const old = this.cells
    const cells = (this.cells = new Int32Array(old.length * 2))
    for (let at = 0; at < old.length; at += CELLS) {
      if (old[at + ROW] === 0) continue
      fill(cells, slotOf(cells, old[at + FIRST], old[at + SECOND]), old[at + FIRST], old[at + SECOND], old[at + ROW])
    }
  }
}

/** Where a pair is, or else belongs. */
function slotOf(cells: Int32Array, first: number, second: number): number {
  const last = cells.length - 1
  let at = (Math.imul(Math.imul(first, 0x85ebca6b) ^ second, 0x9e3779b1) >>> Math.clz32(last)) & -CELLS
  while ((cells[at + FIRST] !== first || cells[at + SECOND] !== second) && cells[at + ROW] !== 0) at = (at + CELLS) & last
  return at
}

function fill(cells: Int32Array, at: number, first: number, second: number, row: number): void {
  cells[at + FIRST] = first
  cells[at + SECOND] = second
  cells[at + ROW] = row
}
