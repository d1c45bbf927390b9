import type { Change } from './change'
import { describeNode, type NodeInfo } from './describe'
import { type Edge, edgesOf } from './edges'
import { DEFAULT_GRAPH_NODES, type Figures, heaviestEdgesFirst, trim, type Trimmed, type TrimOptions } from './top'
import type { View } from './view'

/** A call graph small enough to draw. An edge's ends are indexes into `rows`. */
export interface Graph extends Omit<Trimmed, 'shown' | 'edgeScope'> {
  /** In a comparison, `change` is that of the row's cum. */
  rows: (NodeInfo & Figures & { change?: Change })[]
  edges: Edge[]
}

/** Ranks nodes for the graph. By cum alone, long chains of callers would crowd out the functions that do the work. */
const interest = ({ flat, cum }: Figures): number => Math.abs(cum) + 4 * Math.abs(flat)

export function graph(view: View, options: TrimOptions): Graph {
  const { shown, edgeScope, ...totals } = trim(
    view,
    { ...options, nodeCount: options.nodeCount ?? DEFAULT_GRAPH_NODES },
    interest,
  )
  const rowOf = new Map(shown.map(({ node }, row) => [node, row]))
  const edges = heaviestEdgesFirst(edgesOf(view, edgeScope), view.nodes.names).flatMap(
    ({ caller, callee, weight, isInline, isIndirect }) => {
      const [from, to] = [rowOf.get(caller), rowOf.get(callee)]
      return from === undefined || to === undefined ? [] : { caller: from, callee: to, weight, isInline, isIndirect }
    },
  )
  const rows = shown.map(({ node, flat, cum }) => ({ ...describeNode(view, edgeScope.sampleType, node), flat, cum }))
  return { ...totals, rows, edges: withoutShortcuts(edges) }
}

/** Drops, lightest first, each indirect edge whose ends are joined some other way. */
function withoutShortcuts(edges: Edge[]): Edge[] {
  const from = new Map<number, Set<Edge>>()
  for (const edge of edges) from.set(edge.caller, (from.get(edge.caller) ?? new Set<Edge>()).add(edge))
  for (const edge of edges.filter(({ isIndirect }) => isIndirect).reverse()) {
    from.get(edge.caller)?.delete(edge)
    const reached = new Set([edge.caller])
    for (const node of reached) for (const { callee } of from.get(node) ?? []) reached.add(callee)
    if (!reached.has(edge.callee)) from.get(edge.caller)?.add(edge)
  }
  return edges.filter((edge) => from.get(edge.caller)?.has(edge))
}
