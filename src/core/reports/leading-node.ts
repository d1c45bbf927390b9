import { type BuildLayout, buildLayout, originOf } from '../go/layout'
import { holdersOf, isHolders } from '../heap/holders'
import { memoize } from '../memo'
import { indexOfLargest } from '../profile/column'
import { NONE, placeOfFrame, symbolsOf, type LocationIndex, type SampleTypeIndex, type Symbols } from '../profile/model'
import type { NodeIndex, NodeTable } from './nodes'
import { tally, type View } from './view'

/**
 * Returns the node to look at first: the user's own code that costs most, counting the library code that it calls. If
 * the profile has none of the user's code, it is the largest flat. Returns NONE if all values are 0.
 */
export const leadingNode = memoize((view: View, sampleType: SampleTypeIndex): NodeIndex => {
  const { profile, nodes } = view
  // A comparison has columns of its own.
  if (isHolders(view.whole) && profile.sampleTypes.some(({ type }) => type === 'inuse_space'))
    return leadingHolder(view, sampleType)
  const { stack, stackStart, stackEnd, values } = profile.samples
  const ownNodeAt = ownNodeFinder(view)
  const column = values[sampleType]
  const charged = new Float64Array(nodes.count)
  for (let sample = 0; sample < column.length; sample++) {
    if (column[sample] === 0) continue
    let node = NONE
    for (let i = stackStart[sample]; i < stackEnd[sample] && node === NONE; i++) node = ownNodeAt(stack[i])
    if (node !== NONE) charged[node] += column[sample]
  }
  const own = indexOfLargest(charged)
  return own === NONE ? indexOfLargest(tally(view, sampleType).flat) : own
})

/** The largest root. Memory that is shared has no one variable, so there it is the first collection on the way to it. */
function leadingHolder(view: View, sampleType: SampleTypeIndex): NodeIndex {
  const first = holdersOf(view.profile).holders.find(({ kind }) => kind !== 'garbage')
  const collection = first?.kind === 'shared' && first.path.find((step) => / (map\[|\[\]|chan )/.test(step))
  const node = view.nodes.names.indexOf(collection || (first?.root ?? ''))
  return node === NONE ? indexOfLargest(tally(view, sampleType).cum) : node
}

const UNKNOWN = -2

const ownNodeFinders = new WeakMap<NodeTable, { layout: BuildLayout; find: (location: LocationIndex) => NodeIndex }>()

/**
 * Returns a function that gives a location's innermost node in the user's code, or NONE. All views with the same node
 * table share it.
 */
function ownNodeFinder({ profile, whole, nodes }: View): (location: LocationIndex) => NodeIndex {
  const layout = buildLayout(whole)
  const known = ownNodeFinders.get(nodes)
  if (known?.layout === layout) return known.find
  const find = ownNodesOf(symbolsOf(profile), nodes, layout)
  ownNodeFinders.set(nodes, { layout, find })
  return find
}

function ownNodesOf(
  symbols: Symbols,
  { count, ofFrame }: NodeTable,
  layout: BuildLayout,
): (location: LocationIndex) => NodeIndex {
  const { frameStart } = symbols.locations
  const ofLocation = new Int32Array(frameStart.length - 1).fill(UNKNOWN)
  const signs = new Int8Array(count)
  const look = (location: LocationIndex): NodeIndex => {
    for (let frame = frameStart[location]; frame < frameStart[location + 1]; frame++)
      if ((signs[ofFrame[frame]] ||= originOf(layout, placeOfFrame(symbols, frame)) === 'own' ? 1 : -1) > 0)
        return ofFrame[frame]
    return NONE
  }
  return (location) =>
    ofLocation[location] === UNKNOWN ? (ofLocation[location] = look(location)) : ofLocation[location]
}
