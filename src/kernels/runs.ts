import { Cells } from './cells'

const FIRST_SLOTS = 1024

/** Distinct runs of integers, numbered in the order in which they are first seen. Push one to `cells`, then call `end`. */
@unmanaged
export class Runs {
  readonly cells: Cells<i32> = new Cells<i32>()
  count: i32 = 0
  private readonly starts: Cells<i32> = new Cells<i32>()
  /** A run's hash in the high half, and its number plus one in the low. */
  private slots: Cells<u64> = new Cells<u64>()

  constructor() {
    this.starts.push(0)
    this.slots.reset(FIRST_SLOTS, 0)
  }

  /** Also where the run before it ends. */
  @inline startOf(run: i32): i32 {
    return this.starts.at(run)
  }

  /** The number of the run that was pushed since the last. If it is known, it is taken back. */
  end(): i32 {
    const start = this.startOf(this.count)
    const length = this.cells.length - start
    const hash = hashOf(this.cells.place(start), length)
    const last = this.slots.length - 1
    let at = hash & last
    for (let slot = this.slots.at(at); slot !== 0; slot = this.slots.at((at = (at + 1) & last))) {
      const run = i32(slot) - 1
      if (i32(slot >> 32) !== hash || this.startOf(run + 1) - this.startOf(run) !== length) continue
      if (!areEqual(this.cells.place(this.startOf(run)), this.cells.place(start), length)) continue
      this.cells.length = start
      return run
    }
    this.slots.set(at, (u64(hash) << 32) | u64(++this.count))
    this.starts.push(this.cells.length)
    if (2 * this.count > last) this.spread()
    return this.count - 1
  }

  private spread(): void {
    const old = this.slots
    const slots = (this.slots = new Cells<u64>())
    slots.reset(2 * old.length, 0)
    const last = slots.length - 1
    for (let i = 0; i < old.length; i++) {
      if (old.at(i) === 0) continue
      let at = i32(old.at(i) >> 32) & last
      while (slots.at(at) !== 0) at = (at + 1) & last
      slots.set(at, old.at(i))
    }
  }
}

const ODD: u64 = (u64(0x9e3779b9) << 32) | 0x7f4a7c15

function mix(hash: u64, value: u64): u64 {
  return rotl<u64>((hash ^ value) * ODD, 32)
}

function twoAt(place: usize): u64 {
  return load<u64>(place, 0, 4)
}

function hashOf(at: usize, length: i32): i32 {
  let hash = mix(0, length)
  for (const end = at + (length >> 1) * 8; at < end; at += 8) hash = mix(hash, twoAt(at))
  return i32(mix(hash, (length & 1) === 0 ? 0 : load<u32>(at)))
}

function areEqual(a: usize, b: usize, length: i32): bool {
  for (const end = a + (length >> 1) * 8; a < end; a += 8, b += 8) if (twoAt(a) !== twoAt(b)) return false
  return (length & 1) === 0 || load<u32>(a) === load<u32>(b)
}
