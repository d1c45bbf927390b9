// Turns the profiles and memory statistics of one run into a series for each measure.
import type { BuildLayout } from '../../go/layout'
import type { MemStats } from '../../memory/memstats'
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
  const rows = stackRows(profiles, ['inuse_space', 'alloc_space'], layout)
    .map((row) => ({ ...row, values: row.values.slice(0, heaps.length), allocated: row.values.slice(heaps.length) }))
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

const FIGURES = {
  stacks: ({ StackSys }: MemStats): number => StackSys,
  other: ({ Sys, HeapReleased, StackSys, HeapAlloc, NextGC }: MemStats): number =>
    Math.max(0, Sys - HeapReleased - StackSys - Math.max(HeapAlloc, NextGC)),
  footprint: ({ Sys, HeapReleased }: MemStats): number => Sys - HeapReleased,
}

export function memStatsSeries(measure: keyof typeof FIGURES, all: (Moment & { stats: MemStats })[]): MeasureSeries {
  const readings = all.map(({ capture, time, stats }) => ({ capture, time, value: FIGURES[measure](stats), error: 0 }))
  return { measure, total: courseOf(measure, 'bytes', readings), rows: [] }
}
