import { NONE, type Profile, type SampleTypeIndex } from '../profile/model'
import { findFrames } from '../profile/rewrite'
import type { NodeTable } from './nodes'
import { matchingNodes } from './table'
import type { View } from './view'

export interface FlameSearch {
  /** By node. */
  isMatch: boolean[]
  /** The weight of those of some samples that have a match after their first `depth` frames. */
  weightBelow(samples: Int32Array, depth: number): number
}

export function flameSearch(view: View, sampleType: SampleTypeIndex, inverted: boolean, search: string): FlameSearch {
  const isMatch = matchingNodes(view.nodes, search)
  const values = view.profile.samples.values[sampleType]
  const depths = deepestMatches(view.profile, view.nodes, values, isMatch, inverted)
  return {
    isMatch,
    weightBelow(samples, depth) {
      let weight = 0
      for (let i = 0; i < samples.length; i++) if (depths[samples[i]] >= depth) weight += Math.abs(values[samples[i]])
      return weight
    },
  }
}

/** For each sample that has a value, the depth of its last frame that matches, or NONE. */
function deepestMatches(
  profile: Profile,
  { ofFrame }: NodeTable,
  values: Float64Array,
  isMatch: boolean[],
  inverted: boolean,
): Int32Array {
  const { count, stack, stackStart, stackEnd } = profile.samples
  const { frameStart } = profile.locations
  const hasMatch = findFrames(profile, 'innermost', (frame) => isMatch[ofFrame[frame]])
  const depths = new Int32Array(count).fill(NONE)
  for (let sample = 0; sample < count; sample++) {
    if (values[sample] === 0) continue
    const end = stackEnd[sample]
    let first = stackStart[sample]
    while (first < end && hasMatch[stack[first]] === NONE) first++
    if (first === end) continue
    let length = 0
    let nearestLeaf = NONE
    let nearestRoot = NONE
    for (let i = stackStart[sample]; i < end; i++) {
      const location = stack[i]
      if (hasMatch[location] === NONE) length += frameStart[location + 1] - frameStart[location]
      else
        for (let frame = frameStart[location]; frame < frameStart[location + 1]; frame++, length++) {
          if (!isMatch[ofFrame[frame]]) continue
          if (nearestLeaf === NONE) nearestLeaf = length
          nearestRoot = length
        }
    }
    depths[sample] = inverted ? nearestRoot : length - 1 - nearestLeaf
  }
  return depths
}
