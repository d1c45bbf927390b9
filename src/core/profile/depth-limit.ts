import { percent } from '../text/numbers'
import { NONE, type Profile } from './model'
import { sampleTypeIndex } from './sample-types'
import { StackReader } from './stacks'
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
  const { samples, frames, functions, locations, strings } = profile
  const { stack, stackStart } = samples
  let deepest = 0
  for (let sample = 0; sample < samples.count; sample++)
    deepest = Math.max(deepest, stackStart[sample + 1] - stackStart[sample])
  const limit = LIMITS.find((candidate) => deepest <= candidate + 1)
  if (!limit || deepest < limit / 4 || !functions.file.some((file) => strings[file].endsWith('.go'))) return null

  const values = samples.values[sampleTypeIndex(profile)]
  const isCalled = calledFunctions(profile)
  const reader = new StackReader(profile)
  let cut = 0
  for (let sample = 0; sample < samples.count; sample++) {
    if (values[sample] === 0 || stackStart[sample + 1] === stackStart[sample]) continue
    const root = frames.function[locations.frameStart[stack[stackStart[sample + 1] - 1] + 1] - 1]
    // threadcreate pads its stacks with nameless frames.
    if (
      root !== NONE &&
      isCalled[root] &&
      strings[functions.name[root]] !== '' &&
      (stackStart[sample + 1] - stackStart[sample] >= limit - SLACK || reader.read(sample) >= limit - SLACK)
    )
      cut += Math.abs(values[sample])
  }
  const total = absoluteSum(values)
  if (cut <= total * WORTH_A_WARNING) return null
  const remedy = limit === 64 ? '' : ' From Go 1.23, GODEBUG=profstackdepth=N raises it.'
  return `Stacks with ${percent(cut, total)} of the total look cut at Go's limit of ${limit} frames. Flat is right, but their outer callers are missing from cum.${remedy}`
}

function calledFunctions({ samples: { count, stack, stackStart }, frames, functions, locations }: Profile): Uint8Array {
  const [AT_ROOT, BELOW] = [1, 2]
  const seen = new Uint8Array(locations.address.length)
  for (let sample = 0; sample < count; sample++) {
    const root = stackStart[sample + 1] - 1
    for (let i = stackStart[sample]; i < root; i++) seen[stack[i]] = BELOW
    if (root >= stackStart[sample]) seen[stack[root]] ||= AT_ROOT
  }
  const isCalled = new Uint8Array(functions.name.length)
  for (let location = 0; location < seen.length; location++) {
    // At a root, all but the outermost frame are called.
    const end = seen[location] === 0 ? 0 : locations.frameStart[location + 1] - (seen[location] === AT_ROOT ? 1 : 0)
    for (let frame = locations.frameStart[location]; frame < end; frame++)
      if (frames.function[frame] !== NONE) isCalled[frames.function[frame]] = 1
  }
  return isCalled
}
