import { sampleTypeIndex } from '../profile/model'
import { meanOf, signedSum, totalOf } from '../profile/total'
import type { Matcher } from '../text/regexp'
import { compareBytes } from '../text/strings'
import { type Edge, type EdgeScope, edgesOf, touching } from './edges'
import { type InlineMark, inlineMarks } from './inline-marks'
import type { NodeIndex } from './nodes'
import { tally, type View } from './view'

export const DEFAULT_NODE_FRACTION = 0.005
export const DEFAULT_EDGE_FRACTION = 0.001
/** The default node limit for trees and graphs. A table has no limit. */
export const DEFAULT_GRAPH_NODES = 80

export interface TrimOptions {
  /** A sample type's name or number. The default is the profile's own. */
  sampleIndex?: string
  /** Divides each value by the first sample type's. */
  mean?: boolean
  sort?: 'flat' | 'cum'
  /** 0 or less shows all. */
  nodeCount?: number
  nodeFraction?: number
  edgeFraction?: number
}

export interface Figures {
  flat: number
  cum: number
}

/** The nodes that a report shows, in order. Values are in `unit`, the profile's own. */
export interface Trimmed {
  sampleType: string
  unit: string
  total: number
  shown: (Figures & { node: NodeIndex; name: string })[]
  /** How many nodes `nodeFraction` left out, and the cum limit that pprof's legend prints for them. */
  dropped: { count: number; cum: number }
  /** How many nodes `nodeCount` left out. */
  omitted: number
  edgeScope: EdgeScope
}

/** Chooses and sorts the nodes of a report as pprof does. A graph passes `rank` to replace pprof's order. */
export function trim(view: View, options: TrimOptions, rank?: (figures: Figures) => number): Trimmed {
  const {
    mean = false,
    sort = 'flat',
    nodeCount = 0,
    nodeFraction = DEFAULT_NODE_FRACTION,
    edgeFraction = DEFAULT_EDGE_FRACTION,
  } = options
  const sampleType = sampleTypeIndex(view.profile, options.sampleIndex)
  const { names } = view.nodes
  const { flat, cum } = tally(view, sampleType)

  // Cutoffs come from the signed sum of the rows, though the legend derives its own from the total.
  const flatSum = signedSum(flat)
  const nodeCutoff = fractionOf(flatSum, nodeFraction)
  const present = [...names.keys()].filter((node) => flat[node] !== 0 || cum[node] !== 0)
  const large = present.filter((node) => Math.abs(cum[node]) >= nodeCutoff)
  const order = rank ? flat.map((_, node) => rank({ flat: flat[node], cum: cum[node] })) : sort === 'cum' ? cum : flat
  const byName = heaviestFirst(order, names)
  large.sort((a, b) => byName(a, b) || Math.abs(cum[b]) - Math.abs(cum[a]) || Math.abs(flat[b]) - Math.abs(flat[a]))
  const shown = nodeCount > 0 ? large.slice(0, nodeCount) : large

  const counts = mean ? tally(view, 0) : null
  const total = totalOf(view.whole, sampleType, mean)
  const { type, unit } = view.profile.sampleTypes[sampleType]
  return {
    sampleType: mean ? `mean_${type}` : type,
    unit,
    total,
    shown: shown.map((node) => ({
      node,
      name: names[node],
      flat: meanOf(flat[node], counts?.flat[node]),
      cum: meanOf(cum[node], counts?.cum[node]),
    })),
    dropped: { count: present.length - large.length, cum: fractionOf(total, nodeFraction) },
    omitted: large.length - shown.length,
    edgeScope: {
      sampleType,
      mean,
      kept: shown.length < present.length ? shown : null,
      cutoff: fractionOf(flatSum, edgeFraction),
    },
  }
}

/** pprof's order of rows: by size whatever the sign, then by name. */
function heaviestFirst(values: Float64Array, names: string[]): (a: NodeIndex, b: NodeIndex) => number {
  return (a, b) => Math.abs(values[b]) - Math.abs(values[a]) || compareBytes(names[a], names[b])
}

function fractionOf(value: number, fraction: number): number {
  return Math.abs(Math.trunc(value * fraction))
}

export interface Top extends Omit<Trimmed, 'shown' | 'edgeScope'> {
  rows: (Figures & { name: string; inline: InlineMark })[]
}

/** The table of `go tool pprof -top`. */
export function top(view: View, options: TrimOptions = {}): Top {
  const { shown, edgeScope, ...totals } = trim(view, options)
  const marks = inlineMarks(view, edgeScope)
  return {
    ...totals,
    rows: shown.map(({ node, name, flat, cum }) => ({ name, flat, cum, inline: marks.get(node) ?? null })),
  }
}

export interface CallWeight {
  name: string
  value: number
  inline: boolean
}

export interface Tree extends Omit<Trimmed, 'shown' | 'edgeScope'> {
  /** `matched` is false for the rows that `-peek` counts in its legend but does not print. */
  rows: (Figures & { name: string; matched: boolean; callers: CallWeight[]; callees: CallWeight[] })[]
}

/** Lists each node with its callers and callees. This is `-tree`, or `-peek` if a pattern is given. */
export function tree(view: View, options: TrimOptions, matches: Matcher = () => true): Tree {
  const { shown, edgeScope, ...totals } = trim(view, options)
  const { names } = view.nodes
  const rows = new Map(
    shown.map(({ node, ...row }) => [
      node,
      { ...row, matched: matches(row.name), callers: [] as CallWeight[], callees: [] as CallWeight[] },
    ]),
  )
  const matched = [...rows].flatMap(([node, row]) => (row.matched ? node : []))
  // pprof trims only the edges into a row that it shows, and a function whose values cancel has no row.
  const cutoff = edgeScope.kept ? edgeScope.cutoff : 0
  const edges = edgesOf(view, { ...edgeScope, cutoff }, touching(view, matched)).filter(
    ({ callee, weight }) => Math.abs(weight) >= edgeScope.cutoff || !rows.has(callee),
  )
  for (const { caller, callee, weight: value, isInline: inline } of heaviestEdgesFirst(edges, names)) {
    rows.get(callee)?.callers.push({ name: names[caller], value, inline })
    rows.get(caller)?.callees.push({ name: names[callee], value, inline })
  }
  return { ...totals, rows: [...rows.values()] }
}

export function heaviestEdgesFirst(edges: Edge[], names: string[]): Edge[] {
  const byName = (a: NodeIndex, b: NodeIndex): number => compareBytes(names[a], names[b])
  return edges.sort(
    (a, b) =>
      Math.abs(b.weight) - Math.abs(a.weight) ||
      byName(a.caller, b.caller) ||
      byName(a.callee, b.callee) ||
      a.caller - b.caller ||
      a.callee - b.callee,
  )
}
