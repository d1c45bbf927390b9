// Finds the calls under which a measure rose, and those that have most of it. No rule takes part.
import { groupBy } from '../../group'
import type { Query } from '../../query/url'
import type { FunctionInfo } from '../../reports/describe'
import { mean } from '../../statistics'
import { courseOf, hasRisen, leastChange, MEASURES, sizeOf, type Course, type Measure } from './course'
import { NO_CALL, type Observation, type Role } from './observation'
import { type HeapRow, type MeasureSeries, readingsOf } from './series'
import { type CallRows, isProgramFrame, largestCalls, type StackRow, TRANSPORT } from './stacks'

const CALLS_READ = 4
/** A call is part of a measure's rise if it has this much of it. */
const LEAST_PART = 0.1
/** After so many rises in a row, chance is no explanation. */
const LONG_CLIMB = 5

const PROFILER = /^(runtime\/pprof|net\/http\/pprof|runtime\/trace)\./

type Window = Pick<Course, 'beforeAt' | 'afterAt'>

const meanAt = (values: number[], at: number[]): number => mean(at.map((i) => values[i]))
const gainIn = ({ beforeAt, afterAt }: Window, values: number[]): number =>
  meanAt(values, afterAt) - meanAt(values, beforeAt)
const sumOf = <Row>(rows: Row[], valueOf: (row: Row) => number): number =>
  rows.reduce((sum, row) => sum + valueOf(row), 0)
export const isWorkload = ({ frames }: StackRow): boolean => !frames.some((frame) => PROFILER.test(frame.function))

/** Returns an observation for each call under which the measure rose. */
export function risesIn(series: MeasureSeries, isCollected: boolean): Observation[] {
  const { measure, total } = series
  const last = total.readings.length - 1
  if (series.rows.length === 0)
    return hasRisen(total)
      ? [
          {
            measure,
            role: 'support',
            course: total,
            total,
            ...NO_CALL,
            view: { capture: total.readings[last].capture },
          },
        ]
      : []
  const found: Observation[] = []
  let rest = last > 0 ? series.rows.filter(isWorkload) : []
  // A call may climb while the total stays level, or while it spikes for another reason.
  for (const window of [...(hasRisen(total) ? [total] : []), { beforeAt: [0], afterAt: [last] }]) {
    const churning = measure === 'heap' && !isCollected ? churningRows(series, window) : new Set<HeapRow>()
    const isOfRise = window === total
    const whole = total.readings[0].value
    const least = (before: number, shape: Course['shape']): number => {
      if (isOfRise) return sizeOf(total) * LEAST_PART
      // A rate shifts between calls all the time, so one that the total does not show must be nearly all new.
      const { isLevel, least: floor } = MEASURES[measure]
      const own = isLevel ? leastChange(measure, whole, shape) : Math.max(floor, whole * LEAST_PART, before * 2)
      return Math.max(own, total.shape === 'rising' ? sizeOf(total) * LEAST_PART : 0)
    }
    const taken = new Set<HeapRow>()
    for (const [churns, rows] of groupBy(rest, (row) => churning.has(row))) {
      for (const part of largestCalls(rows, ({ values }) => gainIn(window, values), CALLS_READ)) {
        const course = courseOf(measure, total.unit, readingsOf(total.readings, part.rows), least)
        if (!hasRisen(course)) continue
        for (const row of part.rows) taken.add(row)
        const heap = measure === 'heap' ? heapFacts(part.rows, course, isCollected) : undefined
        found.push({ ...observationOf(series, part, course, churns), heap })
      }
    }
    rest = rest.filter((row) => !taken.has(row))
  }
  // A rise that is spread too thinly for any call to explain is still a rise.
  const isByProfiler = sumOf(rest, ({ values }) => gainIn(total, values)) < sizeOf(total) / 2
  return found.length > 0 || isByProfiler ? found : risesIn({ ...series, rows: [] }, isCollected)
}

/**
 * Returns the rows whose rise may be garbage. A heap profile counts what was allocated during its collection as in use, so
 * a line that frees most of what it allocates rises with the heap, up to its share of all allocation.
 */
function churningRows({ rows, total }: MeasureSeries, window: Window): Set<HeapRow> {
  const allocatedBy = ({ allocated }: HeapRow): number => (allocated ? gainIn(window, allocated) : 0)
  const heap = total.readings[window.afterAt[0]].value
  const all = sumOf(rows, allocatedBy)
  const lines = [...groupBy(rows, ({ calls }) => calls.at(-1)).values()]
  return new Set(
    lines.flatMap((line) => {
      const [gain, allocated] = [sumOf(line, ({ values }) => gainIn(window, values)), sumOf(line, allocatedBy)]
      return gain < allocated / 2 && gain <= (1.25 * heap * allocated) / all ? line : []
    }),
  )
}

function heapFacts(rows: HeapRow[], course: Course, isCollected: boolean): Observation['heap'] {
  const { readings, beforeAt, afterAt, before } = course
  // What stays in use was allocated too, though an agent's profiles may not show it.
  const allocated = Math.max(
    sizeOf(course),
    sumOf(rows, (row) => gainIn(course, row.allocated ?? row.values)),
  )
  // Objects that take the place of freed ones are sampled afresh, so the estimate can rise by chance.
  const replacedShare = Math.min(1, Math.max(0, allocated - sizeOf(course)) / (before || 1))
  const [first, last] = [readings[beforeAt[0]].error ** 2, readings[afterAt[0]].error ** 2]
  const error = Math.sqrt(Math.abs(last - first) + 2 * replacedShare * first)
  const isClimb = readings.length >= LONG_CLIMB && readings.slice(1).every(({ value }, i) => value > readings[i].value)
  return {
    allocated,
    churns: sizeOf(course) < allocated / 2,
    mayBeChance: !isClimb && sizeOf(course) < 2.5 * error,
    isCollected,
  }
}

/** Returns the calls that have most of a measure: in the last capture of a level, or of a rate over the whole run. */
export function largestIn(series: MeasureSeries, count: number): Observation[] {
  const { measure, total } = series
  const all = [...total.readings.keys()]
  const afterAt = MEASURES[measure].isLevel ? all.slice(-1) : all
  return largestCalls(series.rows.filter(isWorkload), ({ values }) => meanAt(values, afterAt), count).map((part) => {
    const readings = readingsOf(total.readings, part.rows)
    const values = readings.map(({ value }) => value)
    const sizes = { beforeAt: [0], afterAt, onset: 0, before: values[0], after: meanAt(values, afterAt) }
    const course: Course = { shape: all.length > 1 ? 'steady' : 'single', unit: total.unit, readings, ...sizes }
    return observationOf(series, part, course, false)
  })
}

export function roleOfCall(measure: Measure, call: FunctionInfo, churns: boolean): Role {
  if (!isProgramFrame(call) || (measure === 'heap' && TRANSPORT.test(call.function))) return 'support'
  if (measure === 'heap') return churns ? 'churn' : 'kept'
  return measure === 'locks' || measure === 'channels' ? 'blocked' : 'work'
}

function observationOf(series: MeasureSeries, part: CallRows<HeapRow>, course: Course, churns: boolean): Observation {
  const { measure, total } = series
  const { call, stack, path, calls, inner } = part
  const role = roleOfCall(measure, call, churns)
  const selection = { function: call.function, file: call.file, line: call.line }
  const view = { ...viewOf(series, course), selection, search: call.function }
  return { measure, role, course, total, call, stack, path, calls, inner, view }
}

/** A rise in memory opens as a comparison, and anything else as the profile that has most of it. */
function viewOf({ measure, sampleIndex }: MeasureSeries, course: Course): Query {
  const { readings, beforeAt, afterAt } = course
  const { capture, base } = afterAt.map((i) => readings[i]).reduce((a, b) => (b.value >= a.value ? b : a))
  if (base) return { capture, sampleIndex, base: [base], baseMode: 'base' }
  const isGrowth = measure === 'heap' && hasRisen(course)
  return { capture, sampleIndex, base: isGrowth ? [readings[beforeAt[0]].capture] : undefined }
}
