import { type FunctionTable, NONE } from '../profile/model'
import type { View } from '../query/view'
import { byteOrder, compareBytes } from '../text/strings'
import type { NodeIndex, NodeTable } from './nodes'

/** A location whose frames are all hidden is named after its binary. */
const FEW = 100

const known = new WeakMap<NodeTable, NodeIndex[]>()
/** A filter that hides frames makes new nodes of the same functions, and sorting their names again would be half its cost. */
const lastSorted = new WeakMap<FunctionTable, { names: string[]; order: NodeIndex[]; ranks?: Map<string, number> }>()

/** Sorting is stable, so rows that start in this order have their ties broken by name, as in pprof. */
export function nodesByName({ nodes, profile: { functions } }: View): readonly NodeIndex[] {
  if (!known.has(nodes)) known.set(nodes, asBefore(nodes.names, functions) ?? sorted(nodes.names, functions))
  return known.get(nodes) as NodeIndex[]
}

function sorted(names: string[], functions: FunctionTable): NodeIndex[] {
  const order = byteOrder(names)
  lastSorted.set(functions, { names, order })
  return order
}

/** Null if too many of the names are new. */
function asBefore(names: string[], functions: FunctionTable): NodeIndex[] | null {
  const last = lastSorted.get(functions)
  if (!last) return null
  const ranks = (last.ranks ??= new Map(last.order.map((node, rank) => [last.names[node], rank])))
  const ofRank = new Int32Array(last.order.length).fill(NONE)
  const others: NodeIndex[] = []
  names.forEach((name, node) => {
    const rank = ranks.get(name)
    if (rank !== undefined && ofRank[rank] === NONE) ofRank[rank] = node
    else others.push(node)
  })
  if (others.length > FEW) return null
  const order = Array.from(ofRank.filter((node) => node !== NONE))
  for (const node of others) order.splice(placeOf(names, order, names[node]), 0, node)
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
