import { memoize } from '../memo'
import { NONE } from '../profile/model'
import { byteOrder, compareBytes } from '../text/strings'
import type { NodeIndex, NodeTable } from './nodes'

/**
 * A filter adds few names. They come from locations whose frames are all hidden, which are named after their binary.
 */
const FEW = 100

/** Returns the nodes in order of name. Later sorts are stable, so they break ties by name, as pprof does. */
export const nodesByName = memoize(
  (nodes: NodeTable): readonly NodeIndex[] => asBefore(nodes) ?? byteOrder(nodes.names),
)

/**
 * Reuses the order from before a filter on frames, because sorting again would be half the filter's cost. Returns null
 * if there was no such filter, or too many names are new.
 */
function asBefore({ names, inherited }: NodeTable): NodeIndex[] | null {
  if (!inherited) return null
  const order: NodeIndex[] = []
  const isNew = new Uint8Array(names.length).fill(1)
  for (const old of nodesByName(inherited.nodes)) {
    const node = inherited.newNodes[old]
    if (node === NONE) continue
    order.push(node)
    isNew[node] = 0
  }
  if (names.length - order.length > FEW) return null
  for (let node = isNew.indexOf(1); node >= 0; node = isNew.indexOf(1, node + 1))
    order.splice(placeOf(names, order, names[node]), 0, node)
  return order
}

/** Returns the index at which to insert a name, which is after any equal ones. */
function placeOf(names: string[], order: NodeIndex[], name: string): number {
  let [low, high] = [0, order.length]
  while (low < high) {
    const middle = (low + high) >> 1
    if (compareBytes(names[order[middle]], name) <= 0) low = middle + 1
    else high = middle
  }
  return low
}
