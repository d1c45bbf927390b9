// Says how one figure changed over the captures of a run: whether it rose, stepped, spiked or stayed.
import type { Resource } from '../../captures/kinds'
import { mean } from '../../statistics'
import { displayValue } from '../../text/units'

export const MB = 2 ** 20

/** `waiting` is seconds of delay per second, which is the number of goroutines that wait at any moment. */
export type Unit = 'bytes' | 'bytes/s' | 'cores' | 'count' | 'waiting' | 'nanoseconds'

interface MeasureTraits {
  name: string
  /** The capture that it is read from. */
  resource: Resource
  /** It is what exists at one time. The others are rates, which vary from one period to the next. */
  isLevel: boolean
  /** A change must be this much, and `leastShare` of the earlier total, to be reported. */
  least: number
  leastShare: number
  /** A change of this size matters in any program. A smaller one ranks lower, whatever its share. */
  large: number
}

const level = (name: string, resource: Resource, least: number, leastShare: number, large: number): MeasureTraits => ({
  ...{ name, resource, least, leastShare, large },
  isLevel: true,
})
const rate = (...traits: Parameters<typeof level>): MeasureTraits => ({ ...level(...traits), isLevel: false })

export const MEASURES = {
  heap: level('heap in use', 'heap', 16 * MB, 0.15, 32 * MB),
  goroutines: level('goroutines', 'goroutines', 20, 0.25, 100),
  cpu: rate('CPU', 'cpu', 0.05, 0.3, 0.25),
  allocation: rate('allocation', 'heap', 16 * MB, 0.5, 128 * MB),
  locks: rate('lock waits', 'mutex', 0.2, 0.5, 1),
  channels: rate('waits to send', 'block', 0.5, 0.5, 2),
  stacks: level('stack memory', 'memstats', 16 * MB, 0.25, 64 * MB),
  /** What the runtime holds beyond the stacks, the heap and its headroom. */
  other: level('other memory', 'memstats', 64 * MB, 0.25, 128 * MB),
  /** All that the runtime holds. It stands in for the heap when there is no heap profile. */
  footprint: level('the runtime’s memory', 'memstats', 32 * MB, 0.25, 64 * MB),
  /** Resident memory beyond all that the runtime holds, as from cgo or mmap. */
  outside: level('memory outside Go’s accounts', 'memstats', 64 * MB, 0.25, 128 * MB),
  /** These two come from a GC trace, where there are no heap or CPU profiles to show them. */
  live: level('the live heap', 'memstats', 16 * MB, 0.15, 32 * MB),
  collector: rate('the collector’s CPU', 'memstats', 0.1, 0.5, 0.5),
}
export type Measure = keyof typeof MEASURES

/** A level that climbs in every capture is reported sooner, since an old leak adds little to its size. */
const CLIMB = { least: 0.5, leastShare: 0.02 }
/** A change must be this many standard errors. */
const LEAST_ERRORS = 4

/** One capture's value of a figure. */
export interface Reading {
  capture: string
  /** For a rate between two snapshots, the earlier. */
  base?: string
  /** In milliseconds since 1970. */
  time: number | null
  /** Only the differences between such times are true. */
  isTimeGuessed?: boolean
  value: number
  /** The standard error from sampling, or 0. */
  error: number
}

/**
 * The readings of a figure, oldest first, with their shape:
 *
 *     rising  2 2 5 9 14     step  2 2 9 10 9     spike  2 2 9 3 2     falling  9 8 4 2 2
 *
 * A rise that only the last reading shows is a step. One reading alone is `single`.
 */
export interface Course {
  shape: 'single' | 'steady' | 'falling' | 'rising' | 'step' | 'spike'
  unit: Unit
  readings: Reading[]
  /** The indexes of the readings that stand for the time before the change, and after it. */
  beforeAt: number[]
  afterAt: number[]
  /** The index of the last reading before the change began. */
  onset: number
  /** The means of those readings. With no change, `after` is the last level or the mean rate. */
  before: number
  after: number
}

export const hasRisen = ({ shape }: Course): boolean => shape === 'rising' || shape === 'step' || shape === 'spike'

/** Whether a step was under way at the first capture and has been level since, as the end of a start-up is. */
export const isEarlyStep = ({ shape, onset, readings }: Course): boolean =>
  shape === 'step' && onset === 0 && readings.length > 2

/** The size of a course's rise, or else its usual value. */
export const sizeOf = (course: Course): number => (hasRisen(course) ? course.after - course.before : course.after)

/** The seconds between two readings, by default the first and the last. It is NaN if either has no time. */
export const secondsOf = ({ readings }: Course, from = 0, to = readings.length - 1): number =>
  ((readings[to].time ?? NaN) - (readings[from].time ?? NaN)) / 1000

/** The smallest change that is reported in a measure whose total was `total`. */
export function leastChange(measure: Measure, total: number, shape: Course['shape']): number {
  const { least, leastShare, isLevel } = MEASURES[measure]
  return isLevel && shape === 'rising'
    ? Math.max(least * CLIMB.least, total * CLIMB.leastShare)
    : Math.max(least, total * leastShare)
}

/** `least` gives the smallest change that counts, from the earlier value. */
export function courseOf(
  measure: Measure,
  unit: Unit,
  readings: Reading[],
  least = (before: number, shape: Course['shape']): number => leastChange(measure, before, shape),
): Course {
  const { isLevel } = MEASURES[measure]
  const values = readings.map(({ value }) => value)
  const last = values.length - 1
  const make = (shape: Course['shape'], beforeAt: number[], afterAt: number[], onset = 0): Course => ({
    ...{ shape, unit, readings, beforeAt, afterAt, onset },
    before: mean(beforeAt.map((i) => values[i])),
    after: mean(afterAt.map((i) => values[i])),
  })
  const isBeyondNoise = ({ shape, before, after, beforeAt, afterAt }: Course): boolean => {
    const [a, b] = [beforeAt, afterAt].map((at) => mean(at.map((i) => readings[i].error ** 2)) / at.length)
    // An object that was sampled stays sampled, so in a level only what was added has a sampling error.
    const error = Math.sqrt(isLevel ? Math.abs(b - a) : a + b)
    return Math.abs(after - before) >= Math.max(least(Math.min(before, after), shape), LEAST_ERRORS * error)
  }
  if (last === 0) return make('single', [0], [0])
  const rise = largestRise(values, isLevel)
  const candidates = [rise && make(...rise), values[last] < values[0] && make('falling', [0], [last])]
  return (
    candidates.find((course): course is Course => Boolean(course && isBeyondNoise(course))) ??
    make('steady', [0], isLevel ? [last] : [...values.keys()])
  )
}

/** Finds the largest rise from one reading to a later one, and gives its shape, its two sides and its onset. */
function largestRise(values: number[], isLevel: boolean): [Course['shape'], number[], number[], number] | null {
  const last = values.length - 1
  let [low, peak, lowest] = [0, 0, 0]
  for (let i = 1; i <= last; i++) {
    if (values[i] - values[lowest] >= values[peak] - values[low]) [low, peak] = [lowest, i]
    if (values[i] < values[lowest]) lowest = i
  }
  const rise = values[peak] - values[low]
  if (rise <= 0) return null
  const height = (i: number): number => (values[i] - values[low]) / rise
  // One low reading among high ones is a dip, and the return from it is no rise. The reading before it takes its place.
  if (low > 0 && values.every((_, i) => i === low || height(i) >= 0.5)) {
    const rest = largestRise(values.with(low, values[low - 1]), isLevel)
    const withoutDip = (at: number[]): number[] => at.map((i) => (i === low ? low - 1 : i))
    return rest && [rest[0], withoutDip(rest[1]), withoutDip(rest[2]), rest[3]]
  }
  // A straight climb gains 1/last of the rise at each reading, so less than half of that is no start.
  const isQuiet = (i: number): boolean => i < peak && height(i) <= 0.5 / last
  const onset = values.findLastIndex((_, i) => isQuiet(i))
  const [earlier, later] = [[...values.keys()].slice(0, onset + 1), [...values.keys()].slice(onset + 1)]
  const beforeAt = isLevel ? [low] : earlier.filter((i) => height(i) < 0.5)
  const middle = (onset + last + 1) >> 1
  const climbs =
    later.length > 1 &&
    height(last) >= 0.9 &&
    height(last) - height(middle === last ? last - 1 : middle) >= (isLevel ? 0.1 : 0.25) &&
    later.every((i) => height(i) >= height(i - 1) - 0.15)
  const hasBeenAsHigh = earlier.some((i) => height(i) >= 0.5)
  // A climb that speeds up began before it became steep.
  const start = values.findLastIndex((_, i) => i <= onset && (!isLevel || height(i) <= 0.2 / last))
  if (climbs && (!hasBeenAsHigh || later.length > 2)) return ['rising', beforeAt, [last], start]
  if (height(last) < 0.5 || hasBeenAsHigh) return ['spike', beforeAt, [peak], onset]
  return ['step', beforeAt, isLevel ? [last] : later.filter((i) => height(i) >= 0.5), onset]
}

export function formatIn(unit: Unit, value: number): string {
  if (unit === 'cores' && value > 0 && value < 0.001) return '<0.001 cores'
  if (unit === 'cores') return `${value === 0 ? 0 : value.toFixed(value < 0.01 ? 3 : 2)} cores`
  if (unit === 'waiting') return `${value.toFixed(1)} goroutines`
  if (unit === 'count') return displayValue(Math.round(value), unit)
  return unit === 'bytes/s' && value > 0
    ? `${displayValue(value, 'bytes')}/s`
    : displayValue(value, unit === 'nanoseconds' ? unit : 'bytes')
}
