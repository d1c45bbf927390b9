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
  const { samples, frames, functions, strings } = profile
  const deepest = samples.stackStart.reduce(
    (most, end, i) => (i > 0 ? Math.max(most, end - samples.stackStart[i - 1]) : 0),
    0,
  )
  const limit = LIMITS.find((candidate) => deepest <= candidate + 1)
  if (!limit || deepest < limit / 4 || !functions.file.some((file) => strings[file].endsWith('.go'))) return null

  const values = samples.values[sampleTypeIndex(profile)]
  const isCalled = new Uint8Array(functions.name.length)
  const weightByRoot = new Map<number, number>()
  const reader = new StackReader(profile)
  for (let sample = 0; sample < samples.count; sample++) {
    const depth = reader.read(sample)
    for (let level = 1; level < depth; level++) isCalled[frames.function[reader.frames[level]]] = 1
    const root = depth >= limit - SLACK ? frames.function[reader.frames[0]] : NONE
    // threadcreate pads its stacks with nameless frames.
    if (root !== NONE && strings[functions.name[root]] !== '')
      weightByRoot.set(root, (weightByRoot.get(root) ?? 0) + Math.abs(values[sample]))
  }
  const cut = [...weightByRoot].reduce((sum, [root, weight]) => sum + (isCalled[root] ? weight : 0), 0)
  const total = absoluteSum(values)
  if (cut <= total * WORTH_A_WARNING) return null
  const remedy = limit === 64 ? '' : ' From Go 1.23, GODEBUG=profstackdepth=N raises it.'
  return `Stacks with ${percent(cut, total)} of the total look cut at Go's limit of ${limit} frames. Flat is right, but their outer callers are missing from cum.${remedy}`
}
