import { profileWarnings } from '../profile/caveats'
import type { Profile } from '../profile/model'
import { sampleTypeIndex } from '../profile/sample-types'
import { compareBytes } from '../text/strings'
import { type InlineMark, inlineMarks } from './inlining'
import { type NodeIndex, nodeTable } from './nodes'
import { tally } from './tally'

export const DEFAULT_NODE_FRACTION = 0.005
const EDGE_FRACTION = 0.001

export interface TopOptions {
  /** A name or a number. Without it, the profile's default. */
  sampleIndex?: string
  /** Divides each value by the first sample type's, as `-mean_delay` does. */
  mean?: boolean
  sort?: 'flat' | 'cum'
  /** 0 or less shows all. */
  nodeCount?: number
  nodeFraction?: number
}

export interface TopRow {
  name: string
  flat: number
  cum: number
  inline: InlineMark
}

/** Values are in `unit`, the profile's own. */
export interface Top {
  sampleType: string
  unit: string
  total: number
  rows: TopRow[]
  /** Rows left out by `nodeFraction`, and the cum that pprof says they are under. */
  dropped: { count: number; cum: number }
  /** Rows left out by `nodeCount`. */
  omitted: number
  warnings: string[]
}

/** The table of `go tool pprof -top`. */
export function top(profile: Profile, options: TopOptions = {}): Top {
  const { mean = false, sort = 'flat', nodeCount = 0, nodeFraction = DEFAULT_NODE_FRACTION } = options
  const sampleType = sampleTypeIndex(profile, options.sampleIndex)
  const nodes = nodeTable(profile, 'functions')
  const { flat, cum, total } = tally(profile, 'functions', sampleType)

  // Cutoffs come from the signed sum of the rows, though the legend derives its own from the total.
  const flatSum = flat.reduce((sum, value) => sum + value, 0)
  const nodeCutoff = fractionOf(flatSum, nodeFraction)
  const present = [...nodes.names.keys()].filter((node) => flat[node] !== 0 || cum[node] !== 0)
  const large = present.filter((node) => Math.abs(cum[node]) >= nodeCutoff)
  large.sort(heaviestFirst(sort === 'cum' ? cum : flat, nodes.names))
  const shown = nodeCount > 0 ? large.slice(0, nodeCount) : large

  const kept = shown.length < present.length ? shown : null
  const marks = inlineMarks(profile, nodes, { sampleType, mean, kept, cutoff: fractionOf(flatSum, EDGE_FRACTION) })
  const counts = mean ? tally(profile, 'functions', 0) : null
  const shownTotal = divide(total, counts ? profile.samples.values[0].reduce((sum, n) => sum + n, 0) : 0)
  const { type, unit } = profile.sampleTypes[sampleType]
  return {
    sampleType: mean ? `mean_${type}` : type,
    unit,
    total: shownTotal,
    rows: shown.map((node) => ({
      name: nodes.names[node],
      flat: divide(flat[node], counts?.flat[node]),
      cum: divide(cum[node], counts?.cum[node]),
      inline: marks.get(node) ?? null,
    })),
    dropped: { count: present.length - large.length, cum: fractionOf(shownTotal, nodeFraction) },
    omitted: large.length - shown.length,
    warnings: profileWarnings(profile),
  }
}

/** pprof's order of rows: by size whatever the sign, then by name. */
export function heaviestFirst(values: Float64Array, names: string[]): (a: NodeIndex, b: NodeIndex) => number {
  return (a, b) => Math.abs(values[b]) - Math.abs(values[a]) || compareBytes(names[a], names[b])
}

function fractionOf(value: number, fraction: number): number {
  return Math.abs(Math.trunc(value * fraction))
}

function divide(value: number, divisor = 0): number {
  return divisor === 0 ? value : Math.trunc(value / divisor)
}
