// Compares one measure of two runs. Each row is an ordinary comparison of profiles, so it opens as one with the same figures.
import { profileCaveats, type SampledContent } from '../captures/content'
import type { RunLabel } from '../captures/moments'
import type { Comparison } from '../compare/comparison'
import { areFarApart } from '../compare/judge'
import { changeFormat, describeChange, significanceText } from '../compare/report'
import { resolveComparison } from '../compare/resolve'
import type { ChosenCaptures } from '../findings/choose'
import type { MeasuredRun } from '../findings/context'
import { changeText } from '../findings/evidence'
import { type Course, formatIn, type Measure, MEASURES, type Reading, type Unit } from '../findings/measure/course'
import { LOCK_CALL, SEND_CALL } from '../findings/measure/series'
import { type Findings, WANTED_NAMES } from '../findings/model'
import { runningTotalsOf } from '../incident/running-totals'
import { ProblemError } from '../problem'
import { signedSum } from '../profile/total'
import type { Query } from '../query/url'
import type { Change } from '../reports/change'
import { viewOptionsOf } from '../reports/view'
import { mean } from '../statistics'
import { displayValue, scale } from '../text/units'
import { type MeasureRow, ROW_NAMES, type RowMeasure } from './model'

/**
 * The rounds of one recording share a machine and a moment, so they vary less than two recordings of the same program do. A
 * change must be this part of the smaller figure, and this part of the least change that findings report.
 */
export const LEAST_CHANGE = { relative: 0.2, ofLeast: 0.1 }
/** A nearly idle service takes up to twice the CPU for the same work, depending on what else its machine is doing. */
const LEAST_CORES = MEASURES.cpu.least / 2

const COLLECTOR = '^runtime\\.(gcBgMarkWorker|gcAssistAlloc|bgsweep|gcStart)$'

export interface MeasuredSide {
  /** `first` or `second`. */
  name: string
  chosen: ChosenCaptures
  run: MeasuredRun
  findings: Findings
}

export interface RowContext {
  sides: [MeasuredSide, MeasuredSide]
  captureOf: (id: string) => { content: SampledContent; label: RunLabel }
  /** In place of `LEAST_CHANGE.relative`. */
  leastRelative: number
}

export interface ComparedRow {
  row: MeasureRow
  /** Absent if the sides could not be compared. `perUnit` turns its figures into the row's unit. */
  compared?: { comparison: Comparison; perUnit: number }
  warnings: string[]
}

const sourceOf = (measure: RowMeasure): Measure => (measure === 'gc' ? 'cpu' : measure)

/** Waits are seconds of waiting per second, which may be far less than one. */
export function formatRow(unit: Unit, value: number): string {
  if (unit === 'waiting') return `${displayValue(value * 1e9, 'nanoseconds')}${value ? '/s' : ''}`
  return formatIn(unit, value)
}

/** A side that rose while it was recorded stands for what it rose to. Its earlier rounds would pass for noise. */
const roundsOf = ({ shape, readings, onset, before, after }: Course): Reading[] =>
  shape === 'rising' || shape === 'step'
    ? readings.slice(onset + 1).filter(({ value }) => value >= (before + after) / 2)
    : readings

/** The captures that stand for a side in one measure. */
export const capturesOf = (course: Course): string[] => [
  ...new Set(roundsOf(course).flatMap((reading) => [reading.base ?? [], reading.capture].flat())),
]

export function compareRow(measure: RowMeasure, context: RowContext): ComparedRow {
  const { sides, captureOf } = context
  const series = sides.map(({ run }) => run.series.find((each) => each.measure === sourceOf(measure)))
  const [base, value] = series.map((each) =>
    each && measure !== 'gc' ? mean(roundsOf(each.total).map((reading) => reading.value)) : null,
  )
  const bare = { measure, name: ROW_NAMES[measure], base, value, significant: null, view: null }
  const collections = measure === 'gc' ? collectionsText(sides) : []
  const without = (verdict: MeasureRow['verdict'], note: string, figures = {}): ComparedRow => ({
    row: {
      ...bare,
      unit: (series[0] ?? series[1])?.total.unit ?? 'count',
      verdict,
      notes: [note, ...collections],
      ...figures,
    },
    warnings: [],
  })
  const [first, second] = series
  if (!first || !second) {
    const wanted = `${WANTED_NAMES[MEASURES[sourceOf(measure)].resource]}${measure === 'locks' || measure === 'channels' ? ' with samples' : ''}`
    const lacking =
      first || second ? `The ${sides[first ? 1 : 0].name} side has no ${wanted.slice(2)}` : `Neither side has ${wanted}`
    return without('missing', `${lacking}.`)
  }

  const ids = [first, second].map(({ total }) => capturesOf(total))
  const isTotal = ({ total }: typeof first): boolean =>
    !MEASURES[first.measure].isLevel && ['bytes', 'nanoseconds'].includes(total.unit)
  const isOfTests = ids.flat().every((id) => runningTotalsOf(captureOf(id).content.profile)?.isOfTest)
  if (first.measure !== 'cpu' && [first, second].some(isTotal) && !isOfTests)
    return without(
      'unknown',
      'A single profile counts from the start of its process. Two profiles on each side are needed to give a rate.',
      first.total.unit === second.total.unit ? {} : { base: null, value: null },
    )

  const periods = [first, second].some(({ total }) => total.readings[0].base !== undefined)
  const view: Query = {
    ...{ capture: ids[1].at(-1), also: ids[1].slice(0, -1), base: ids[0], sampleIndex: second.sampleIndex },
    ...(periods && { periods, by: 'rate' }),
    ...filtersOf(measure, sides[1].chosen.block.includes(ids[1][0])),
  }
  try {
    const captures = [view.capture ?? '', ...ids[1].slice(0, -1), ...ids[0]].map(captureOf)
    const { comparison } = resolveComparison(
      captures.map(({ content }) => content),
      {
        ...{ baseCount: ids[0].length, periods, by: view.by, sampleIndex: view.sampleIndex },
        labels: captures.map(({ label }) => label),
        options: viewOptionsOf(view),
      },
    )
    const { unit, perUnit } = unitOf(comparison, first.measure)
    const { notes, ...judged } = judgeRow(first.measure, comparison, unit, perUnit, context.leastRelative)
    const courses = measure === 'gc' ? [] : [first, second].flatMap(({ total }, i) => courseText(total, sides[i].name))
    const row = { ...bare, unit, view, ...judged, notes: [...notes, ...courses, ...collections] }
    return {
      row,
      compared: { comparison, perUnit },
      warnings: profileCaveats(captures[0].content).map(
        (text) => `In ${WANTED_NAMES[MEASURES[first.measure].resource]} of the second side: ${text}`,
      ),
    }
  } catch (error) {
    if (!(error instanceof ProblemError)) throw error
    return without('unknown', error.problem.message)
  }
}

function filtersOf(measure: RowMeasure, isFromBlock: boolean): Query {
  // A recording switches from dumps to profiles as a leak grows, and only profiles have the runtime's frames.
  if (measure === 'goroutines') return { view: 'profile', hide: '^(runtime\\.|internal/)' }
  if (measure === 'gc') return { focus: COLLECTOR }
  // Goroutines that wait to receive are idle, and would be nearly all of a block profile.
  return isFromBlock ? { focus: (measure === 'locks' ? LOCK_CALL : SEND_CALL).source } : {}
}

function unitOf({ by, unit }: Comparison, measure: Measure): { unit: Unit; perUnit: number } {
  if (unit === 'bytes') return { unit: by === 'rate' ? 'bytes/s' : 'bytes', perUnit: 1 }
  if (unit === 'count') return { unit, perUnit: 1 }
  const nanos = scale(1, unit, 'ns').value
  return by === 'rate'
    ? { unit: measure === 'cpu' ? 'cores' : 'waiting', perUnit: nanos / 1e9 }
    : { unit: 'nanoseconds', perUnit: nanos }
}

/** The least change that counts. `MEASURES` has its sizes for rates and levels, so a plain total has none. */
export const floorOf = (measure: Measure, unit: Unit): number =>
  MEASURES[measure].isLevel || ['cores', 'bytes/s', 'waiting'].includes(unit) ? MEASURES[measure].least : 0

/** A change that is large for any program stands without a test, which one round on a side may not allow. */
export const isPlainChange = (values: number[], baseCount: number, floor: number): boolean =>
  floor > 0 && areFarApart(values.slice(0, baseCount), values.slice(baseCount), floor)

function judgeRow(
  measure: Measure,
  comparison: Comparison,
  unit: Unit,
  perUnit: number,
  leastRelative: number,
): Pick<MeasureRow, 'base' | 'value' | 'significant' | 'verdict' | 'notes'> {
  const { total, design, samples, otherReading } = comparison
  const change: Change = {
    ...total,
    base: total.base * perUnit,
    value: total.value * perUnit,
    bound: total.bound && total.bound * perUnit,
  }
  const { base, value } = change
  const [size, floor] = [Math.abs(value - base), floorOf(measure, unit)]
  const rounds = samples.profiles.map(
    (profile, run) => signedSum(profile.samples.values[samples.sampleType]) * design.factors[run] * perUnit,
  )
  const other = otherReading && [
    `The profiles differ in length. If they are ${otherReading.by === 'rate' ? 'windows of a service' : 'whole jobs'}, it ${describeChange(otherReading.total, changeFormat(otherReading.by, comparison.unit))}.`,
  ]
  const judged = (
    verdict: MeasureRow['verdict'],
    significant: boolean | null,
    ...notes: string[]
  ): ReturnType<typeof judgeRow> => ({
    ...{ base, value, significant, verdict },
    notes: [...notes, ...(other ?? [])],
  })
  const isLarge = size >= Math.min(base, value) * leastRelative
  const isSmall = size < floor * LEAST_CHANGE.ofLeast
  if (
    !isSmall &&
    isLarge &&
    (unit !== 'cores' || size >= LEAST_CORES) &&
    (total.significant || isPlainChange(rounds, design.baseCount, floor))
  )
    return judged(value > base ? 'higher' : 'lower', true)
  if (total.significant === false && change.bound && change.bound < base / 3)
    return judged(
      'same',
      false,
      `There is ${significanceText(change, (each) => formatRow(unit, each)).replace('within noise, ', '')}.`,
    )
  if (isSmall && Math.max(...rounds) - Math.min(...rounds) < floor) return judged('small', null)
  if (total.significant)
    return judged('unknown', null, 'A program’s figures may drift by this much. Record again to check.')
  const span = (own: number[]): string =>
    [...new Set([Math.min(...own), Math.max(...own)].map((each) => formatRow(unit, each)))].join(' to ')
  return rounds.length > 2
    ? judged(
        'unknown',
        null,
        `The rounds had ${span(rounds.slice(0, design.baseCount))} before, and ${span(rounds.slice(design.baseCount))} after. More rounds, or longer rounds, are needed to tell.`,
      )
    : judged('unknown', null, 'Several rounds on each side are needed to tell.')
}

function courseText(course: Course, side: string): string[] {
  const [used, all] = [roundsOf(course).length, course.readings.length]
  const change = `During the ${side} side’s captures it ${changeText(course, false, formatRow)}`
  if (used < all)
    return [
      `${change}, so that side’s figure comes from ${used > 1 ? `${used} later rounds` : 'one late round'} out of ${all}.`,
    ]
  return course.shape === 'spike' ? [`${change}.`] : []
}

function collectionsText(sides: MeasuredSide[]): string[] {
  const [before, after] = sides.map(({ chosen: { memStats } }) => {
    const [first, last] = [memStats.at(0), memStats.at(-1)]
    return first && last
      ? (((last.stats.NumGC ?? NaN) - (first.stats.NumGC ?? NaN)) * 60_000) / ((last.time ?? NaN) - (first.time ?? NaN))
      : NaN
  })
  const text = (count: number): string => count.toFixed(count < 10 ? 1 : 0)
  return Number.isFinite(before + after)
    ? [`Garbage collections per minute: ${text(before)} before, and ${text(after)} after.`]
    : []
}
