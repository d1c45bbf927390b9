// Growable typed arrays. Each element type has its own class, because a method that sees two runs at half speed.
import { NONE } from './model'

const LEAST_CAPACITY = 16

/** Returns a copy with room for twice as many cells, or for `length` cells if that is more. */
export function grown<Cells extends Int32Array | Float64Array | BigUint64Array>(cells: Cells, length = 0): Cells {
  const larger = new (cells.constructor as new (length: number) => Cells)(Math.max(length, cells.length * 2))
  larger.set(cells as never) // Both are of one kind, which the union's signature cannot tell.
  return larger
}

export class IntColumn {
  length = 0
  private cells: Int32Array

  constructor(capacity = 0) {
    this.cells = new Int32Array(Math.max(capacity, LEAST_CAPACITY))
  }

  push(value: number): void {
    if (this.length === this.cells.length) this.reserve(1)
    this.cells[this.length++] = value
  }

  at(index: number): number {
    return this.cells[index]
  }

  set(index: number, value: number): void {
    this.cells[index] = value
  }

  finish(): Int32Array {
    return this.cells.subarray(0, this.length)
  }

  /** Makes room for `count` more cells and returns the array. The caller fills them and updates `length`. */
  reserve(count: number): Int32Array {
    if (this.length + count > this.cells.length) this.cells = grown(this.cells, this.length + count)
    return this.cells
  }
}

class FloatColumn {
  length = 0
  private cells: Float64Array

  constructor(capacity = 0) {
    this.cells = new Float64Array(Math.max(capacity, LEAST_CAPACITY))
  }

  push(value: number): void {
    if (this.length === this.cells.length) this.cells = grown(this.cells)
    this.cells[this.length++] = value
  }

  finish(): Float64Array {
    return this.cells.subarray(0, this.length)
  }
}

export class AddressColumn {
  private length = 0
  private cells: BigUint64Array

  constructor(capacity = 0) {
    this.cells = new BigUint64Array(Math.max(capacity, LEAST_CAPACITY))
  }

  push(address: bigint): void {
    if (this.length === this.cells.length) this.cells = grown(this.cells)
    this.cells[this.length++] = address
  }

  at(index: number): bigint {
    return this.cells[index]
  }

  finish(): BigUint64Array {
    return this.cells.subarray(0, this.length)
  }
}

export const intColumn = (capacity?: number): IntColumn => new IntColumn(capacity)

export const floatColumn = (capacity?: number): FloatColumn => new FloatColumn(capacity)

/** A column of range starts, which always begins with 0. */
export function startColumn(capacity = 0): IntColumn {
  const column = intColumn(capacity + 1)
  column.push(0)
  return column
}

export function longestRun(starts: Int32Array, ends: Int32Array): number {
  let longest = 0
  for (let i = 0; i < ends.length; i++) longest = Math.max(longest, ends[i] - starts[i])
  return longest
}

/** Turns a table of growing columns into a table of typed arrays. */
export function finishTable<Table extends Record<string, IntColumn | FloatColumn>>(
  table: Table,
): { [Name in keyof Table]: ReturnType<Table[Name]['finish']> } {
  const entries = Object.entries(table).map(([name, column]) => [name, column.finish()])
  return Object.fromEntries(entries) as { [Name in keyof Table]: ReturnType<Table[Name]['finish']> }
}

/** Returns the index of the largest absolute value, or of the first if several tie. Returns NONE if all are 0. */
export function indexOfLargest(values: Float64Array, end = values.length): number {
  let best = NONE
  for (let i = 0, largest = 0; i < end; i++) if (Math.abs(values[i]) > largest) largest = Math.abs(values[(best = i)])
  return best
}
