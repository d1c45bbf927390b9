// Producers fill a heap profile's columns in three ways, and the file does not say which:
//
//     producer                   allocation columns     in-use columns    duration
//     Go                         since the start        absolute          none
//     Go's ?seconds=N            of the period          change            set
//     Datadog                    of the period          absolute          set
//     Pyroscope's godeltaprof    of the period          absolute          none
//     Cloud Profiler's HEAP      zero, or left out      absolute          none
import { memoize } from '../memo'
import { isLevel, type Profile } from './model'

export const IN_USE_READINGS = ['absolute', 'change'] as const
export type InUseReading = (typeof IN_USE_READINGS)[number]

const columnOf = ({ sampleTypes, samples }: Profile, name: string): Float64Array | undefined =>
  samples.values[sampleTypes.findIndex(({ type }) => type === name)]

/** Go scales sampled counts column by column, so in a difference of two profiles they can be off by a little. */
const ROUNDING = 4

/**
 * Returns what the values themselves prove, or null. Only a change can be negative. And no line can have more in use, or gain
 * more, than it allocated in the same time, so one that does has allocation columns of a shorter period.
 */
const provenReading = memoize((profile: Profile): InUseReading | null => {
  const [inUse, allocated] = [columnOf(profile, 'inuse_space'), columnOf(profile, 'alloc_space')]
  if (!inUse) return null
  if (inUse.some((value) => value < 0) || allocated?.some((value) => value < 0)) return 'change'
  return !allocated || inUse.some((value, i) => value > allocated[i] + ROUNDING) ? 'absolute' : null
})

/** Whether a heap profile has absolute in-use values, beside allocations that are not those since the start. */
export function isAgentHeap(profile: Profile): boolean {
  const stated = profile.durationNanos > 0 && columnOf(profile, 'inuse_space') ? profile.inUse : undefined
  return (stated ?? provenReading(profile)) === 'absolute'
}

/** The nanoseconds that a sample type covers. It is 0 for one that is as of a moment. */
export const periodOf = (profile: Profile, type: string): number =>
  profile.durationNanos > 0 && isLevel(type) && isAgentHeap(profile) ? 0 : profile.durationNanos

/** The reading that was taken of a profile that allows both. It is undefined if its values leave no doubt. */
export function assumedReading(profile: Profile): InUseReading | undefined {
  const isOpen = profile.durationNanos > 0 && columnOf(profile, 'inuse_space')?.some(Boolean) && !provenReading(profile)
  return isOpen ? (profile.inUse ?? 'change') : undefined
}

export const ASSUMED_CHANGE =
  'The in-use values are read as the change over this period, as ?seconds=N gives them. If an agent such as Datadog’s wrote this, they are absolute: use -inuse=absolute.'
