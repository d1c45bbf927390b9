import { percent } from '../text/numbers'
import { longestRun } from './column'
import { NONE, type Profile } from './model'
import { sampleTypeIndex } from './sample-types'
import { absoluteSum } from './total'

/** Go records 64 frames for CPU, and for the rest 32 before Go 1.23 and 128 since. */
const LIMITS = [32, 64, 128]
/** A heap profile drops the allocator's frames after the cut. */
const SLACK = 6
const WORTH_A_WARNING = 0.005

/**
 * Go marks no cut. A stack is taken for cut if it is about as deep as a limit that no stack passes,
 * and starts at a function which is elsewhere called, so is no goroutine's entry.
 */
export function cutStacksWarning(profile: Profile): string | null {
  const { samples, functions, strings } = profile
  const deepest = longestRun(samples.stackStart, samples.stackEnd)
  const limit = LIMITS.find((candidate) => deepest <= candidate + 1)
  if (!limit || deepest < limit / 4 || !functions.file.some((file) => strings[file].endsWith('.go'))) return null

  const values = samples.values[sampleTypeIndex(profile)]
  const total = absoluteSum(values)
  const deep = deepByRoot(profile, values, limit - SLACK)
  const cut = absoluteSum(deep) > total * WORTH_A_WARNING ? weightOfCalled(profile, deep) : 0
  if (cut <= total * WORTH_A_WARNING) return null
  const remedy = limit === 64 ? '' : ' From Go 1.23, GODEBUG=profstackdepth=N raises it.'
  return `Stacks with ${percent(cut, total)} of the total look cut at Go's limit of ${limit} frames. Flat is right, but their outer callers are missing from cum.${remedy}`
}

/** For each function, the weight of the stacks that start at it and have at least `depth` frames. */
function deepByRoot(profile: Profile, values: Float64Array, depth: number): Float64Array {
  const { samples, functions, frames, locations, strings } = profile
  const sizes = new Int32Array(locations.address.length)
  const weights = new Float64Array(sizes.length)
  fillSizes(sizes, locations.frameStart)
  addDeep(weights, samples.stack, samples.stackStart, samples.stackEnd, values, sizes, depth)
  const byFunction = new Float64Array(functions.name.length)
  for (let location = 0; location < weights.length; location++) {
    const root = weights[location] === 0 ? NONE : frames.function[locations.frameStart[location + 1] - 1]
    // threadcreate pads its stacks with nameless frames.
    if (root !== NONE && strings[functions.name[root]] !== '') byFunction[root] += weights[location]
  }
  return byFunction
}

function fillSizes(sizes: Int32Array, starts: Int32Array): void {
  for (let i = 0; i < sizes.length; i++) sizes[i] = starts[i + 1] - starts[i]
}

function addDeep(
  weights: Float64Array,
  stack: Int32Array,
  starts: Int32Array,
  ends: Int32Array,
  values: Float64Array,
  sizes: Int32Array,
  depth: number,
): void {
  for (let sample = 0; sample < values.length; sample++) {
    const end = ends[sample]
    let i = starts[sample]
    if (values[sample] === 0) continue
    let frames = end - i < depth ? 0 : depth
    // Four at a time: V8 looks an array up anew in each round of a loop, which costs more than the work.
    for (; i + 3 < end && frames < depth; i += 4)
      frames += sizes[stack[i]] + sizes[stack[i + 1]] + sizes[stack[i + 2]] + sizes[stack[i + 3]]
    for (; i < end && frames < depth; i++) frames += sizes[stack[i]]
    if (frames >= depth) weights[stack[end - 1]] += Math.abs(values[sample])
  }
}

/** Adds up the weights of the functions that are called in some stack, and clears those. */
function weightOfCalled({ samples, frames, locations: { frameStart } }: Profile, weights: Float64Array): number {
  const { count, stack, stackStart, stackEnd } = samples
  const isSeenBelow = new Uint8Array(frameStart.length)
  const all = absoluteSum(weights)
  let called = 0
  for (let sample = 0; sample < count && called < all; sample++)
    for (let i = stackStart[sample], root = stackEnd[sample] - 1; i <= root; i++) {
      const location = stack[i]
      if (isSeenBelow[location] === 1) continue
      isSeenBelow[location] = Number(i < root)
      // At a root, all but the outermost frame are called.
      for (let frame = frameStart[location]; frame < frameStart[location + 1] - Number(i === root); frame++) {
        if (frames.function[frame] === NONE) continue
        called += weights[frames.function[frame]]
        weights[frames.function[frame]] = 0
      }
    }
  return called
}
