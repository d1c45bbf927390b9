import { buildLayout, type Origin, originOf } from '../go/layout'
import { shortName } from '../go/names'
import { memoize } from '../memo'
import { type FrameIndex, NONE, type Place, placeOfFrame, type SampleTypeIndex } from '../profile/model'
import { baseName, truncate } from '../text/strings'
import type { NodeIndex, NodeTable } from './nodes'
import { bySourceLine, tally, type View } from './view'

export interface FunctionInfo extends Place {
  origin: Origin
}

/** A row as the window shows it. Its place is its hottest line. */
export interface NodeInfo extends FunctionInfo {
  /** The full name, as pprof prints it. */
  name: string
  /** A short name for the screen. */
  label: string
}

export function describeNode(view: View, sampleType: SampleTypeIndex, node: NodeIndex): NodeInfo {
  const frame = hottestFrame(view, sampleType, node)
  // A frame's description is the same under every filter that keeps the frame, so we cache it on the unfiltered table.
  const { inherited } = view.nodes
  const isInherited = inherited !== undefined && inherited.frames[frame] !== NONE
  const known = descriptions(isInherited ? inherited.nodes : view.nodes)
  const key = isInherited ? inherited.frames[frame] : frame
  const layout = buildLayout(view.whole)
  if (known.get(key)?.layout !== layout) {
    const place = placeOfFrame(view.profile, frame)
    const name = view.nodes.names[node]
    known.set(key, {
      layout,
      info: { ...place, name, label: labelOf(view, name, place), origin: originOf(layout, place) },
    })
  }
  return (known.get(key) as { info: NodeInfo }).info
}

const descriptions = memoize<NodeTable, [], Map<FrameIndex, { layout: unknown; info: NodeInfo }>>(() => new Map())

function labelOf(
  { naming: { granularity } }: View,
  name: string,
  { function: functionName, file, line }: Place,
): string {
  if (granularity === 'functions') return shortName(name)
  if (granularity === 'packages' || !functionName) return truncate(name, 120)
  if (granularity === 'files') return name.split('/').slice(-2).join('/')
  const address = granularity === 'addresses' ? (/^0{0,15}([\da-f]{1,16}) /.exec(name)?.[1] ?? '') : ''
  const position = baseName(file) + (granularity !== 'filefunctions' && line > 0 ? `:${line}` : '')
  return [address && `0x${address}`, shortName(functionName), position].filter(Boolean).join(' ')
}

/** Returns a frame on the node's line that has the largest cum. The larger flat breaks a tie. */
function hottestFrame(view: View, sampleType: SampleTypeIndex, node: NodeIndex): FrameIndex {
  const next = nextFrameOfNode(view.nodes)
  let hottest = view.nodes.example[node]
  if (next[hottest] === NONE) return hottest
  const lines = bySourceLine(view)
  const { flat, cum } = tally(lines, sampleType)
  // In a file or a package, the largest cum is just the entry point, so there we go by flat first.
  const isCoarse = view.naming.granularity === 'files' || view.naming.granularity === 'packages'
  const [first, second] = isCoarse ? [flat, cum] : [cum, flat]
  const lead = (values: Float64Array, a: FrameIndex, b: FrameIndex): number =>
    Math.abs(values[lines.nodes.ofFrame[a]]) - Math.abs(values[lines.nodes.ofFrame[b]])
  for (let frame = next[hottest]; frame !== NONE; frame = next[frame])
    if ((lead(first, frame, hottest) || lead(second, frame, hottest)) > 0) hottest = frame
  return hottest
}

/** Chains the frames of each node, starting from its example. */
const nextFrameOfNode = memoize(({ ofFrame, count }: NodeTable): Int32Array => {
  const next = new Int32Array(ofFrame.length)
  const later = new Int32Array(count).fill(NONE)
  for (let frame = ofFrame.length - 1; frame >= 0; frame--) {
    next[frame] = later[ofFrame[frame]]
    later[ofFrame[frame]] = frame
  }
  return next
})
