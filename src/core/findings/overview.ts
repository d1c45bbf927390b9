// The sentences and the chart that the summary opens with.
import type { Chart, ChartId } from '../chart'
import { shortName } from '../go/names'
import { counted } from '../goroutines/naming'
import { capitalized } from '../text/strings'
import { displayValue, plural, wholePercent } from '../text/units'
import { changeText, durationText, listOf, lowered, rangeText, waitsForReader } from './evidence'
import {
  type Course,
  formatIn,
  hasRisen,
  leastChange,
  type Measure,
  MEASURES,
  secondsOf,
  sizeOf,
  type Unit,
} from './measure/course'
import { type Observation, shareOf } from './measure/observation'
import { CONFIDENCE_WORDS } from './model'
import type { SourcedFinding, SummaryRun } from './summary'

const PROCESSES_TOLD = 3
/** These are named only when they change, since they are seldom what a reader asks about. */
const LESSER: Measure[] = ['stacks', 'other', 'outside', 'channels']
/** A figure that differs by less than this part of itself is called level. */
const LEVEL = 0.25

const STALE_SECONDS = 10

const NOTHING_READ =
  'Nothing could be measured. The summary reads Go’s own CPU, heap, mutex and block profiles with function names, goroutine dumps, memory statistics, metrics and gctrace lines.'

/** `runs` are the last of each process, and `found` is worst first. */
export function overviewOf(runs: SummaryRun[], found: SourcedFinding[]): string[] {
  const problems = found.filter(({ finding }) => finding.severity === 'problem')
  const measured = runs.filter(({ totals }) => totals.length > 0)
  if (measured.length === 0 && problems.length === 0) return [NOTHING_READ]
  const rank = (run: SummaryRun): number => problems.findIndex((each) => each.run === run) + 1 || Infinity
  const told = measured.toSorted((a, b) => rank(a) - rank(b) || 0).slice(0, PROCESSES_TOLD)
  const named = (run: SummaryRun, text: string, startsWithWord = true): string =>
    measured.length > 1 && text ? `In ${run.writer || run.process}, ${text}` : startsWithWord ? capitalized(text) : text
  const [crashes, others] = [true, false].map((isCrash) =>
    problems.filter(({ finding }) => (finding.rule === 'crash') === isCrash),
  )
  const [ongoing, past] = [false, true].map((isPast) =>
    others.filter(({ finding }) => Boolean(finding.sinceRestart) === isPast),
  )
  const hasSeries = measured.some(({ totals }) => totals.some(({ course }) => course.shape !== 'single'))
  const doubtful = problems.length === 0 ? measured.find(({ doubt }) => doubt) : undefined
  return [
    ...crashes
      .slice(0, 1)
      .map(({ finding, cause }) => `${finding.title}${at(cause.lead)}. ${cause.match.detail ?? ''}`),
    ...told.map((run) => named(run, changesText(run).changes)),
    ...told.flatMap(({ collected }) => collected.slice(0, 1).map(garbageText)),
    doubtful ? named(doubtful, `cannot tell whether all is well. ${doubtful.doubt}`) : verdictText(ongoing),
    ...told.map((run) => named(run, changesText(run).rest)),
    measured.some(hasStopped)
      ? 'The program has almost stopped doing work. Unless requests also stopped, it is hung.'
      : problems.length === 0 && hasSeries && !doubtful
        ? 'The captures show no problem.'
        : '',
    ...past
      .slice(0, 2)
      .map(
        ({ finding, cause }) =>
          `Before the restart: ${lowered(finding.title)}${at(cause.lead)}. ${finding.sinceRestart ?? ''}`,
      ),
    ...told.slice(0, 1).map((run) => named(run, largestText(run), false)),
    measured.length > told.length
      ? `This overview covers ${told.length} of ${measured.length} processes, and the findings cover all.`
      : '',
    problems.length === 0 && !hasSeries && !doubtful
      ? 'No known fault was recognised, but there may still be one.'
      : '',
    crashes.length > 0 ? '' : openText(measured),
  ].filter(Boolean)
}

const at = ({ call }: Observation): string => (call ? `, at ${shortName(call.function)}` : '')

const hasStopped = ({ totals }: SummaryRun): boolean =>
  totals.some(
    ({ measure, course }) => measure === 'cpu' && course.shape === 'falling' && course.after < course.before / 10,
  )

/** Says what rose and fell, and what did not. */
function changesText({ totals }: SummaryRun): { changes: string; rest: string } {
  const series = totals.filter(({ course }) => course.shape !== 'single')
  const size = ({ measure, course }: (typeof totals)[number]): number =>
    Math.abs(course.after - course.before) / MEASURES[measure].large
  const rangeOf = ({ readings }: Course): number[] =>
    [Math.min, Math.max].map((pick) => pick(...readings.map(({ value }) => value)))
  // A wide range that has no shape, or that sampling could explain, is still told.
  const isWide = ({ measure, course }: (typeof totals)[number]): boolean => {
    const [low, high] = rangeOf(course)
    return course.shape !== 'steady' || high - low >= leastChange(measure, low, 'step')
  }
  const changed = series.filter(isWide).sort((a, b) => size(b) - size(a))
  const steady = series.filter((each) => !isWide(each) && !LESSER.includes(each.measure))
  const stays = steady.flatMap(({ measure, course }) => {
    const [low, high] = rangeOf(course)
    if (measure === 'locks' && high < MEASURES.locks.least) return []
    const isLevel = formatIn(course.unit, low) === formatIn(course.unit, high) || high - low <= high * LEVEL
    return `${MEASURES[measure].name} (${isLevel ? formatIn(course.unit, course.after) : rangeText(course.unit, low, high)})`
  })
  const seconds = Math.max(...series.map(({ course }) => secondsOf(course) || 0))
  const changes = changed.map(({ measure, course }, i) => {
    const [low, high] = rangeOf(course)
    const change =
      course.shape === 'steady'
        ? `varied between ${rangeText(course.unit, low, high).replace(' to ', ' and ')}`
        : changeText(course, i === 0)
    return `${MEASURES[measure].name} ${change}`
  })
  const rest = stays.length > 0 ? `there was no large change in ${listOf(stays, 'disjunction')}.` : ''
  if (changes.length === 0)
    return { changes: '', rest: rest && `${seconds > 0 ? `over ${durationText(seconds)}, ` : ''}${rest}` }
  return { changes: `${changes[0]}.${changes.length > 1 ? ` ${capitalized(listOf(changes.slice(1)))}.` : ''}`, rest }
}

const garbageText = (observation: Observation): string =>
  `A forced collection freed most of the ${displayValue(observation.course.after, 'bytes')}${at(observation).slice(1)}, so that was garbage.`

function verdictText(ongoing: SourcedFinding[]): string {
  if (ongoing.length === 0) return ''
  const [{ finding, cause }] = ongoing
  const sureness = CONFIDENCE_WORDS[finding.confidence]
  const more =
    ongoing.length > 1
      ? ` There ${ongoing.length > 2 ? 'are' : 'is'} ${plural(ongoing.length - 1, 'other problem')}.`
      : ''
  const title = lowered(finding.title).replace(/^(likely|possible) /, '')
  const writers = cause.effects.find(waitsForReader)
  const slowReaders = writers?.group
    ? ` Meanwhile ${counted(writers.group.count, 'wait', 'waits')} for the other end of a connection to read${at(writers)}.`
    : ''
  const doubt = finding.confidence === 'possible' && cause.certainty.doubt ? ` ${cause.certainty.doubt}` : ''
  return `${sureness} ${cause.effects.length > 0 ? 'cause' : 'problem'}: ${title}${at(cause.lead)}.${doubt}${slowReaders}${more}`
}

function largestText({ largest, totals }: SummaryRun): string {
  // Statistics have no calls to name, so we give their figures.
  const figures = totals.flatMap(({ measure, course: { shape, unit, after } }) =>
    largest.length > 0 || shape !== 'single' || after === 0
      ? []
      : `${MEASURES[measure].name}, ${formatIn(unit, after)}`,
  )
  if (figures.length > 0) return `The statistics give these figures: ${figures.join('; ')}.`
  const WHOLES = { cpu: 'CPU', heap: 'the heap', allocation: 'allocation', goroutines: 'goroutines' }
  const hasCpu = largest.some(({ measure }) => measure === 'cpu')
  const parts = Object.entries(WHOLES).flatMap(([measure, whole]) => {
    const top = largest.find((each) => each.measure === measure)
    // Few goroutines are no cost, and where the CPU is known, it says what allocating costs.
    const isSmall =
      measure === 'goroutines'
        ? (top?.course.after ?? 0) < MEASURES.goroutines.least
        : measure === 'allocation' && hasCpu
    if (!top?.call || isSmall) return []
    return `${shortName(top.call.function)} has ${wholePercent(shareOf(top))} of ${whole} (${formatIn(top.course.unit, top.course.after)}${top.course.afterAt.length > 1 ? ' on average' : ''})`
  })
  return parts.length > 0 ? `${listOf(parts)}.` : ''
}

/** Says what the captures cannot rule out. */
function openText(runs: SummaryRun[]): string {
  const shapesOf = (wanted: Measure): string[] =>
    runs.flatMap(({ totals }) =>
      totals
        .filter(({ measure }) => measure === wanted || (wanted === 'heap' && ['live', 'footprint'].includes(measure)))
        .map(({ course }) => course.shape),
    )
  const having = (test: (shapes: string[]) => boolean): string =>
    listOf(
      (['heap', 'goroutines', 'cpu'] as const)
        .filter((measure) => test(shapesOf(measure)))
        .map((measure) => MEASURES[measure].name),
      'disjunction',
    )
  const once = having((shapes) => shapes.length > 0 && shapes.every((shape) => shape === 'single'))
  const never = having((shapes) => shapes.length === 0)
  const age = Math.max(...runs.map(({ heapAgeSeconds = 0 }) => heapAgeSeconds))
  return [
    once && `One capture cannot show a change in ${once}.`,
    runs.some(({ totals }) =>
      totals.some(({ measure, course }) => measure === 'locks' && course.unit === 'nanoseconds' && course.after > 0),
    ) && 'Lock waits are known only as a total since the start, which cannot show a change.',
    age >= STALE_SECONDS &&
      `The heap profile misses the last ${durationText(age)} or more, since no collection ran. A profile taken after a forced collection (capture -gc) would be current.`,
    never && `There is no data about ${never}.`,
  ]
    .filter(Boolean)
    .join(' ')
}

const CHART_IDS: Partial<Record<Unit, ChartId>> = {
  bytes: 'heap',
  'bytes/s': 'allocation',
  cores: 'cpu',
  count: 'goroutines',
  waiting: 'waiting',
}

/** Charts the first problem that changed, as a part of its measure. Without one, it charts the largest change of a total. */
export function chartOf(runs: SummaryRun[], found: SourcedFinding[]): Chart | null {
  const isTimed = (course: Course): boolean =>
    secondsOf(course) > 0 && course.readings.every(({ time }) => time !== null)
  const lead = found.map(({ cause }) => cause.lead).find(({ course }) => hasRisen(course) && isTimed(course))
  const size = ({ measure, course }: { measure: Measure; course: Course }): number =>
    hasRisen(course) ? sizeOf(course) / MEASURES[measure].large : 0
  const shown = lead
    ? { measure: lead.measure, course: lead.total }
    : runs
        .flatMap(({ totals }) => totals)
        .filter(({ course }) => isTimed(course))
        .sort((a, b) => size(b) - size(a))
        .at(0)
  const id = shown && CHART_IDS[shown.course.unit]
  if (!id) return null
  return {
    id,
    title: capitalized(MEASURES[shown.measure].name),
    series: lead?.call ? [{ name: lead.call.function, label: shortName(lead.call.function) }] : [],
    points: shown.course.readings.map(({ time, capture, base, value }, i) => ({
      ...{ time: time ?? 0, capture, base, total: value, isAfterBreak: false },
      parts: lead?.call ? [lead.course.readings[i].value] : [],
    })),
  }
}
