import { Cells } from './cells'

const FIRST_SLOTS = 1024
const SEED = 1
const ODD: i32 = 0x9e3779b1

/** The product does not wait for the hash before it. */
export function mix(hash: i32, value: i32): i32 {
  return rotl(hash, 13) + value * ODD
}

/** Distinct runs of integers, numbered in the order in which they are first seen. `push` one, then call `end`. */
@unmanaged
export class ComparedProfiles {
  readonly cells: Cells<i32> = new Cells<i32>()
  count: i32 = 0
  /** Of what was pushed since the last `end`. */
  hash: i32 = SEED
  private readonly starts: Cells<i32> = new Cells<i32>()
  private readonly tags: Cells<i32> = new Cells<i32>()
  private readonly hashes: Cells<i32> = new Cells<i32>()
  /**
   * As small as can be, to stay in the cache: a run's number plus one, and in the bits that this leaves, its hash's.
   */
  private readonly slots: Cells<i32> = new Cells<i32>()

  constructor() {
    this.starts.push(0)
    this.slots.reset(FIRST_SLOTS, 0)
  }

  /** Before the first. To grow is to copy, while room that is never written costs only addresses. */
  expect(runs: i32, cells: i32): void {
    this.cells.reserve(cells)
    this.starts.reserve(runs)
    this.tags.reserve(runs)
    this.hashes.reserve(runs)
    let slots = this.slots.length
    while (isCrowded(runs, slots)) slots *= 2
    this.slots.reset(slots, 0)
  }

  @inline push(value: i32): void {
    this.cells.push(value)
    this.hash = mix(this.hash, value)
  }

  @inline pushWide(value: u64): void {
    this.push(i32(value))
    this.push(i32(value >> 32))
  }

  /** Also where the run before it ends. */
  @inline startOf(run: i32): i32 {
    return this.starts.at(run)
  }

  /**
   * The number of the run that was pushed since the last. If it is known, it is taken back. Runs with different tags
   * differ.
   */
  end(tag: i32 = 0): i32 {
    this.hash = mix(this.hash, tag)
    const start = this.startOf(this.count)
    const length = this.cells.length - start
    const hash = rotl((this.hash ^ (this.hash >>> 15)) * ODD, 16)
    this.hash = SEED
    const last = this.slots.length - 1
    let at = hash & last
    for (let slot = this.slots.at(at); slot !== 0; slot = this.slots.at((at = (at + 1) & last))) {
      if (((slot ^ hash) & ~last) !== 0) continue
      const run = (slot & last) - 1
      if (this.startOf(run + 1) - this.startOf(run) !== length || this.tags.at(run) !== tag) continue
      if (!areEqual(this.cells.place(this.startOf(run)), this.cells.place(start), length)) continue
      this.cells.length = start
      return run
    }
    this.slots.set(at, (hash & ~last) | ++this.count)
    this.hashes.push(hash)
    this.tags.push(tag)
    this.starts.push(this.cells.length)
    if (isCrowded(this.count, last + 1)) this.spread()
    return this.count - 1
  }

  private spread(): void {
    const slots = this.slots
    slots.reset(2 * slots.length, 0)
    const last = slots.length - 1
    for (let run = 0; run < this.count; run++) {
      let at = this.hashes.at(run) & last
      while (slots.at(at) !== 0) at = (at + 1) & last
      slots.set(at, (this.hashes.at(run) & ~last) | (run + 1))
    }
  }
}

function isCrowded(runs: i32, slots: i32): bool {
  return runs >= slots - (slots >> 2)
}

function areEqual(a: usize, b: usize, length: i32): bool {
  const end = a + length * 4
  let difference: u64 = 0
  for (; a + 16 <= end; a += 16, b += 16)
    difference |= (load<u64>(a, 0, 4) ^ load<u64>(b, 0, 4)) | (load<u64>(a, 8, 4) ^ load<u64>(b, 8, 4))
  for (; a < end; a += 4, b += 4) difference |= load<u32>(a) ^ load<u32>(b)
  return difference === 0
}
