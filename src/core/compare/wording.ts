import type { Basis } from '../query/url'
import { type Change, directionOf, percentChange } from '../reports/change'
import { percent, plural } from '../text/numbers'
import { displayValue } from '../text/units'
import type { Design } from './judge'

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

export const quantityNames = (sampleType: string): string[] => QUANTITIES.get(sampleType) ?? ['The total', 'the total']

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

export function describeChange(change: Change, span: string): string {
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

export function describeBasis(by: Basis): string {
  const compared = {
    value: 'By value, as recorded',
    rate: "By rate, per second of each profile's duration",
    share: "By share of each profile's total",
    operation: 'Per operation, from the counts given',
  }
  return `${compared[by]}; a change in percent is of that row's base.`
}

export function describeMethod({ baseCount, factors, hasSamplingError }: Design): string {
  if (factors.length > 2)
    return `Figures are means of ${baseCount} and ${plural(factors.length - baseCount, 'run')}, and noise is how those vary.`
  return hasSamplingError
    ? 'Noise is sampling error only; load that differs comes on top.'
    : 'This profile states no sampling error, so judging noise takes several runs.'
}
