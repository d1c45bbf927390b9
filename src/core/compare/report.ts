import { NONE } from '../profile/model'
import { absoluteSum } from '../profile/total'
import type { Basis } from '../query/url'
import { type Change, directionOf, percentChange } from '../reports/change'
import { describeNode } from '../reports/describe'
import { leadingNode } from '../reports/leading-node'
import { nodesByName } from '../reports/name-order'
import type { NodeIndex } from '../reports/nodes'
import { displayValue, percent, plural } from '../text/units'
import { COLUMN, type Comparison, type NodeChange } from './comparison'
import type { Design } from './judge'
import { areGrowth } from './runs'

/** The overall result of a comparison, without its rows. */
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
  /** The top-level fields of a row are the change in its flat. */
  rows: (Change & { name: string; cum: Change })[]
}

const size = ({ base, value }: Change): number => Math.abs(value - base)

/** Returns the nodes that have a value on either side, in order of name. */
export function presentNodes({ changes, view }: Comparison): NodeIndex[] {
  const isPresent = ({ base, value }: Change): boolean => base !== 0 || value !== 0
  return nodesByName(view.nodes).filter((node) => isPresent(changes[node].flat) || isPresent(changes[node].cum))
}

/** Returns a comparator that puts significant changes first, and then larger changes before smaller ones. */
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
  const runs = { base: design.baseCount, new: design.factors.length - design.baseCount }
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
  // Unfiltered shares add up to 100% on both sides, so there is no overall change to report.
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

/**
 * Returns the words that say that the figures are shares or growth, or '' for plain amounts. The summary needs them
 * because it is also shown without `method`.
 */
function aspectOf({ by, runs, sampleType }: Comparison): string {
  if (areGrowth(runs, sampleType)) return by === 'share' ? 'The share in the growth of ' : 'The growth of '
  return by === 'share' ? 'The share of ' : ''
}

/** Whether one pair of CPU profiles differs by 10% or more and that is still within the sampling error. */
function isTooShort({ sampleType, total, design }: Comparison): boolean {
  return (
    /^(cpu|samples)$/.test(sampleType) &&
    design.factors.length === 2 &&
    !total.significant &&
    Math.abs(percentChange(total)) >= 10
  )
}

/**
 * Picks the row that the summary names: the user's own code that changed most, or else the largest significant change.
 * Returns null if no row changed significantly.
 */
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

/** Each sample type has two names: one to start a sentence, and one to follow "of". */
const QUANTITIES = new Map([
  ['cpu', ['CPU time', 'CPU time']],
  ['inuse_space', ['Memory in use', 'memory in use']],
  ['inuse_objects', ['The count of live objects', 'live objects']],
  ['alloc_space', ['Allocated memory', 'allocated memory']],
  ['alloc_objects', ['The count of allocations', 'allocations']],
  ['delay', ['Waiting time', 'waiting time']],
  ['contentions', ['The count of waits', 'waits']],
  ['goroutine', ['The count of goroutines', 'goroutines']],
])

const quantityNames = (sampleType: string): string[] => QUANTITIES.get(sampleType) ?? ['The total', 'the total']

export function changeFormat(by: Basis, unit: string, outputUnit?: string): (value: number) => string {
  if (by === 'share') return (value) => (value < 0 ? '-' : '') + percent(value, 1)
  const suffix = by === 'rate' ? '/s' : by === 'operation' ? '/op' : ''
  return (value) => (value === 0 ? '0' : displayValue(value, unit, outputUnit) + suffix)
}

export function signed(value: number, format: (value: number) => string): string {
  return (value > 0 ? '+' : '') + format(value)
}

/** Formats a change as `+20.3%`, `new` or `gone`. */
export function percentText(change: Change): string {
  const direction = directionOf(change)
  if (direction === 'new' || direction === 'gone') return direction
  const amount = percentChange(change)
  // A fall is never rounded to 100%, which would read as gone.
  return signed(
    amount > -100 ? Math.max(amount, -99.9) : amount,
    (value) => `${value.toFixed(Math.abs(value) >= 100 || value === 0 ? 0 : 1)}%`,
  )
}

export function significanceText({ significant }: Change): string {
  return significant === null ? 'cannot tell' : significant ? 'significant' : 'within noise'
}

function describeChange(change: Change, span: string): string {
  const direction = directionOf(change)
  if (direction === 'same') return 'is unchanged'
  // Below zero, "rose 75%" and "is gone" would be taken to mean the opposite.
  const isSigned = change.base < 0 || change.value < 0
  if (change.significant === false) return `is within noise (${span}${isSigned ? '' : `, ${percentText(change)}`})`
  const doubt = change.significant === null ? ', but the data cannot tell that from noise' : ''
  if (isSigned) return `went from ${span}${doubt}`
  const verb = change.value > change.base ? 'rose' : 'fell'
  const amount =
    direction === 'new' ? 'is new' : direction === 'gone' ? 'is gone' : `${verb} ${percentText(change).slice(1)}`
  return `${amount} (${span})${doubt}`
}

function describeBasis(by: Basis): string {
  const compared = {
    value: 'By value, as recorded',
    rate: "By rate, per second of each profile's duration",
    share: "By share of each profile's total",
    operation: 'Per operation, from the counts given',
  }
  return `${compared[by]}; a change in percent is of that row's base.`
}

function describeMethod({ baseCount, factors, hasSamplingError }: Design): string {
  if (factors.length > 2)
    return `Figures are means of ${baseCount} and ${plural(factors.length - baseCount, 'run')}, and noise is how those vary.`
  return hasSamplingError
    ? 'Noise is sampling error only; load that differs comes on top.'
    : 'This profile states no sampling error, so judging noise takes several runs.'
}
