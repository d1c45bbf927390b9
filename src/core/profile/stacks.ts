import { memoize } from '../memo'
import { NONE, type Profile, type SampleIndex } from './model'

/** Reads a sample's stack as frames, root first, with inlined calls spelled out. */
export class StackReader {
  /** Holds the last stack read. It is replaced when a deeper one needs room, so do not keep it across reads. */
  frames = new Int32Array(256)

  constructor(private readonly profile: Profile) {}

  /** Fills `frames` and returns the depth. */
  read(sample: SampleIndex): number {
    const { stack, stackStart } = this.profile.samples
    const { frameStart } = this.profile.locations
    let { frames } = this
    let depth = 0
    for (let i = stackStart[sample + 1] - 1, leaf = stackStart[sample]; i >= leaf; i--) {
      const location = stack[i]
      for (let frame = frameStart[location + 1] - 1, innermost = frameStart[location]; frame >= innermost; frame--) {
        if (depth === frames.length) frames = this.grow()
        frames[depth++] = frame
      }
    }
    return depth
  }

  private grow(): Int32Array<ArrayBuffer> {
    const larger = new Int32Array(this.frames.length * 2)
    larger.set(this.frames)
    return (this.frames = larger)
  }
}

/** A cursor's cells: how many frames it has passed, the last of them, and where its stack goes on and ends. */
const [PASSED, FRAME, NEXT, END, CELLS] = [0, 1, 2, 3, 4]

/** Walks many stacks a frame at a time, from the root or from the leaf, without spelling any out. None can go back. */
export class StackCursors {
  private readonly cells: Int32Array

  constructor(
    private readonly profile: Profile,
    private readonly isFromLeaf: boolean,
  ) {
    const { count, stackStart } = profile.samples
    const cells = (this.cells = new Int32Array(count * CELLS))
    for (let sample = 0; sample < count; sample++) {
      cells[sample * CELLS + FRAME] = NONE
      cells[sample * CELLS + NEXT] = isFromLeaf ? stackStart[sample] : stackStart[sample + 1] - 1
      cells[sample * CELLS + END] = isFromLeaf ? stackStart[sample + 1] : stackStart[sample] - 1
    }
  }

  /** The frame of each sample at a depth, which is that of the last call for it or the next. NONE past its end. */
  framesAt(samples: Int32Array, depth: number): Int32Array {
    const { cells, isFromLeaf, profile } = this
    const [{ stack }, { frameStart }, isInlined] = [profile.samples, profile.locations, inlinedFrames(profile)]
    const step = isFromLeaf ? 1 : -1
    const frames = new Int32Array(samples.length)
    for (let i = 0; i < samples.length; i++) {
      const at = samples[i] * CELLS
      let frame = cells[at + FRAME]
      if (cells[at + PASSED] === depth) {
        const next = cells[at + NEXT]
        if (isFromLeaf ? frame >= 0 && isInlined[frame] === 1 : frame > 0 && isInlined[frame - 1] === 1) frame += step
        else if (next === cells[at + END]) frame = NONE
        else {
          frame = isFromLeaf ? frameStart[stack[next]] : frameStart[stack[next] + 1] - 1
          cells[at + NEXT] = next + step
        }
        cells[at + FRAME] = frame
        cells[at + PASSED] = depth + 1
      }
      frames[i] = frame
    }
    return frames
  }
}

/** For each frame, 1 if the compiler inlined it into its caller. */
export const inlinedFrames = memoize(({ frames, locations }: Profile): Uint8Array => {
  const inlined = new Uint8Array(frames.function.length).fill(1)
  for (let i = 1; i < locations.frameStart.length; i++) inlined[locations.frameStart[i] - 1] = 0
  return inlined
})
