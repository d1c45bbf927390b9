import { Column } from '../../kernels/layout'
import { percent } from '../text/numbers'
import { longestRun } from './column'
import type { Profile } from './model'
import { sampleTypeIndex } from './sample-types'
import { absoluteSum } from './total'
import { walk } from './walk'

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
  const cut = weightOfCut(profile, values, limit - SLACK)
  if (cut <= total * WORTH_A_WARNING) return null
  const remedy = limit === 64 ? '' : ' From Go 1.23, GODEBUG=profstackdepth=N raises it.'
  return `Stacks with ${percent(cut, total)} of the total look cut at Go's limit of ${limit} frames. Flat is right, but their outer callers are missing from cum.${remedy}`
}

/** Of the stacks that have at least `depth` frames, and whose outermost function is called in some stack. */
function weightOfCut(profile: Profile, weights: Float64Array, depth: number): number {
  const { frames, functions, strings } = profile
  const byRoot = walk('Roots', { profile, marks: frames.function, weights }, functions.name.length, depth)
  // threadcreate pads its stacks with nameless frames.
  return byRoot
    .floats(Column.RootWeight)
    .reduce((sum, weight, root) => (weight !== 0 && strings[functions.name[root]] !== '' ? sum + weight : sum), 0)
}
