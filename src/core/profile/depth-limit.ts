import { percent } from '../text/numbers'
import { longestRun } from './column'
import { NONE, type Profile, type SampleTable } from './model'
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
  const cut = weightOfCut(samples, values, calledRoots(profile), framesIn(profile.locations.frameStart), limit - SLACK)
  const total = absoluteSum(values)
  if (cut <= total * WORTH_A_WARNING) return null
  const remedy = limit === 64 ? '' : ' From Go 1.23, GODEBUG=profstackdepth=N raises it.'
  return `Stacks with ${percent(cut, total)} of the total look cut at Go's limit of ${limit} frames. Flat is right, but their outer callers are missing from cum.${remedy}`
}

function weightOfCut(
  { count, stack, stackStart, stackEnd }: SampleTable,
  values: Float64Array,
  isCalled: Uint8Array,
  frames: Int32Array,
  limit: number,
): number {
  let cut = 0
  for (let sample = 0; sample < count; sample++) {
    const leaf = stackStart[sample]
    const past = stackEnd[sample]
    if (leaf === past || isCalled[stack[past - 1]] === 0 || values[sample] === 0) continue
    if (past - leaf >= limit || sumOver(stack, leaf, past, frames) >= limit) cut += Math.abs(values[sample])
  }
  return cut
}

function framesIn(frameStart: Int32Array): Int32Array {
  const frames = frameStart.slice(1)
  for (let location = 0; location < frames.length; location++) frames[location] -= frameStart[location]
  return frames
}

/** Four at a time, here and below: V8 looks an array up anew in each round of a loop, which costs more than the work. */
function sumOver(stack: Int32Array, i: number, end: number, values: Int32Array): number {
  let sum = 0
  for (; i + 3 < end; i += 4)
    sum += values[stack[i]] + values[stack[i + 1]] + values[stack[i + 2]] + values[stack[i + 3]]
  for (; i < end; i++) sum += values[stack[i]]
  return sum
}

/** For each location, 1 if its outermost function is called in some stack. */
function calledRoots({ samples, frames, functions, locations: { frameStart }, strings }: Profile): Uint8Array {
  const seen = placesInStacks(samples, frameStart.length - 1)
  const isCalled = new Uint8Array(functions.name.length)
  for (let location = 0; location < seen.length; location++) {
    // At a root, all but the outermost frame are called.
    const end = seen[location] === 0 ? 0 : frameStart[location + 1] - (seen[location] === AT_ROOT ? 1 : 0)
    for (let frame = frameStart[location]; frame < end; frame++)
      if (frames.function[frame] !== NONE) isCalled[frames.function[frame]] = 1
  }
  for (let location = 0; location < seen.length; location++) {
    const outermost = frames.function[frameStart[location + 1] - 1]
    // threadcreate pads its stacks with nameless frames.
    seen[location] = outermost !== NONE && strings[functions.name[outermost]] !== '' ? isCalled[outermost] : 0
  }
  return seen
}

function placesInStacks({ count, stack, stackStart, stackEnd }: SampleTable, locations: number): Uint8Array {
  const seen = new Uint8Array(locations)
  for (let sample = 0; sample < count; sample++) {
    const root = stackEnd[sample] - 1
    let i = stackStart[sample]
    if (root < i) continue
    for (; i + 3 < root; i += 4) seen[stack[i]] = seen[stack[i + 1]] = seen[stack[i + 2]] = seen[stack[i + 3]] = BELOW
    for (; i < root; i++) seen[stack[i]] = BELOW
    seen[stack[root]] ||= AT_ROOT
  }
  return seen
}
