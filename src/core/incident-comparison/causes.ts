// Finds the calls that account for the difference in each measure, and joins them into causes as findings are joined.
import { judge } from '../compare/judge'
import { type Cause, isTiedByTime, joinCauses } from '../findings/join'
import type { Course, Measure } from '../findings/measure/course'
import type { Observation } from '../findings/measure/observation'
import { isWorkload, roleOfCall } from '../findings/measure/profiles'
import {
  type CallRows,
  largestCalls,
  type StackRow,
  stackRows,
  sumsByFunction,
  withoutClosures,
} from '../findings/measure/stacks'
import type { Findings } from '../findings/model'
import type { BuildLayout } from '../go/layout'
import { shortName } from '../go/names'
import type { Place } from '../profile/model'
import { mean } from '../statistics'
import { capitalized } from '../text/strings'
import { wholePercent } from '../text/units'
import { type ChangedCall, ROW_NAMES, type RowMeasure } from './model'
import { floorOf, formatRow, isPlainChange, LEAST_CHANGE, type ComparedRow, type MeasuredSide } from './rows'

const CALLS_READ = 4
const CAUSES_SHOWN = 5
const EFFECTS_SHOWN = 6
/** A call must have this much of its measure's change, or of the total where that has not changed. */
const LEAST_PART = 0.1
/** More load raises every call. So a call is named only if it changed this many times as much as the rest. */
const LEAST_LEAD = 2

type Direction = ChangedCall['direction']

/** The stacks of one measure. A row has an unscaled value for each round, with the side before first. */
export interface MeasureStacks {
  measure: Measure
  compared: ComparedRow & Required<Pick<ComparedRow, 'compared'>>
  rows: StackRow[]
}

export function stacksOf(compared: ComparedRow, layout: BuildLayout): MeasureStacks[] {
  const { measure } = compared.row
  if (!compared.compared || measure === 'gc') return []
  const { samples, sampleType } = compared.compared.comparison
  const rows = stackRows(samples.profiles, [sampleType], layout).filter(isWorkload)
  return [{ measure, compared: { ...compared, compared: compared.compared }, rows }]
}

function roundsOf({ compared: { compared } }: MeasureStacks, values: number[]): number[] {
  return values.map((value, run) => value * compared.comparison.design.factors[run] * compared.perUnit)
}

function meansOf(stacks: MeasureStacks, values: number[]): [before: number, after: number] {
  const [rounds, { baseCount }] = [roundsOf(stacks, values), stacks.compared.compared.comparison.design]
  return [mean(rounds.slice(0, baseCount)), mean(rounds.slice(baseCount))]
}

const summed = (rows: StackRow[], field: 'values' | 'variances'): number[] =>
  rows[0][field].map((_, run) => rows.reduce((sum, row) => sum + row[field][run], 0))

/** How much of a measure is under a function, on each side. */
export function amountsOf(stacks: MeasureStacks, name: string): number[] {
  const plain = withoutClosures(name)
  const own = stacks.rows.filter(({ frames }) => frames.some((frame) => withoutClosures(frame.function) === plain))
  return own.length === 0 ? [0, 0] : meansOf(stacks, summed(own, 'values'))
}

/** A function's share of a measure on each side. */
export function sharesOf(stacks: MeasureStacks, name: string): number[] {
  const whole = meansOf(stacks, summed(stacks.rows, 'values'))
  return amountsOf(stacks, name).map((part, side) => part && part / (whole[side] || 1))
}

/**
 * The calls that moved in one direction. An observation's course goes from its low side to its high one, whichever came first.
 * `load` is how many times as much work the high side did. Where that is not known, the rest of the measure stands for it.
 */
export function changedCalls(
  stacks: MeasureStacks,
  direction: Direction,
  high: MeasuredSide,
  load?: number,
): Observation[] {
  const {
    measure,
    rows,
    compared: { row, compared },
  } = stacks
  if (rows.length === 0) return []
  const { design } = compared.comparison
  const lowAndHigh = (values: number[]): number[] =>
    direction === 'higher' ? meansOf(stacks, values) : meansOf(stacks, values).reverse()
  const gains = new Map(rows.map((each) => [each, lowAndHigh(each.values).reduce((low, value) => value - low)]))
  const gainOf = (each: StackRow): number => gains.get(each) ?? 0
  const whole = lowAndHigh(summed(rows, 'values'))
  const floor = floorOf(measure, row.unit)
  const hasMoved = row.verdict === direction
  const least = hasMoved
    ? Math.max(floor * LEAST_CHANGE.ofLeast, (whole[1] - whole[0]) * LEAST_PART)
    : Math.max(floor, Math.max(...whole) * 2 * LEAST_PART)
  const parts = largestCalls(rows, gainOf, CALLS_READ).map((part) => {
    const values = summed(part.rows, 'values')
    return { part, values, sizes: lowAndHigh(values) }
  })
  // The calls that outgrew the whole are no part of the rest, or two that rose together would hide each other.
  const ahead = parts.filter(({ sizes }) => sizes[1] * whole[0] > sizes[0] * whole[1] * (1 + LEAST_CHANGE.relative))
  const tests = sumsByFunction(rows, gainOf, ({ calls }) => calls).filter(({ sum }) => sum >= least).length
  return parts.flatMap((each) => {
    const { part, values, sizes } = each
    const rest = whole.map((total, side) =>
      [...new Set([each, ...ahead])].reduce((left, other) => left - other.sizes[side], total),
    )
    // A rest that is next to nothing says nothing of the load.
    const usual = Math.max(1, load ?? (rest[0] > whole[0] / 50 ? rest[1] / rest[0] : 1))
    // Where the rest has stayed level, there is no load to tell it from.
    const lead = usual < 1 + LEAST_CHANGE.relative && hasMoved ? 1 + 2 * LEAST_CHANGE.relative : LEAST_LEAD
    const isReal =
      judge({ values, variances: summed(part.rows, 'variances') }, design, hasMoved ? 1 : tests, 0).significant ||
      isPlainChange(roundsOf(stacks, values), design.baseCount, floor)
    const stands = isReal && sizes[1] - sizes[0] >= least && sizes[1] >= sizes[0] * usual * lead
    return stands ? observationOf(stacks, part, sizes, whole, high) : []
  })
}

function observationOf(
  { measure, compared: { row } }: MeasureStacks,
  { call, stack, path, calls, inner }: CallRows<StackRow>,
  sizes: number[],
  whole: number[],
  { run }: MeasuredSide,
): Observation {
  const courseOf = ([before, after]: number[]): Course => ({
    ...{ shape: 'step', unit: row.unit, beforeAt: [0], afterAt: [1], onset: 0, before, after },
    readings: [before, after].map((value) => ({ capture: '', time: null, value, error: 0 })),
  })
  // Only the side's own captures show what its goroutines wait for, and whether its memory is garbage.
  const known = [...run.observations, ...run.largest]
    .filter((each) => each.measure === measure && each.stack.some((frame) => frame.function === call.function))
    .sort((a, b) => b.course.after - a.course.after)
    .at(0)
  const role = known?.role ?? (measure === 'goroutines' ? 'idle' : roleOfCall(measure, call, false))
  const view = { ...row.view, selection: placeOf(call), search: call.function }
  const facts = { role, heap: known?.heap, group: known?.group }
  return { measure, ...facts, course: courseOf(sizes), total: courseOf(whole), call, stack, path, calls, inner, view }
}

const placeOf = (place: Place | null): Place => ({
  function: place?.function ?? '',
  file: place?.file ?? '',
  line: place?.line ?? 0,
})

/** Everything differs at the same moment here, so what only timing would tie to a cause is a cause of its own. */
function causesOf(observations: Observation[]): Cause[] {
  return joinCauses(observations).flatMap((cause) => {
    const apart = cause.effects.filter((effect) => isTiedByTime(effect, cause))
    return [{ ...cause, effects: cause.effects.filter((each) => !apart.includes(each)) }, ...causesOf(apart)]
  })
}

/** The findings of the side that has more have seen what came first, so their call leads the cause that it is in. */
function ledAsFound({ lead, effects, weight }: Cause, { findings }: Findings): Cause {
  const all = [lead, ...effects]
  const [found = lead] = findings
    .filter(({ severity }) => severity === 'problem')
    .flatMap(({ function: name, measurements }) => {
      const own = all.filter(({ call }) => call?.function === name)
      return own.find(({ measure }) => measure === measurements.at(0)?.measure) ?? own
    })
  return { lead: found, effects: all.filter((each) => each !== found).slice(0, EFFECTS_SHOWN), weight }
}

export function wordedCauses(observations: Observation[], direction: Direction, high: MeasuredSide): ChangedCall[] {
  const changeText = ({ measure, course, total, role }: Observation, where: string): string => {
    const [before, after] = (
      direction === 'higher' ? [course.before, course.after] : [course.after, course.before]
    ).map((value) => formatRow(course.unit, value))
    const [own, whole] = [course, total].map((each) => each.after - each.before)
    const part = whole >= own * 0.8 ? `, which is ${wholePercent(Math.min(1, own / whole))} of the difference` : ''
    const garbage = role === 'churn' ? ' It may be garbage, since these lines free most of what they allocate.' : ''
    return `${capitalized(ROW_NAMES[measure as RowMeasure])}${where} ${direction === 'higher' ? 'rose' : 'fell'} from ${before} to ${after}${part}.${garbage}`
  }
  return causesOf(observations)
    .slice(0, CAUSES_SHOWN)
    .map((cause) => ledAsFound(cause, high.findings))
    .map(({ lead, effects }) => ({
      ...placeOf(lead.call),
      direction,
      evidence:
        changeText(lead, ' under this call') +
        (lead.inner ? ` ${wholePercent(lead.inner.share)} of that is in ${shortName(lead.inner.function)}.` : ''),
      effects: effects.map((each) => ({ ...placeOf(each.call), evidence: changeText(each, ''), view: each.view })),
      view: lead.view,
    }))
}
