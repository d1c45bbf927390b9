import { read, sizeOf, write } from './host'
import { Column } from './layout'

/** The most that the allocator gives at once, less its header. */
const MAX_BYTES: u32 = (1 << 30) - 64

/** An array that grows. Nothing checks an index: those in a profile were checked when it was made. */
@unmanaged
export class Cells<T> {
  start: usize = heap.alloc(0)
  length: i32 = 0
  private capacity: i32 = 0

  @inline at(index: i32): T {
    return load<T>(this.place(index))
  }

  @inline set(index: i32, value: T): void {
    store<T>(this.place(index), value)
  }

  @inline place(index: i32): usize {
    return this.start + index * sizeof<T>()
  }

  @inline push(value: T): void {
    this.reserve(1)
    this.set(this.length++, value)
  }

  /** Makes room for `count` more. That may move them all. */
  @inline reserve(count: i32): void {
    if (count > this.capacity - this.length) this.grow(u64(this.length) + u64(count))
  }

  /** Makes it `length` cells, every byte of which is `byte`. */
  reset(length: i32, byte: u8): void {
    this.length = 0
    this.reserve(length)
    this.length = length
    memory.fill(this.start, byte, length * sizeof<T>())
  }

  /** Makes it a copy of a column of the host's. */
  copy(column: Column): void {
    this.length = 0
    this.append(column)
  }

  append(column: Column): void {
    const rows = sizeOf(column)
    this.reserve(rows)
    read(column, 0, rows, this.place(this.length))
    this.length += rows
  }

  /** Appends its cells, from `first` on, to a column of the host's. */
  write(column: Column, first: i32 = 0): void {
    write(column, this.place(first), (this.length - first) * sizeof<T>())
  }

  private grow(length: u64): void {
    const most = u64(MAX_BYTES / sizeof<T>())
    if (length > most) abort()
    // With some to spare, for a next profile that is a little larger.
    this.capacity = i32(min(max(length + length / 4, 2 * u64(this.capacity)), most))
    const start = heap.alloc(this.capacity * sizeof<T>())
    memory.copy(start, this.start, this.length * sizeof<T>())
    this.start = start
  }
}
