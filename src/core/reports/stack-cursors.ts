import { NONE, type Profile } from '../profile/model'
import { inlinedFrames } from '../profile/stacks'

/**
 * Walks many stacks a frame at a time, from the root or from the leaf, without spelling any out. None can go back.
 * A cursor is a row of columns that are reordered together, so a range of cursors is read in the order of memory.
 */
export class StackCursors {
  readonly values: Float64Array
  /** The frame that each is at: NONE before its first step, and past its end. */
  readonly frames: Int32Array
  /** Where its stack goes on, and ends. */
  private readonly next: Int32Array
  private readonly end: Int32Array
  /** Scratch: two views of one buffer, never in use together. */
  private readonly spareInts: Int32Array
  private readonly spareValues: Float64Array

  constructor(
    private readonly profile: Profile,
    readonly samples: Int32Array,
    valueOfSample: Float64Array,
    private readonly isFromLeaf: boolean,
  ) {
    const { stackStart } = profile.samples
    const { length } = samples
    const values = (this.values = new Float64Array(length))
    const next = (this.next = new Int32Array(length))
    const end = (this.end = new Int32Array(length))
    this.frames = new Int32Array(length).fill(NONE)
    this.spareValues = new Float64Array(length)
    this.spareInts = new Int32Array(this.spareValues.buffer)
    for (let i = 0; i < length; i++) {
      const sample = samples[i]
      values[i] = valueOfSample[sample]
      next[i] = isFromLeaf ? stackStart[sample] : stackStart[sample + 1] - 1
      end[i] = isFromLeaf ? stackStart[sample + 1] : stackStart[sample] - 1
    }
  }

  advance(start: number, past: number): void {
    const { frames, next, end, isFromLeaf, profile, spareInts: locations } = this
    const { stack } = profile.samples
    const { frameStart } = profile.locations
    const isInlined = inlinedFrames(profile)
    const step = isFromLeaf ? 1 : -1
    // Nearly each of these misses the cache. In a loop of their own, the processor waits for many at once.
    for (let i = start; i < past; i++) locations[i] = next[i] === end[i] ? NONE : stack[next[i]]
    for (let i = start; i < past; i++) {
      const frame = frames[i]
      const location = locations[i]
      if (isFromLeaf ? frame >= 0 && isInlined[frame] === 1 : frame > 0 && isInlined[frame - 1] === 1)
        frames[i] = frame + step
      else if (location === NONE) frames[i] = NONE
      else {
        frames[i] = isFromLeaf ? frameStart[location] : frameStart[location + 1] - 1
        next[i] += step
      }
    }
  }

  /** Moves each cursor of a range to its place in `places`, which is in the same range. */
  reorder(start: number, past: number, places: Int32Array): void {
    const { values, spareValues, spareInts } = this
    for (const column of [this.samples, this.frames, this.next, this.end]) {
      for (let i = start; i < past; i++) spareInts[places[i]] = column[i]
      column.set(spareInts.subarray(start, past), start)
    }
    for (let i = start; i < past; i++) spareValues[places[i]] = values[i]
    values.set(spareValues.subarray(start, past), start)
  }
}
