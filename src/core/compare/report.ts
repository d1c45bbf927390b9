import { NONE } from '../profile/model'
import { absoluteSum } from '../profile/total'
import type { Basis } from '../query/url'
import { type Change, percentChange } from '../reports/change'
import { describeNode } from '../reports/describe'
import { leadingNode } from '../reports/leading-node'
import { nodesByName } from '../reports/name-order'
import type { NodeIndex } from '../reports/nodes'
import { COLUMN, type Comparison, type NodeChange } from './comparison'
import { areGrowth } from './runs'
import { changeFormat, describeBasis, describeChange, describeMethod, quantityNames } from './wording'

/** What a comparison found, before any of its rows. */
export interface Outcome {
  by: Basis
  sampleType: string
  unit: string
  runs: { base: number; new: number }
  total: Change
  /** The result in a sentence or two. */
  summary: string
  /** What is compared, what percentages are of, and how noise is judged. */
  method: string
  warnings: string[]
}

export interface Compare extends Outcome {
  /** A row's own change is its flat. */
  rows: (Change & { name: string; cum: Change })[]
}

const size = ({ base, value }: Change): number => Math.abs(value - base)

/** In order of name. */
export function presentNodes({ changes, view }: Comparison): NodeIndex[] {
  const isPresent = ({ base, value }: Change): boolean => base !== 0 || value !== 0
  return nodesByName(view.nodes).filter((node) => isPresent(changes[node].flat) || isPresent(changes[node].cum))
}

/** Significant changes first, each kind by size. */
export function significantFirst(
  { changes }: Comparison,
  field: keyof NodeChange,
): (a: NodeIndex, b: NodeIndex) => number {
  const [rank, own, cum] = [0, 1, 2].map(() => new Float64Array(changes.length))
  changes.forEach((change, node) => {
    rank[node] = Number(change[field].significant === true)
    own[node] = size(change[field])
    cum[node] = size(change.cum)
  })
  return (a, b) => rank[b] - rank[a] || own[b] - own[a] || cum[b] - cum[a]
}

export function compareReport(comparison: Comparison, sort: keyof NodeChange = 'flat', outputUnit?: string): Compare {
  const { changes, view } = comparison
  const nodes = presentNodes(comparison).sort(significantFirst(comparison, sort))
  return {
    ...outcomeOf(comparison, outputUnit),
    rows: nodes.map((node) => ({ name: view.nodes.names[node], ...changes[node].flat, cum: changes[node].cum })),
  }
}

export function outcomeOf(comparison: Comparison, outputUnit?: string): Outcome {
  const { by, sampleType, unit, total, design, warnings } = comparison
  const runs = { base: design.baseRuns, new: design.factors.length - design.baseRuns }
  return {
    by,
    sampleType,
    unit,
    runs,
    total,
    summary: summaryOf(comparison, outputUnit),
    method: `${describeBasis(by)} ${describeMethod(design)}`,
    warnings,
  }
}

function summaryOf(comparison: Comparison, outputUnit?: string): string {
  const { by, unit, total, changes, view } = comparison
  if (view.profile.samples.count === 0) return 'Neither side has a sample to compare.'
  const format = changeFormat(by, unit, outputUnit)
  const span = ({ base, value }: Change): string => `${format(base)} to ${format(value)}`
  const isPart = (side: number): boolean => Math.abs(absoluteSum(view.profile.samples.values[side]) - 1) > 1e-9
  const aspect = aspectOf(comparison)
  const [quantity, afterOf] = quantityNames(comparison.sampleType)
  // Shares of a whole always add up to the same.
  const overall =
    by === 'share' && !isPart(COLUMN.base) && !isPart(COLUMN.next)
      ? ''
      : `${aspect ? aspect + afterOf : quantity} ${describeChange(total, span(total))}. `

  const lead = leadOf(comparison)
  if (!lead) {
    if (total.significant === null) return overall
    const isOpen = changes.some(({ flat, cum }) => flat.significant === null || cum.significant === null)
    return (
      overall +
      (isOpen ? 'It takes more runs to tell which rows changed.' : 'No row changed by more than noise.') +
      (isTooShort(comparison) ? ' There are too few samples to show a change of this size: profile for longer.' : '')
    )
  }
  const change = changes[lead.node][lead.field]
  const { label } = describeNode(view, COLUMN.difference, lead.node)
  return `${overall}${aspect}${label}${lead.field === 'cum' ? ', with what it calls,' : ''} ${describeChange(change, span(change))}.`
}

/** What the figures are, where they are not the amount itself. The summary is also read without its method. */
function aspectOf({ by, runs, sampleType }: Comparison): string {
  if (areGrowth(runs, sampleType)) return by === 'share' ? 'The share in the growth of ' : 'The growth of '
  return by === 'share' ? 'The share of ' : ''
}

/** A difference that would matter is still within the sampling error of one pair. */
function isTooShort({ sampleType, total, design }: Comparison): boolean {
  return (
    /^(cpu|samples)$/.test(sampleType) &&
    design.factors.length === 2 &&
    !total.significant &&
    Math.abs(percentChange(total)) >= 10
  )
}

/** The row to name: the user's own code that changed most, or else the largest significant change. */
export function leadOf(comparison: Comparison): { node: NodeIndex; field: keyof NodeChange } | null {
  const { changes, view } = comparison
  const largest = (field: keyof NodeChange): NodeIndex =>
    changes.reduce(
      (best, change, node) =>
        change[field].significant && (best === NONE || size(change[field]) > size(changes[best][field])) ? node : best,
      NONE,
    )
  const own = leadingNode(view, COLUMN.difference)
  const candidates = [
    { node: own, field: own !== NONE && size(changes[own].flat) * 2 >= size(changes[own].cum) ? 'flat' : 'cum' },
    { node: largest('flat'), field: 'flat' },
    { node: largest('cum'), field: 'cum' },
  ] as const
  return candidates.find(({ node, field }) => node !== NONE && changes[node][field].significant) ?? null
}
