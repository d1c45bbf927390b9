import { memoize } from '../memo'
import type { Profile, SampleIndex } from './model'

/** Reads a sample's stack as frames, root first, with a frame for each inlined call. */
export class StackReader {
  /** Holds the last stack read. It is replaced when a deeper one needs room, so do not keep it across reads. */
  frames = new Int32Array(256)

  constructor(private readonly profile: Profile) {}

  /** Fills `frames` and returns the depth. */
  read(sample: SampleIndex): number {
    const { stack, stackStart, stackEnd } = this.profile.samples
    const { frameStart } = this.profile.locations
    let { frames } = this
    let depth = 0
    for (let i = stackEnd[sample] - 1, leaf = stackStart[sample]; i >= leaf; i--) {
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

/** For each frame, 1 if the compiler inlined it into its caller. */
export const inlinedFrames = memoize(({ frames, locations }: Profile): Uint8Array => {
  const inlined = new Uint8Array(frames.function.length).fill(1)
  for (let i = 1; i < locations.frameStart.length; i++) inlined[locations.frameStart[i] - 1] = 0
  return inlined
})
