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
const AT_ROOT = 1
const BELOW = 2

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
  const weights = deepByRoot(profile, values, limit - SLACK)
  const cut = absoluteSum(weights) > total * WORTH_A_WARNING ? weightOfCalled(profile, weights) : 0
  if (cut <= total * WORTH_A_WARNING) return null
  const remedy = limit === 64 ? '' : ' From Go 1.23, GODEBUG=profstackdepth=N raises it.'
  return `Stacks with ${percent(cut, total)} of the total look cut at Go's limit of ${limit} frames. Flat is right, but their outer callers are missing from cum.${remedy}`
}

/** For each location, the weight of the stacks that start at it and have at least `depth` frames. */
function deepByRoot(
  { samples, locations: { frameStart } }: Profile,
  values: Float64Array,
  depth: number,
): Float64Array {
  const sizes = frameStart.subarray(1).map((end, location) => end - frameStart[location])
  const weights = new Float64Array(sizes.length)
  const { stack, stackStart, stackEnd } = samples
  values.forEach((value, sample) => {
    const leaf = stackStart[sample]
    const past = stackEnd[sample]
    if (value !== 0 && (past - leaf >= depth || sumOver(stack, leaf, past, sizes) >= depth))
      weights[stack[past - 1]] += Math.abs(value)
  })
  return weights
}

/** Adds up the weights of the locations whose outermost function is called in some stack. */
function weightOfCalled({ samples, frames, functions, locations, strings }: Profile, weights: Float64Array): number {
  const { stack, stackEnd } = samples
  const { frameStart } = locations
  const functionOf = frames.function
  const seen = new Uint8Array(weights.length)
  samples.stackStart.forEach((leaf, sample) => markPlaces(stack, leaf, stackEnd[sample] - 1, seen))
  const isCalled = new Uint8Array(functions.name.length)
  seen.forEach((place, location) => {
    // At a root, all but the outermost frame are called.
    const end = place === 0 ? 0 : frameStart[location + 1] - (place === AT_ROOT ? 1 : 0)
    for (let frame = frameStart[location]; frame < end; frame++)
      if (functionOf[frame] !== NONE) isCalled[functionOf[frame]] = 1
  })
  return weights.reduce((sum, weight, location) => {
    const root = weight === 0 ? NONE : functionOf[frameStart[location + 1] - 1]
    // threadcreate pads its stacks with nameless frames.
    return root !== NONE && isCalled[root] && strings[functions.name[root]] !== '' ? sum + weight : sum
  }, 0)
}

/** Four at a time, here and below: V8 looks an array up anew in each round of a loop, which costs more than the work. */
function sumOver(stack: Int32Array, i: number, end: number, sizes: Int32Array): number {
  let sum = 0
  for (; i + 3 < end; i += 4) sum += sizes[stack[i]] + sizes[stack[i + 1]] + sizes[stack[i + 2]] + sizes[stack[i + 3]]
  for (; i < end; i++) sum += sizes[stack[i]]
  return sum
}

function markPlaces(stack: Int32Array, i: number, root: number, seen: Uint8Array): void {
  if (root < i) return
  for (; i + 3 < root; i += 4) seen[stack[i]] = seen[stack[i + 1]] = seen[stack[i + 2]] = seen[stack[i + 3]] = BELOW
  for (; i < root; i++) seen[stack[i]] = BELOW
  seen[stack[root]] ||= AT_ROOT
}
