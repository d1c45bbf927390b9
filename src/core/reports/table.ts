import { memoize } from '../memo'
import type { Profile, SampleTypeIndex } from '../profile/model'
import { searchMatcher } from '../text/search'
import { compareBytes } from '../text/strings'
import { describeFunction, type FunctionInfo } from './functions'
import { type InlineMark, inlineMarks } from './inlining'
import { type NodeIndex, nodeTable } from './nodes'
import { tally } from './tally'
import { heaviestFirst } from './top'

export interface TableSort {
  by: 'flat' | 'cum' | 'name'
  /** Which of the table's sample types `flat` and `cum` mean. */
  measure: number
  /** Figures otherwise fall, and names rise. */
  reversed: boolean
}

/** The window's table: every function, with nothing trimmed, under one sample type or several. */
export interface TableQuery {
  sampleTypes: SampleTypeIndex[]
  /** Without one: by the largest share of flat under any of the types, which brings the leaders of each to the top. */
  sort?: TableSort
  filter: string
}

export interface TableRow extends FunctionInfo {
  inline: InlineMark
  /** One for each sample type asked for. */
  values: { flat: number; cum: number }[]
}

export interface TablePage {
  rowCount: number
  /** Before the filter. */
  functionCount: number
  totals: number[]
  rows: TableRow[]
}

export function tablePage(profile: Profile, query: TableQuery, offset: number, limit: number): TablePage {
  const tallies = query.sampleTypes.map((type) => tally(profile, 'functions', type))
  const order = rowOrder(profile, query)
  const sortedType = query.sampleTypes[query.sort?.measure ?? 0]
  const marks = untrimmedMarks(profile, sortedType)
  return {
    rowCount: order.length,
    functionCount: sortedNodes(profile, query.sampleTypes, query.sort).length,
    totals: tallies.map(({ total }) => total),
    rows: order.slice(offset, offset + limit).map((node) => ({
      ...describeFunction(profile, sortedType, node),
      inline: marks.get(node) ?? null,
      values: tallies.map(({ flat, cum }) => ({ flat: flat[node], cum: cum[node] })),
    })),
  }
}

/** The row of a function, or -1. */
export function tableRowOf(profile: Profile, query: TableQuery, name: string): number {
  const { names } = nodeTable(profile, 'functions')
  return rowOrder(profile, query).findIndex((node) => names[node] === name)
}

const untrimmedMarks = memoize((profile: Profile, sampleType: SampleTypeIndex) =>
  inlineMarks(profile, nodeTable(profile, 'functions'), { sampleType, mean: false, kept: null, cutoff: 0 }),
)

const rowOrder = memoize((profile: Profile, { sampleTypes, sort, filter }: TableQuery): NodeIndex[] => {
  const sorted = sortedNodes(profile, sampleTypes, sort)
  if (!filter) return sorted
  const isMatch = matchingFunctions(profile, filter)
  return sorted.filter((node) => isMatch[node])
})

/** For each function, whether a search finds its name. */
export const matchingFunctions = memoize((profile: Profile, search: string): boolean[] =>
  nodeTable(profile, 'functions').names.map(searchMatcher(search)),
)

const sortedNodes = memoize((profile: Profile, sampleTypes: SampleTypeIndex[], sort?: TableSort): NodeIndex[] => {
  const { names } = nodeTable(profile, 'functions')
  const tallies = sampleTypes.map((type) => tally(profile, 'functions', type))
  const nodes = [...names.keys()].filter((node) => tallies.some(({ flat, cum }) => flat[node] !== 0 || cum[node] !== 0))
  if (!sort) {
    const share = (node: NodeIndex): number =>
      Math.max(...tallies.map(({ flat, total }) => Math.abs(flat[node]) / (total || 1)))
    return nodes.sort(
      heaviestFirst(
        tallies[0].flat.map((_, node) => share(node)),
        names,
      ),
    )
  }
  nodes.sort(
    sort.by === 'name'
      ? (a, b) => compareBytes(names[a], names[b])
      : heaviestFirst(tallies[sort.measure][sort.by], names),
  )
  return sort.reversed ? nodes.reverse() : nodes
})
