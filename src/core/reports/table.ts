import { memoize } from '../memo'
import { NONE, type SampleIndex, type SampleTypeIndex } from '../profile/model'
import { PairMap } from '../profile/pair-map'
import { meanOf, totalOf } from '../profile/total'
import { searchMatcher } from '../text/regexp'
import { describeNode, type NodeInfo } from './describe'
import { type InlineMark, marksOf } from './inline-marks'
import { nodesByName } from './name-order'
import type { NodeIndex, NodeTable } from './nodes'
import type { Figures } from './top'
import { type Tally, tally, type View } from './view'

export interface TableSort {
  by: 'flat' | 'cum' | 'name'
  /** The index of the table's sample type whose flat or cum is sorted. */
  measure: number
  /** By default, figures are sorted descending and names ascending. */
  reversed: boolean
}

/** The window's table: every row, with nothing trimmed, under one sample type or several. */
export interface TableQuery {
  sampleTypes: SampleTypeIndex[]
  mean: boolean
  /** By default, rows are sorted by their largest share of flat in any sample type, so each type's top rows lead. */
  sort?: TableSort
  filter: string
}

export interface TableRow extends NodeInfo {
  inline: InlineMark
  /** The figures for each sample type of the query. */
  values: Figures[]
  /** The index in `values` where the row's share of cum is largest. The row's place is its hottest line there. */
  measure: number
}

/** All the rows of a table in order. A row is described only when it is asked for. */
export interface Rows<Row> {
  order: NodeIndex[]
  /** The number of rows before the table's own filter. */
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
        inline: cachedMarks(view, sampleTypes[measure]).get(node) ?? null,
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

const cachedMarks = memoize(untrimmedMarks)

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

/** Sorts nodes in place. They must be in order of name to start with. */
export function sortNodes(nodes: NodeIndex[], measures: Tally[], { by, measure, reversed }: TableSort): NodeIndex[] {
  const values = by === 'name' ? null : measures[measure][by]
  if (values) nodes.sort((a, b) => Math.abs(values[b]) - Math.abs(values[a]))
  return reversed ? nodes.reverse() : nodes
}

/**
 * Gives the same marks as `inlineMarks` with nothing trimmed, in a fraction of the time. Without trimming, inlined
 * calls are within a location and ordinary calls are between locations. So we only need to track an edge for the rare
 * pair of nodes that has calls of both kinds.
 */
export function untrimmedMarks(view: View, sampleType: SampleTypeIndex): Map<NodeIndex, InlineMark> {
  const calls = new Calls(view)
  const values = view.profile.samples.values[sampleType]
  // We visit samples backwards, the same direction as their stacks, so that the CPU can prefetch.
  if (calls.inlined.length > 0)
    for (let sample = values.length - 1; sample >= 0; sample--) if (values[sample] !== 0) calls.read(sample)
  const isInline = ({ isOrdinary, locations }: InlinedCall): boolean =>
    !isOrdinary && locations.some((location) => calls.isUsed[location])
  return marksOf(
    calls.inlined.filter(isInline).map(({ callee }) => callee),
    calls.isCalled,
  )
}

interface InlinedCall {
  callee: NodeIndex
  /** The locations that contain this inlined call. */
  locations: number[]
  /** Whether the same caller and callee also have an ordinary call that counts as an edge. */
  isOrdinary: boolean
  lastSample: number
}

/** Hashes a caller to two of 32 bits. A set of callers is the union of their bits, as in a Bloom filter. */
const bitsOf = (node: NodeIndex): number => (1 << node) | (1 << (node >> 5))

/**
 * Each location has two cells. `UNWATCHED` has the bits of callers from which a call need not be examined again. `BITS`
 * has the location's own bits as a caller.
 */
const UNWATCHED = 0
const BITS = 1
const CELLS = 2

class Calls {
  readonly inlined: InlinedCall[] = []
  /** For each location, 1 if a sample with a value contains it. */
  readonly isUsed: Uint8Array
  /** For each node, 1 if it has an ordinary call into it. */
  readonly isCalled: Uint8Array
  /** Maps a caller and a callee to their row in `inlined`. */
  private readonly index = new PairMap()
  /** For each node, the set of callers that inline it, as made by `bitsOf`. */
  private readonly inliners: Int32Array
  private readonly cells: Int32Array
  private readonly stack: Int32Array
  private readonly stackStart: Int32Array
  private readonly stackEnd: Int32Array
  private readonly frameStart: Int32Array
  private readonly ofFrame: Int32Array

  constructor({ profile: { samples, locations }, nodes }: View) {
    this.stack = samples.stack
    this.stackStart = samples.stackStart
    this.stackEnd = samples.stackEnd
    this.frameStart = locations.frameStart
    this.ofFrame = nodes.ofFrame
    this.isUsed = new Uint8Array(locations.address.length)
    this.isCalled = new Uint8Array(nodes.count)
    this.inliners = new Int32Array(nodes.count)
    this.cells = new Int32Array(locations.address.length * CELLS)
    for (let location = 0; location < this.isUsed.length; location++) this.noteInlining(location)
  }

  /** Records the calls of one sample. Most add nothing new, and a test of `cells` lets us skip those. */
  read(sample: SampleIndex): void {
    const { stack, cells } = this
    const leaf = this.stackStart[sample]
    let i = this.stackEnd[sample] - 1
    if (i < leaf) return
    this.isUsed[stack[i]] = 1
    for (let caller = cells[stack[i--] * CELLS + BITS]; i >= leaf; i--) {
      const at = stack[i] * CELLS
      if ((cells[at + UNWATCHED] & caller) === 0) this.look(sample, i)
      caller = cells[at + BITS]
    }
  }

  private noteInlining(location: number): void {
    const { frameStart, ofFrame, inlined } = this
    this.cells[location * CELLS + BITS] = bitsOf(ofFrame[frameStart[location]])
    for (let frame = frameStart[location]; frame < frameStart[location + 1] - 1; frame++) {
      const [callee, caller] = [ofFrame[frame], ofFrame[frame + 1]]
      if (callee === caller) continue
      const row = this.index.rowOf(caller, callee)
      inlined[row] ??= { callee, locations: [], isOrdinary: false, lastSample: NONE }
      inlined[row].locations.push(location)
      this.inliners[callee] |= bitsOf(caller)
    }
  }

  private look(sample: SampleIndex, at: number): void {
    const { stack, frameStart, ofFrame, isCalled } = this
    const location = stack[at]
    this.isUsed[location] = 1
    const caller = ofFrame[frameStart[stack[at + 1]]]
    const callee = ofFrame[frameStart[location + 1] - 1]
    const row = this.index.get(caller, callee)
    if (row === NONE) isCalled[callee] |= Number(caller !== callee)
    else {
      const call = this.inlined[row]
      // An edge counts once in a sample, where it is nearest the root.
      if (!call.isOrdinary && call.lastSample !== sample)
        call.isOrdinary = !this.isInlinedAbove(sample, at, caller, callee)
      call.lastSample = sample
      isCalled[callee] |= Number(call.isOrdinary)
    }
    if (isCalled[callee]) this.cells[location * CELLS + UNWATCHED] = ~this.inliners[callee]
  }

  private isInlinedAbove(sample: SampleIndex, at: number, caller: NodeIndex, callee: NodeIndex): boolean {
    const { stack, frameStart, ofFrame } = this
    for (let i = at + 1; i < this.stackEnd[sample]; i++)
      for (let frame = frameStart[stack[i]]; frame < frameStart[stack[i] + 1] - 1; frame++)
        if (ofFrame[frame] === callee && ofFrame[frame + 1] === caller) return true
    return false
  }
}
