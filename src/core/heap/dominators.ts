// The dominator tree of a graph, by Lengauer and Tarjan's algorithm. Nothing here recurses, since a list may be any length.
import { intColumn } from '../profile/column'
import { NONE } from '../profile/model'
import type { Graph } from './graph'

/** Only the nodes that the root reaches are in it. A node comes after its dominator, and the root comes first. */
export interface DominatorTree {
  nodes: Int32Array
  /** For each entry of `nodes`, the entry of the nearest node that every path from the root to it goes through. */
  dominators: Int32Array
}

/** From here on a node goes by its place in a depth-first search, counted from 0. */
export function dominatorTree(graph: Graph, root: number): DominatorTree {
  const { nodes, parents, numbers, spare } = search(graph, root)
  const { starts, sources } = predecessors(graph, nodes, numbers)
  const count = nodes.length
  // Each of these takes 80 MB for 20 million objects, so the search's arrays are used again.
  const [semi, labels] = [spare, numbers]
  const [dominators, buckets] = [new Int32Array(count), new Int32Array(count)]
  for (let node = 0; node < count; node++) semi[node] = labels[node] = buckets[node] = node
  const path = intColumn()

  /** Returns the node with the least semidominator on the way up from `node`, among those from `linked` on. */
  function least(node: number, linked: number): number {
    if (node < linked) return node
    for (let up = node; parents[up] >= linked; up = parents[up]) path.push(up)
    while (path.length > 0) {
      const down = path.at(--path.length)
      if (semi[labels[parents[down]]] < semi[labels[down]]) labels[down] = labels[parents[down]]
      parents[down] = parents[parents[down]]
    }
    return labels[node]
  }

  for (let node = count - 1; node >= 0; node--) {
    // A bucket is a ring of the nodes whose semidominator this is.
    for (let each = buckets[node]; each !== node; each = buckets[each]) {
      const best = least(each, node + 1)
      dominators[each] = semi[best] < node ? best : node
    }
    if (node === 0) break
    for (let edge = starts[node]; edge < starts[node + 1]; edge++)
      semi[node] = Math.min(semi[node], semi[least(sources[edge], node + 1)])
    buckets[node] = buckets[semi[node]]
    buckets[semi[node]] = node
  }
  for (let node = 1; node < count; node++)
    if (dominators[node] !== semi[node]) dominators[node] = dominators[dominators[node]]
  return { nodes, dominators }
}

function search(
  { starts, targets }: Graph,
  root: number,
): Record<'nodes' | 'parents' | 'numbers' | 'spare', Int32Array> {
  const size = starts.length - 1
  const [nodes, parents, nextEdges] = [0, 0, 0].map(() => new Int32Array(size))
  const numbers = new Int32Array(size).fill(NONE)
  ;[nodes[0], numbers[root], parents[0], nextEdges[0]] = [root, 0, NONE, starts[root]]
  let count = 1
  for (let at = 0; at !== NONE;) {
    if (nextEdges[at] === starts[nodes[at] + 1]) {
      at = parents[at]
      continue
    }
    const target = targets[nextEdges[at]++]
    if (target === NONE || numbers[target] !== NONE) continue
    nodes[count] = target
    parents[count] = at
    nextEdges[count] = starts[target]
    at = numbers[target] = count++
  }
  return { nodes: nodes.subarray(0, count), parents, numbers, spare: nextEdges }
}

function predecessors(graph: Graph, nodes: Int32Array, numbers: Int32Array): Record<'starts' | 'sources', Int32Array> {
  const starts = new Int32Array(nodes.length + 1)
  const eachEdge = (visit: (source: number, target: number) => void): void => {
    for (let source = 0; source < nodes.length; source++)
      for (let edge = graph.starts[nodes[source]]; edge < graph.starts[nodes[source] + 1]; edge++)
        if (graph.targets[edge] !== NONE) visit(source, numbers[graph.targets[edge]])
  }
  eachEdge((_, target) => starts[target]++)
  for (let node = 0; node < nodes.length; node++) starts[node + 1] += starts[node]
  const sources = new Int32Array(starts[nodes.length])
  eachEdge((source, target) => (sources[--starts[target]] = source))
  return { starts, sources }
}
