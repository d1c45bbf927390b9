import { memoize } from '../memo'
import { NONE } from '../profile/model'
import { byteOrder, compareBytes } from '../text/strings'
import type { NodeIndex, NodeTable } from './nodes'

/** A location whose frames are all hidden is named after its binary. */
const FEW = 100

/** Sorting is stable, so rows that start in this order have their ties broken by name, as in pprof. */
export const nodesByName = memoize(
  (nodes: NodeTable): readonly NodeIndex[] => asBefore(nodes) ?? byteOrder(nodes.names),
)

/** To sort the names again would be half the cost of a filter on frames. Null if too many of them are new. */
function asBefore({ names, inherited }: NodeTable): NodeIndex[] | null {
  if (!inherited) return null
  const order: NodeIndex[] = []
  const isNew = new Uint8Array(names.length).fill(1)
  for (const old of nodesByName(inherited.nodes)) {
    const node = inherited.heirs[old]
    if (node === NONE) continue
    order.push(node)
    isNew[node] = 0
  }
  if (names.length - order.length > FEW) return null
  for (let node = isNew.indexOf(1); node >= 0; node = isNew.indexOf(1, node + 1))
    order.splice(placeOf(names, order, names[node]), 0, node)
  return order
}

/** After the last name that is not above this one. */
function placeOf(names: string[], order: NodeIndex[], name: string): number {
  let [low, high] = [0, order.length]
  while (low < high) {
    const middle = (low + high) >> 1
    if (compareBytes(names[order[middle]], name) <= 0) low = middle + 1
    else high = middle
  }
  return low
}
