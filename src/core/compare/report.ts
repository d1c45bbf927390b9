import { shortName } from '../go/names'
import { NONE } from '../profile/model'
import { absoluteSum } from '../profile/total'
import type { Basis } from '../query/url'
import { type Change, directionOf, percentChange } from '../reports/change'
import { describeNode } from '../reports/describe'
import { leadingNode } from '../reports/leading-node'
import { nodesByName } from '../reports/name-order'
import type { NodeIndex } from '../reports/nodes'
import { baseName } from '../text/strings'
import { displayValue, percent, plural } from '../text/units'
import { COLUMN, type Comparison, type NodeChange } from './comparison'
import { type Design, MATTERS } from './judge'
import { areGrowth } from './runs'

/** The overall result of a comparison, without its rows. */
export interface Outcome {
  by: Basis
  sampleType: string
  unit: string
  runs: { base: number; new: number }
  total: Change
  /** Set where the profiles differ in length, and may be whole jobs or windows of a service. The summary then has both readings. */
  otherReading: Comparison['otherReading']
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

const LEAST_PART = 0.1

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

/** `rows` is the field that orders all the rows, or else the rows themselves. */
export function compareReport(
  comparison: Comparison,
  rows: keyof NodeChange | NodeIndex[] = 'flat',
  outputUnit?: string,
): Compare {
  const { changes, view } = comparison
  const nodes = Array.isArray(rows) ? rows : presentNodes(comparison).sort(significantFirst(comparison, rows))
  return {
    ...outcomeOf(comparison, outputUnit),
    rows: nodes.map((node) => ({ name: view.nodes.names[node], ...changes[node].flat, cum: changes[node].cum })),
  }
}

export function outcomeOf(comparison: Comparison, outputUnit?: string): Outcome {
  const { by, sampleType, unit, total, otherReading, design, warnings } = comparison
  const runs = { base: design.baseCount, new: design.factors.length - design.baseCount }
  return {
    by,
    sampleType,
    unit,
    runs,
    total,
    otherReading,
    summary: summaryOf(comparison, outputUnit),
    method: `${describeBasis(by)} ${describeMethod(design)}`,
    warnings,
  }
}

function summaryOf(comparison: Comparison, outputUnit?: string): string {
  const { by, unit, total, otherReading, changes, view } = comparison
  if (view.profile.samples.count === 0) return 'Neither side has a sample to compare.'
  const format = changeFormat(by, unit, outputUnit)

  const isPart = (side: number): boolean => Math.abs(absoluteSum(view.profile.samples.values[side]) - 1) > 1e-9
  const aspect = aspectOf(comparison)
  const [quantity, afterOf] = quantityNames(comparison.sampleType)
  // Unfiltered shares add up to 100% on both sides, so there is no overall change to report.
  const overall =
    by === 'share' && !isPart(COLUMN.base) && !isPart(COLUMN.next)
      ? ''
      : otherReading
        ? bothReadings(comparison, otherReading, outputUnit)
        : `${aspect ? aspect + afterOf : quantity} ${describeChange(total, format)}. `

  const lead = leadOf(comparison)
  if (!lead) {
    if (total.significant === null) return overall + whatWouldSettle(comparison)
    const isOpen = changes.some(({ flat, cum }) => flat.significant === null || cum.significant === null)
    return (
      overall +
      (isOpen
        ? `No row is shown to have changed, but for some rows the data cannot tell. ${whatWouldSettle(comparison)}`
        : 'No row changed by more than noise.')
    )
  }
  const { label } = describeNode(view, COLUMN.difference, lead.node)
  const own = ownLeadOf(comparison, lead.node)
  const place = own === NONE ? null : describeNode(view, COLUMN.difference, own)
  const inOwnCode = place?.line
    ? ` In your code, the largest change is in ${shortName(place.function)}, at ${baseName(place.file)}:${place.line}.`
    : ''
  const basis = otherReading ? (by === 'value' ? 'In total, ' : 'Per second, ') : ''
  return `${overall}${basis}${aspect}${label}${lead.field === 'cum' ? ', with what it calls,' : ''} ${describeChange(changes[lead.node][lead.field], format)}.${inOwnCode}`
}

/** The user's function to read, where the row that the summary names is a library's. It is NONE if there is none. */
export function ownLeadOf({ view, changes }: Comparison, lead: NodeIndex): NodeIndex {
  const own = leadingNode(view, COLUMN.difference)
  const isOwn = (node: NodeIndex): boolean => describeNode(view, COLUMN.difference, node).origin === 'own'
  const fits = own !== NONE && isOwn(own) && !isOwn(lead) && size(changes[own].cum) * 2 >= size(changes[lead].cum)
  return fits ? own : NONE
}

/** The reading that the rows have comes first. */
function bothReadings(
  { by, unit, total, sampleType }: Comparison,
  other: NonNullable<Comparison['otherReading']>,
  outputUnit?: string,
): string {
  const [own, rest] = [{ by, total }, other].map((each) =>
    describeChange(each.total, changeFormat(each.by, unit, outputUnit)),
  )
  const lengths = other.durationNanos.map((nanos) => displayValue(nanos, 'nanoseconds')).join(' and ')
  const name = quantityNames(sampleType)[1]
  return by === 'value'
    ? `In total, ${name} ${own}. If these ${lengths} are windows of a service, then per second it ${rest}. `
    : `Per second, ${name} ${own}. If these ${lengths} are each one whole job, then in total it ${rest}. `
}

function whatWouldSettle({ design: { factors, hasSamplingError } }: Comparison): string {
  if (factors.length > 2) return 'More runs, or longer runs, are needed to tell.'
  return hasSamplingError
    ? 'There are too few samples: profile for longer.'
    : 'Several runs on each side are needed to tell.'
}

/**
 * Returns the words that say that the figures are shares or growth, or '' for plain amounts. The summary needs them
 * because it is also shown without `method`.
 */
function aspectOf({ by, runs, sampleType }: Comparison): string {
  if (areGrowth(runs, sampleType)) return by === 'share' ? 'The share in the growth of ' : 'The growth of '
  return by === 'share' ? 'The share of ' : ''
}

/**
 * Picks the row that the summary names: the user's own code that changed most, or else the largest significant change.
 * Returns null if no row changed significantly.
 */
export function leadOf(comparison: Comparison): { node: NodeIndex; field: keyof NodeChange } | null {
  const { changes, view, total } = comparison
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
  const present = candidates.filter(({ node }) => node !== NONE)
  const sure = present.filter(({ node, field }) => changes[node][field].significant)
  // A small row that is sure must not pass for the reason of a large change in the total.
  const explains = ({ node, field }: (typeof present)[number]): boolean =>
    !total.significant || size(changes[node][field]) >= size(total) * LEAST_PART
  return sure.find(explains) ?? (sure.length > 0 ? (present.find(explains) ?? sure[0]) : null)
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

/** Says the largest change that the data leaves room for, as `8%`, or as an amount where that is much of a small row. */
function boundText({ base, bound = 0 }: Change, format: (value: number) => string): string {
  return bound <= MATTERS.ofRow * Math.abs(base)
    ? `${Math.max(1, Math.ceil((bound / Math.abs(base || 1)) * 100))}%`
    : format(bound)
}

/** With `format`, noise comes with its bound. */
export function significanceText(change: Change, format?: (value: number) => string): string {
  if (change.significant !== false) return change.significant ? 'significant' : 'cannot tell'
  return format && change.bound ? `within noise, no change above ${boundText(change, format)}` : 'within noise'
}

/** Words a change as what follows its subject: `rose 20.3% (1.2s to 1.44s)`. */
export function describeChange(change: Change, format: (value: number) => string): string {
  const { base, value, bound = 0 } = change
  const [direction, span] = [directionOf(change), `${format(base)} to ${format(value)}`]
  if (direction === 'same')
    return bound > MATTERS.ofRow * Math.abs(base)
      ? `is unchanged, though the data could hide a change of ${format(bound)}`
      : 'is unchanged'
  // Below zero, "rose 75%" and "is gone" would be taken to mean the opposite.
  const isSigned = base < 0 || value < 0
  if (change.significant === false)
    return `is within noise (${span}${isSigned ? '' : `, ${percentText(change)}`}; no change above ${boundText(change, format)})`
  const doubt = change.significant === null ? ', but the data cannot tell whether that is a real change' : ''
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
  return `${compared[by]}; each percentage change is relative to that row's base.`
}

function describeMethod({ baseCount, factors, hasSamplingError }: Design): string {
  if (factors.length > 2)
    return `Figures are means of ${baseCount} and ${plural(factors.length - baseCount, 'run')}, and noise is the variation between runs.`
  return hasSamplingError
    ? 'Noise covers only sampling error; differences in load add to it.'
    : 'This profile states no sampling error, so several runs are needed to estimate noise.'
}
