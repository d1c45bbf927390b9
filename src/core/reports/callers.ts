import type { SampleTypeIndex } from '../profile/model'
import { totalOf } from '../profile/total'
import type { Change } from './change'
import { describeNode, type NodeInfo } from './describe'
import { type Edge, edgesOf, touching } from './edges'
import { type Figures, heaviestEdgesFirst } from './top'
import { tally, type View } from './view'

export const CALLS_SHOWN = 200

export interface Neighbours {
  /** In a comparison, `value` is the change from `base`. */
  calls: (NodeInfo & { value: number; base?: number; inline: boolean })[]
  /** How many lighter calls were left out. */
  more: number
}

/** One function as `-peek` shows it. */
export interface Callers extends Figures {
  info: NodeInfo
  total: number
  /** In a comparison, the change in its cum. */
  change?: Change
  callers: Neighbours
  callees: Neighbours
}

export function callersOf(view: View, sampleType: SampleTypeIndex, name: string, limit = CALLS_SHOWN): Callers | null {
  const node = view.nodes.names.indexOf(name)
  if (node < 0) return null
  const adjoining = edgesOf(view, { sampleType, mean: false, kept: null, cutoff: 0 }, touching(view, [node]))
  const neighbours = (end: 'caller' | 'callee'): Neighbours => {
    const edges = heaviestEdgesFirst(
      adjoining.filter((edge) => edge[end] !== node),
      view.nodes.names,
    )
    const describe = (edge: Edge): Neighbours['calls'][number] => ({
      ...describeNode(view, sampleType, edge[end]),
      value: edge.weight,
      inline: edge.isInline,
    })
    return { calls: edges.slice(0, limit).map(describe), more: Math.max(0, edges.length - limit) }
  }
  const { flat, cum } = tally(view, sampleType)
  return {
    info: describeNode(view, sampleType, node),
    total: totalOf(view.whole, sampleType),
    flat: flat[node],
    cum: cum[node],
    callers: neighbours('caller'),
    callees: neighbours('callee'),
  }
}
