// Decides what a comparison divides its values by.
import { isOfFleet } from '../fleet/profile'
import { fail } from '../problem'
import { isLevel, type Profile } from '../profile/model'
import { absoluteSum } from '../profile/total'
import type { Basis } from '../query/url'
import type { View } from '../reports/view'
import { mean } from '../statistics'
import { formatValue } from '../text/units'
import { type ComparedProfiles, isRunningTotal } from './runs'

export interface CompareOptions {
  sampleIndex?: string
  /** `basisOf` has the default. */
  by?: Basis
  /** The operations done in each run of the base, and of the new side. */
  operations?: [base: number, next: number]
  /** Whether all the profiles come from one process. `resolve.ts` decides that. */
  isSameProcess?: boolean
  /** The profiles were fetched from a service, or are the periods between its snapshots. */
  areWindows?: boolean
}

export function meanDurations({ all, baseCount }: ComparedProfiles): [base: number, next: number] {
  const durations = all.map(({ durationNanos }) => durationNanos)
  return [mean(durations.slice(0, baseCount)), mean(durations.slice(baseCount))]
}

/** Go takes up to about this long to stop a CPU profile. */
const STOP_NANOS = 0.25e9
const SERVER_CALL = /^net\/http\.\(\*conn\)\.serve$|^net\/http\/pprof\.|grpc\.\(\*Server\)\./

/**
 * Whether a profile looks like what `?seconds=N` or an agent gives. A job ends just after a whole second one time in four, so
 * that counts only in a server, or at a length that people ask for.
 */
function looksLikeWindow({ durationNanos, strings }: Profile): boolean {
  const over = durationNanos % 1e9
  const isUsual = Math.floor(durationNanos / 1e9) % 5 === 0 && durationNanos > 1e9
  return (
    over === 0 ||
    (over < STOP_NANOS && durationNanos > 1e9 && (isUsual || strings.some((name) => SERVER_CALL.test(name))))
  )
}

/** Whether the sides differ in length, and neither the user nor the captures' origin has said what to make of that. */
export function isOpen(runs: ComparedProfiles, type: string, { by, operations, areWindows }: CompareOptions): boolean {
  const { all } = runs
  // Only `?seconds=N` gives these a duration. A trace's waits have the same types as a block profile, but no period.
  const isDelta =
    isLevel(type) || type.startsWith('alloc_') || all.every(({ periodType }) => periodType.type === 'contentions')
  if (by || operations || areWindows || isDelta || all.some((each) => each.durationNanos <= 0 || isOfFleet(each)))
    return false
  const [before, after] = meanDurations(runs)
  const difference = Math.abs(after - before)
  return difference > 0.03 * before && (difference > STOP_NANOS || !all.every(looksLikeWindow))
}

/** A rate would hide that a job has become slower, so profiles that may be whole jobs are compared by value. */
export function basisOf(runs: ComparedProfiles, type: string, options: CompareOptions): Basis {
  const { by, operations } = options
  const hasDurations = runs.all.every(({ durationNanos }) => durationNanos > 0)
  if (by === 'rate' && !hasDurations)
    fail(
      'A rate needs a duration, and one of these profiles has none.',
      'Compare by value or by share, or fetch with ?seconds=N.',
    )
  if (operations?.some((count) => !(count > 0 && count < Infinity)) || (by === 'operation' && !operations)) {
    fail(
      'Comparing per operation needs a count above 0 for each side.',
      'Give the requests or iterations that each profile covers.',
    )
  }
  const mayBeJobs = isOpen(runs, type, options) && !runs.all.every(looksLikeWindow)
  return by ?? (operations ? 'operation' : hasDurations && !mayBeJobs ? 'rate' : 'value')
}

export function factorsOf(
  views: View[],
  baseCount: number,
  sampleType: number,
  by: Basis,
  { operations }: CompareOptions,
): number[] {
  const divisorOf = (whole: Profile, run: number): number => {
    if (by === 'rate') return whole.durationNanos / 1e9
    if (by === 'share') return absoluteSum(whole.samples.values[sampleType])
    return by === 'operation' && operations ? operations[run < baseCount ? 0 : 1] : 1
  }
  return views.map(({ whole }, run) => 1 / (divisorOf(whole, run) || Infinity))
}

export function basisWarnings(
  runs: ComparedProfiles,
  type: string,
  by: Basis,
  options: CompareOptions,
  isNested: boolean,
): string[] {
  const [before, after] = meanDurations(runs)
  if (options.by === 'value' && before > 0 && after > 0 && Math.abs(after - before) > 0.1 * before)
    return [
      `The profiles cover ${formatValue(before, 'nanoseconds')} and ${formatValue(after, 'nanoseconds')}. Comparing by value is fair only if both did the same work.`,
    ]
  if (isNested)
    return [`${type} counts from the start of the process, so the change is what happened between the two captures.`]
  if (by === 'value' && isRunningTotal(runs, type)) {
    return [
      `${type} counts from the start of each process. Unless both did the same work, compare by share or per operation.`,
    ]
  }
  return []
}
