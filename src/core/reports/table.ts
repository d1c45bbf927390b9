import { memoize } from '../memo'
import type { SampleTypeIndex } from '../profile/model'
import { meanOf, totalOf } from '../profile/total'
import { searchMatcher } from '../text/regexp'
import { describeNode, type NodeInfo } from './describe'
import type { InlineMark } from './inline-marks'
import { nodesByName } from './name-order'
import type { NodeIndex, NodeTable } from './nodes'
import { type Tally, tally } from './tally'
import type { Figures } from './trim'
import { untrimmedMarks } from './untrimmed-marks'
import type { View } from './view'

export interface TableSort {
  by: 'flat' | 'cum' | 'name'
  /** Which of the table's measures `flat` and `cum` mean. */
  measure: number
  /** Figures otherwise fall, and names rise. */
  reversed: boolean
}

/** The window's table: every row, with nothing trimmed, under one sample type or several. */
export interface TableQuery {
  sampleTypes: SampleTypeIndex[]
  mean: boolean
  /** Without one: by the largest share of flat under any of the types, which brings the leaders of each to the top. */
  sort?: TableSort
  filter: string
}

export interface TableRow extends NodeInfo {
  inline: InlineMark
  /** One for each measure. */
  values: Figures[]
  /** The measure in which its share is largest. Its place is its hottest line there. */
  measure: number
}

/** All the rows of a table in order. A row is described only when it is asked for. */
export interface Rows<Row> {
  order: NodeIndex[]
  /** Before any filter of the table's own. */
  allCount: number
  totals: number[]
  row(node: NodeIndex): Row
}

export interface TablePage<Row = TableRow> extends Pick<Rows<Row>, 'allCount' | 'totals'> {
  rowCount: number
  rows: Row[]
}

export function pageOf<Row>(rows: Rows<Row>, offset: number, limit: number): TablePage<Row> {
  const { order, allCount, totals } = rows
  return {
    rowCount: order.length,
    allCount,
    totals,
    rows: order.slice(offset, offset + limit).map((node) => rows.row(node)),
  }
}

export function tableRows(view: View, { sampleTypes, mean, sort, filter }: TableQuery): Rows<TableRow> {
  const tallies = sampleTypes.map((type) => figuresOf(view, type, mean))
  const totals = sampleTypes.map((type) => totalOf(view.whole, type, mean))
  const sorted = sortedNodes(view, sampleTypes, mean, sort)
  return {
    order: filtered(view.nodes, sorted, filter),
    allCount: sorted.length,
    totals,
    row(node) {
      const shares = tallies.map(({ cum }, i) => Math.abs(cum[node]) / (totals[i] || 1))
      const measure = shares.indexOf(Math.max(...shares))
      return {
        ...describeNode(view, sampleTypes[measure], node),
        inline: marksOf(view, sampleTypes[measure]).get(node) ?? null,
        values: tallies.map(({ flat, cum }) => ({ flat: flat[node], cum: cum[node] })),
        measure,
      }
    },
  }
}

export function filtered(nodes: NodeTable, order: NodeIndex[], filter: string): NodeIndex[] {
  if (!filter) return order
  const isMatch = matchingNodes(nodes, filter)
  return order.filter((node) => isMatch[node])
}

/** For each node, whether a search finds its name. */
export const matchingNodes = memoize(({ names }: NodeTable, search: string): boolean[] =>
  names.map(searchMatcher(search)),
)

const figuresOf = memoize((view: View, sampleType: SampleTypeIndex, mean: boolean): Tally => {
  const sums = tally(view, sampleType)
  if (!mean) return sums
  const counts = tally(view, 0)
  return {
    flat: sums.flat.map((value, i) => meanOf(value, counts.flat[i])),
    cum: sums.cum.map((value, i) => meanOf(value, counts.cum[i])),
  }
})

const marksOf = memoize(untrimmedMarks)

const sortedNodes = memoize(
  (view: View, sampleTypes: SampleTypeIndex[], mean: boolean, sort?: TableSort): NodeIndex[] => {
    const tallies = sampleTypes.map((type) => figuresOf(view, type, mean))
    const nodes = nodesByName(view.nodes).filter((node) =>
      tallies.some(({ flat, cum }) => flat[node] !== 0 || cum[node] !== 0),
    )
    if (sort) return sortNodes(nodes, tallies, sort)
    const totals = sampleTypes.map((type) => totalOf(view.whole, type, mean) || 1)
    const shares = tallies[0].flat.map((_, node) =>
      Math.max(...tallies.map(({ flat }, i) => Math.abs(flat[node]) / totals[i])),
    )
    return nodes.sort((a, b) => shares[b] - shares[a])
  },
)

/** Sorts, in place, nodes that are in order of name. */
export function sortNodes(nodes: NodeIndex[], measures: Tally[], { by, measure, reversed }: TableSort): NodeIndex[] {
  const values = by === 'name' ? null : measures[measure][by]
  if (values) nodes.sort((a, b) => Math.abs(values[b]) - Math.abs(values[a]))
  return reversed ? nodes.reverse() : nodes
}
