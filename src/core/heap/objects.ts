// Finds the object that an address lies in.
import { grown } from '../profile/column'
import { NONE } from '../profile/model'

const START = 0
const SIZE = 1
const FIRST = 2
const END = 3
const CELLS = 4

/**
 * Numbers objects in the order in which they are added. A dump lists a span's objects one after another, and they have
 * one size, so we keep only runs of them.
 */
export class ObjectIndex {
  count = 0
  /** Where in its object the address that `find` was last given lies. */
  offset = 0
  private runs = new Float64Array(16 * CELLS)
  private length = 0
  private starts = new Float64Array()
  private byAddress = new Int32Array()
  private last = 0

  add(address: number, size: number): void {
    const last = this.length - CELLS
    if (last < 0 || this.runs[last + END] !== address || this.runs[last + SIZE] !== size) {
      if (this.length === this.runs.length) this.runs = grown(this.runs)
      this.runs.set([address, size, this.count], this.length)
      this.length += CELLS
    }
    this.runs[this.length - CELLS + END] = address + size
    this.count++
  }

  /** Call this before `find`. It returns an address that two objects share, which no real heap has, or null. */
  sort(): number | null {
    const { runs } = this
    this.byAddress = Int32Array.from({ length: this.length / CELLS }, (_, i) => i * CELLS)
    this.byAddress.sort((a, b) => runs[a + START] - runs[b + START])
    this.starts = Float64Array.from(this.byAddress, (run) => runs[run + START])
    return this.starts.find((start, i) => i > 0 && start < runs[this.byAddress[i - 1] + END]) ?? null
  }

  /** Returns NONE if the address is in no object. */
  find(address: number): number {
    const { runs, starts } = this
    let run = this.last
    if (!(address >= runs[run + START] && address < runs[run + END])) {
      let [low, high] = [0, starts.length]
      while (low < high) {
        const middle = (low + high) >>> 1
        if (starts[middle] <= address) low = middle + 1
        else high = middle
      }
      if (low === 0 || address >= runs[this.byAddress[low - 1] + END]) return NONE
      run = this.last = this.byAddress[low - 1]
    }
    const within = address - runs[run + START]
    const index = Math.floor(within / runs[run + SIZE])
    this.offset = within - index * runs[run + SIZE]
    return runs[run + FIRST] + index
  }
}
