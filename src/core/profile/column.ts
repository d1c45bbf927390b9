type Cells = Int32Array | Float64Array

/** A typed array that grows. */
export class Column<T extends Cells> {
  length = 0
  private cells: T

  constructor(
    private readonly Type: new (length: number) => T,
    capacity = 16,
  ) {
    this.cells = new Type(Math.max(capacity, 16))
  }

  push(value: number): void {
    if (this.length === this.cells.length) this.reserve(1)
    this.cells[this.length++] = value
  }

  at(index: number): number {
    return this.cells[index]
  }

  add(index: number, value: number): void {
    this.cells[index] += value
  }

  finish(): T {
    return this.cells.subarray(0, this.length) as T
  }

  /** Makes room for `count` more, and gives the cells to a caller that will fill them and set `length`. */
  reserve(count: number): T {
    if (this.length + count > this.cells.length) {
      const larger = new this.Type(Math.max(this.length + count, this.cells.length * 2))
      larger.set(this.cells.subarray(0, this.length))
      this.cells = larger
    }
    return this.cells
  }
}

/** The same for addresses, with no object for each. */
export class AddressColumn {
  private length = 0
  private cells: BigUint64Array

  constructor(capacity = 0) {
    this.cells = new BigUint64Array(Math.max(capacity, 16))
  }

  push(address: bigint): void {
    if (this.length === this.cells.length) {
      const old = this.cells
      ;(this.cells = new BigUint64Array(old.length * 2)).set(old)
    }
    this.cells[this.length++] = address
  }

  at(index: number): bigint {
    return this.cells[index]
  }

  finish(): BigUint64Array {
    return this.cells.subarray(0, this.length)
  }
}

export type IntColumn = Column<Int32Array>

export const intColumn = (capacity?: number): IntColumn => new Column(Int32Array, capacity)

export const floatColumn = (capacity?: number): Column<Float64Array> => new Column(Float64Array, capacity)

/** A column of range starts, which always begins with 0. */
export function startColumn(capacity = 0): IntColumn {
  const column = intColumn(capacity + 1)
  column.push(0)
  return column
}

/** Turns a table of growing columns into a table of typed arrays. */
export function finishTable<Table extends Record<string, Column<Cells>>>(
  table: Table,
): { [Name in keyof Table]: ReturnType<Table[Name]['finish']> } {
  const entries = Object.entries(table).map(([name, column]) => [name, column.finish()])
  return Object.fromEntries(entries) as { [Name in keyof Table]: ReturnType<Table[Name]['finish']> }
}
