import { type BuildLayout, inferLayout, type Origin, originOf } from '../go/layout'
import { memoize } from '../memo'
import { NONE, type Place, placeOfFrame, type Profile, type SampleTypeIndex } from '../profile/model'
import { StackReader } from '../profile/stacks'
import { type NodeIndex, nodeTable } from './nodes'
import { tally } from './tally'

/** A function as the window shows it. `file` and `line` are its hottest line. */
export interface FunctionInfo extends Place {
  origin: Origin
}

export const buildLayout = memoize(({ functions, strings }: Profile): BuildLayout =>
  inferLayout(Array.from(functions.name, (name, i) => ({ function: strings[name], file: strings[functions.file[i]] }))),
)

export function describeFunction(profile: Profile, sampleType: SampleTypeIndex, node: NodeIndex): FunctionInfo {
  const place = placeOfFrame(profile, hottestFrames(profile, sampleType)[node])
  const origin = originOf(buildLayout(profile), place)
  return { ...place, function: nodeTable(profile, 'functions').names[node], origin }
}

/** For each function, a frame on its line with the largest cum; of equals, the one with the larger flat. */
const hottestFrames = memoize((profile: Profile, sampleType: SampleTypeIndex): Int32Array => {
  const functions = nodeTable(profile, 'functions')
  const lines = nodeTable(profile, 'lines')
  const { flat, cum } = tally(profile, 'lines', sampleType)
  const hottest = Int32Array.from(functions.example)
  lines.example.forEach((frame, line) => {
    const node = functions.ofFrame[frame]
    const rival = lines.ofFrame[hottest[node]]
    const lead = Math.abs(cum[line]) - Math.abs(cum[rival]) || Math.abs(flat[line]) - Math.abs(flat[rival])
    if (lead > 0) hottest[node] = frame
  })
  return hottest
})

/**
 * Where to look first: the user's own function that costs most, counting the library code it calls.
 * In a profile with none of the user's code, the largest flat. NONE if all values are 0.
 */
export const leadingFunction = memoize((profile: Profile, sampleType: SampleTypeIndex): NodeIndex => {
  const { count, ofFrame, example } = nodeTable(profile, 'functions')
  const layout = buildLayout(profile)
  const isOwn = example.map((frame) => originOf(layout, placeOfFrame(profile, frame)) === 'own')
  const charged = new Float64Array(count)
  const reader = new StackReader(profile)
  profile.samples.values[sampleType].forEach((value, sample) => {
    let level = value === 0 ? NONE : reader.read(sample) - 1
    while (level >= 0 && !isOwn[ofFrame[reader.frames[level]]]) level--
    if (level >= 0) charged[ofFrame[reader.frames[level]]] += value
  })
  const own = indexOfLargest(charged)
  return own === NONE ? indexOfLargest(tally(profile, 'functions', sampleType).flat) : own
})

function indexOfLargest(values: Float64Array): number {
  return values.reduce((best, value, i) => (Math.abs(value) > Math.abs(values[best] ?? 0) ? i : best), NONE)
}
