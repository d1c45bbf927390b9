// Turns the profiles and memory statistics of one run into a series for each measure.
import type { BuildLayout } from '../../go/layout'
import { inSteps, isLongEnough, ratesAt, startsOf, type GcStep, type LoggedGcRun } from '../../memory/gctrace'
import type { MemStats } from '../../memory/memstats'
import { isAgentHeap } from '../../profile/heap-reading'
import type { Profile } from '../../profile/model'
import { scale } from '../../text/units'
import { type Course, courseOf, type Measure, type Reading, type Unit } from './course'
import { type StackRow, stackRows } from './stacks'

export const LOCK_CALL = /^sync\.\(\*(RW)?Mutex\)\.R?(Lock|Unlock)$/
export const SEND_CALL = /^runtime\.chansend1$/

type Moment = Pick<Reading, 'capture' | 'base' | 'time'>

export interface DatedProfile extends Moment {
  profile: Profile
}

export interface HeapRow extends StackRow {
  /** The bytes that it had allocated by each reading. Only the rows of memory in use have these. */
  allocated?: number[]
}

/** One measure over one run: its total, and the stacks that make that up. */
export interface MeasureSeries {
  measure: Measure
  total: Course
  /** Empty for a figure of the memory statistics. */
  rows: HeapRow[]
  /** The sample type that shows it in the window. */
  sampleIndex?: string
}

/** The readings of some rows taken together. */
export const readingsOf = (moments: Moment[], rows: StackRow[]): Reading[] =>
  moments.map(({ capture, base, time }, i) => ({
    ...{ capture, base, time },
    value: rows.reduce((sum, { values }) => sum + values[i], 0),
    error: Math.sqrt(rows.reduce((sum, { variances }) => sum + variances[i], 0)),
  }))

const seriesOf = (measure: Measure, unit: Unit, type: string, moments: Moment[], rows: HeapRow[]): MeasureSeries => ({
  measure,
  total: courseOf(measure, unit, readingsOf(moments, rows)),
  rows,
  sampleIndex: type,
})

export function heapSeries(heaps: DatedProfile[], layout: BuildLayout): MeasureSeries {
  const profiles = heaps.map(({ profile }) => profile)
  // An agent's allocations are of one period. We add them up, and take each to stand for the time since the one before.
  const weights = profiles.map((profile, i) => {
    if (!isAgentHeap(profile)) return null
    const gap = i > 0 ? Number(profile.timeNanos - profiles[i - 1].timeNanos) : 0
    return Math.max(1, gap / (profile.durationNanos || Infinity))
  })
  const sinceStart = (values: number[]): number[] => {
    let sum = 0
    return values.map((value, i) => (sum = weights[i] === null ? value : sum + value * weights[i]))
  }
  const rows = stackRows(profiles, ['inuse_space', 'alloc_space'], layout)
    .map((row) => ({
      ...row,
      values: row.values.slice(0, heaps.length),
      allocated: sinceStart(row.values.slice(heaps.length)),
    }))
    .filter(({ values }) => values.some(Boolean))
  return seriesOf('heap', 'bytes', 'inuse_space', heaps, rows)
}

const RATES = { cpu: 'cores', allocation: 'bytes/s', locks: 'waiting', channels: 'waiting' } as const

/**
 * Gives a rate for each profile of a period, or for each pair of snapshots. With no duration to divide by, the series is
 * the last profile's plain total.
 */
export function rateSeries(
  measure: keyof typeof RATES,
  type: string,
  given: DatedProfile[],
  layout: BuildLayout,
  isWanted: (row: StackRow) => boolean = () => true,
): MeasureSeries {
  const periods = given.filter(({ profile }) => profile.durationNanos > 0 && type !== 'samples')
  const areSnapshots = periods.length === 0 && given.length > 1 && measure !== 'cpu'
  const used = areSnapshots ? given : periods.length > 0 ? periods : given.slice(-1)
  const profiles = used.map(({ profile }) => profile)
  const rows = stackRows(profiles, [type], layout).filter(isWanted)
  const recorded = profiles[0].sampleTypes.find((each) => each.type === type)?.unit ?? ''
  const isTime = measure !== 'allocation' && type !== 'samples'
  const scaled = (factors: number[], source: (column: number[], i: number) => number): StackRow[] =>
    rows.map((row) => ({
      ...row,
      values: factors.map((factor, i) => source(row.values, i) * factor),
      variances: factors.map((factor, i) => source(row.variances, i) * factor ** 2),
    }))
  const perUnit = isTime ? scale(1, recorded, 'ns').value : 1
  const perSecond = (nanos: number): number => (isTime ? perUnit : 1e9) / nanos
  const own = (column: number[], i: number): number => column[i]
  if (!areSnapshots) {
    const factors = profiles.map(({ durationNanos }) => (periods.length > 0 ? perSecond(durationNanos) : perUnit))
    const plain = isTime ? 'nanoseconds' : measure === 'cpu' ? 'count' : 'bytes'
    return seriesOf(measure, periods.length > 0 ? RATES[measure] : plain, type, used, scaled(factors, own))
  }

  const factors = profiles.slice(1).map(({ timeNanos }, i) => perSecond(Number(timeNanos - profiles[i].timeNanos)))
  const gained = scaled(factors, (column, i) => Math.max(0, column[i + 1] - column[i]))
  const moments = used.slice(1).map((moment, i) => ({ ...moment, base: used[i].capture }))
  // A heap profile is as of its last collection, so what one collection frees may count in either of two periods.
  const lag = (i: number): number => (measure === 'allocation' ? (inUse(profiles[i + 1]) * factors[i]) / 4 : 0)
  const readings = readingsOf(moments, gained).map((each, i) => ({ ...each, error: Math.hypot(each.error, lag(i)) }))
  return { measure, total: courseOf(measure, RATES[measure], readings), rows: gained, sampleIndex: type }
}

function inUse({ sampleTypes, samples }: Profile): number {
  const index = sampleTypes.findIndex(({ type }) => type === 'inuse_space')
  return index < 0 ? 0 : samples.values[index].reduce((sum, value) => sum + value, 0)
}

/** Each is NaN if the statistics lack a figure that it needs. */
const FIGURES = {
  stacks: ({ StackSys = NaN }: MemStats): number => StackSys,
  other: ({ Sys = NaN, HeapReleased = NaN, StackSys = NaN, HeapAlloc = NaN, NextGC = NaN }: MemStats): number =>
    Math.max(0, Sys - HeapReleased - StackSys - Math.max(HeapAlloc, NextGC)),
  footprint: ({ Sys = NaN, HeapReleased = 0 }: MemStats): number => Sys - HeapReleased,
  outside: ({ Resident = NaN, Sys = NaN, HeapReleased = 0 }: MemStats): number =>
    Math.max(0, Resident - Sys + HeapReleased),
  goroutines: ({ Goroutines = NaN }: MemStats): number => Goroutines,
}

export type StatsMeasure = keyof typeof FIGURES

export function memStatsSeries(measure: StatsMeasure, all: (Moment & { stats: MemStats })[]): MeasureSeries[] {
  const readings = all
    .map(({ capture, time, stats }) => ({ capture, time, value: FIGURES[measure](stats), error: 0 }))
    .filter(({ value }) => !Number.isNaN(value))
  const unit = measure === 'goroutines' ? 'count' : 'bytes'
  return readings.length > 0 ? [{ measure, total: courseOf(measure, unit, readings), rows: [] }] : []
}

const GC_READINGS = 8

export function gcSeries(run: LoggedGcRun): MeasureSeries[] {
  const steps = inSteps(run.steps, GC_READINGS)
  const [start] = startsOf([run], run.loggedAt ?? Date.now())
  const moments = steps.map(({ at }) => ({
    capture: run.capture,
    time: start + at * 1000,
    isTimeGuessed: run.startedAt === null,
  }))
  const series = (measure: 'live' | 'collector', unit: Unit, values: number[]): MeasureSeries[] => {
    const readings = values.flatMap((value, i) => (Number.isNaN(value) ? [] : { ...moments[i], value, error: 0 }))
    return readings.length > 0 ? [{ measure, total: courseOf(measure, unit, readings), rows: [] }] : []
  }
  // A burst of requests raises the live heap for a collection or two, so a reading is the median of the last three.
  const liveAt = ({ number, live }: GcStep): number => {
    const recent = run.steps.filter((step) => step.number <= number).slice(-3)
    return run.steps.length < 3 * GC_READINGS || recent.length < 3
      ? live
      : recent.map((step) => step.live).sort((a, b) => a - b)[1]
  }
  return [
    ...series('live', 'bytes', steps.map(liveAt)),
    ...series('collector', 'cores', isLongEnough(steps) ? steps.map((_, i) => ratesAt(steps, i).cores) : []),
  ]
}
