// Puts observations into words: what was measured, when, and how much of the whole it is.
import { shortName } from '../go/names'
import { calls } from '../goroutines/judge/dump-index'
import { usesUpPool } from '../goroutines/judge/pools'
import { goroutines } from '../goroutines/naming'
import { capitalized } from '../text/strings'
import { displayValue, wholePercent, withCommas } from '../text/units'
import { type Course, formatIn, hasRisen, MEASURES, secondsOf, sizeOf, type Unit } from './measure/course'
import { type Observation, shareOf, wholeRiseOf } from './measure/observation'

const VALUES_SHOWN = 6
const DAY_SECONDS = 86_400

export const lowered = (title: string): string => title.replace(/^\p{Lu}(?!\p{Lu})/u, (letter) => letter.toLowerCase())

export const listOf = (items: string[], type: Intl.ListFormatType = 'conjunction'): string =>
  new Intl.ListFormat('en-GB', { type }).format(items)

export function durationText(seconds: number): string {
  if (seconds < 90) return `${Math.max(1, Math.round(seconds))} s`
  if (seconds < 90 * 60) return `${Math.round(seconds / 60)} min`
  return seconds < 2 * DAY_SECONDS ? `${Math.round(seconds / 3600)} h` : `${Math.round(seconds / DAY_SECONDS)} days`
}

/** A time in UTC, since a report's readers may be in any zone. It has the date if what is told spans a day. */
export const clockOf = (time: number, spanSeconds: number): string =>
  new Date(time)
    .toISOString()
    .slice(spanSeconds < DAY_SECONDS ? 11 : 0, 19)
    .replace('T', ' ')

/** Says when a rise began, as `, starting between 14:02:10 and 14:02:35 UTC`. It is empty if the captures cannot say. */
function onsetText(course: Course): string {
  const { readings, shape, afterAt } = course
  const clock = (i: number): string => clockOf(readings[i].time ?? 0, secondsOf(course))
  if (!(secondsOf(course) > 0)) return ''
  if (readings[0].isTimeGuessed) return shape === 'spike' ? '' : ` in ${durationText(secondsOf(course, course.onset))}`
  if (shape === 'spike') return ` at ${clock(afterAt[0])} UTC`
  const onset = course.onset
  if (onset === 0 && shape === 'rising') return ` in ${durationText(secondsOf(course))}`
  return `, starting between ${clock(onset)} and ${clock(onset + 1)} UTC`
}

/** A figure without the word for its unit, where another beside it has that. */
const bareFigure = (unit: Unit, value: number, format = formatIn): string => format(unit, value).split(' ')[0]

export const rangeText = (unit: Unit, from: number, to: number, format = formatIn): string =>
  `${bareFigure(unit, from, format)} to ${format(unit, to)}`

/** Says how a figure changed, as `rose from 4MB to 75MB, starting between 14:02:10 and 14:02:35 UTC`. */
export function changeText(course: Course, withTime = true, format = formatIn): string {
  const { shape, unit, before, after, readings } = course
  const span = `from ${rangeText(unit, before, after, format)}`
  const when = withTime ? onsetText(course) : ''
  const last = readings[readings.length - 1].value
  if (shape === 'falling') return `fell ${span}`
  if (shape === 'spike') return `spiked ${span}${when}${last < after ? `, and ended at ${format(unit, last)}` : ''}`
  return `${shape === 'rising' ? 'climbed' : 'rose'} ${span}${when}`
}

function valuesText({ unit, readings }: Course): string {
  const shown = readings.map(({ value }) => bareFigure(unit, value))
  return (shown.length > VALUES_SHOWN ? [...shown.slice(0, 2), '…', ...shown.slice(-3)] : shown).join(' → ')
}

const SUBJECTS = {
  heap: 'memory in use',
  goroutines: 'their number',
  cpu: 'CPU',
  allocation: 'allocation',
  locks: 'waiting for its lock',
  channels: 'waiting to send',
  stacks: 'stack memory',
  other: 'memory outside the heap',
  footprint: 'the runtime’s memory',
  outside: 'resident memory outside Go’s accounts',
  live: 'the live heap',
  collector: 'the collector’s CPU',
}

/** A steady cost, as `38% of CPU, 0.40 cores`. */
function costText(observation: Observation): string {
  const { measure, course, total } = observation
  const [share, figure] = [wholePercent(shareOf(observation)), formatIn(course.unit, course.after)]
  if (measure === 'cpu') return `${share} of CPU, ${figure}${course.unit === 'count' ? ' samples' : ''}`
  if (measure === 'allocation')
    return `${share} of allocated bytes, ${figure}${course.unit === 'bytes' ? ' since the start' : ''}`
  if (measure === 'heap') return `${figure} in use, ${share} of the heap`
  if (measure === 'goroutines') return `${goroutines(course.after)}, ${share} of all`
  if (measure === 'locks' || measure === 'channels')
    return course.unit === 'waiting' ? `${figure} are waiting here on average` : `${figure} of waiting since the start`
  return `${figure} of ${formatIn(total.unit, total.after)}`
}

function groupText({ group, course }: Observation, isBrief: boolean): string {
  const { count, states, verdict, evidence } = group as NonNullable<Observation['group']>
  if (group?.hang?.isRoot && !isBrief) return group.hang.report.text
  const state = Object.keys(states).at(0)
  const what = `${goroutines(count)}${state && state !== 'unknown state' ? ` (${state})` : ''}`
  if (hasRisen(course) && (isBrief || verdict === 'ok'))
    return `Goroutines${state && state !== 'unknown state' ? ` (${state})` : ''} ${changeText(course, !isBrief)}.${group?.hasMoved && !isBrief ? ' They are not new: they came here from other lines.' : ''}`
  // The goroutine view's own words keep the two from contradicting each other.
  const began = hasRisen(course) && course.onset > 0 && onsetText(course).replace(/^,? (starting )?/, '')
  const reasons = isBrief && verdict === 'ok' ? '' : evidence
  return `${/^[\d,]+ /.test(reasons) ? '' : `${what}. `}${reasons}${began ? ` The rise began ${began}.` : ''}`.trim()
}

/** Whether its goroutines are blocked in writing to a connection, which happens when the other end does not read. */
export const waitsForReader = ({ group }: Observation): boolean =>
  group?.kind === 'io' && calls(group, /^internal\/poll\.\(\*pollDesc\)\.waitWrite$/) && !calls(group, /\.connect$/)

/** One sentence on an effect. */
export function effectText(observation: Observation): string {
  const { measure, course, role, group } = observation
  if (group)
    return `${groupText(observation, true)}${waitsForReader(observation) ? ' They wait for the other end to read.' : ''}`
  const garbage = role === 'churn' ? ' It may be garbage, since these lines free most of what they allocate.' : ''
  return `${capitalized(SUBJECTS[measure])} ${changeText(course, false)}.${garbage}`
}

/** What was measured of a cause. A steady cost may have been seen in several measures. */
export function evidenceText(observations: Observation[]): string {
  const [lead] = observations
  const { measure, course, call, inner, heap, group } = lead
  if (group) return groupText(lead, false)
  const within = inner && `${wholePercent(inner.share)} of it is in ${shortName(inner.function)}.`
  if (!hasRisen(course)) return [`${observations.map(costText).join('; ')}.`, within].filter(Boolean).join(' ')
  const whole = `${wholePercent(shareOf(lead))} of ${wholeRiseOf(lead) === null ? 'all' : 'the rise in'} ${MEASURES[measure].name}`
  const minutes = secondsOf(course, course.onset) / 60
  const rate =
    measure === 'heap' &&
    course.shape === 'rising' &&
    minutes > 0 &&
    `${displayValue((course.after - course.readings[course.onset].value) / minutes, 'bytes')} a minute, and `
  return [
    `${capitalized(call ? SUBJECTS[measure] : measure === 'goroutines' ? 'the number of goroutines' : SUBJECTS[measure])}${call ? ' under this call' : ''} ${changeText(course)}${course.readings.length > 2 ? ` (${valuesText(course)})` : ''}.`,
    call && `That is ${rate || ''}${whole}.`,
    within,
    heap?.churns &&
      `Its lines allocated ${displayValue(heap.allocated, 'bytes')} in that time, and freed most of that.`,
    heap?.isCollected && 'The last profile followed a forced collection, so this is not garbage.',
  ]
    .filter(Boolean)
    .join(' ')
}

/** Says the most that a fix can gain. By Amdahl's law, removing a share f of CPU gives a speedup of at most 1/(1−f). */
export function gainText(observation: Observation): string {
  const { measure, course, total, group } = observation
  const size = formatIn(course.unit, sizeOf(course))
  const end = course.shape === 'rising' ? ', and an end to the growth' : ''
  if (group) {
    const count = Math.round(hasRisen(course) ? sizeOf(course) : group.verdictCount)
    if (group.hang?.isRoot)
      return `${goroutines(group.hang.report.count)} would ${group.hang.report.kind === 'holder' && group.hang.report.verdict !== 'stuck' ? 'wait less' : 'run again'}`
    if (group.checks.some((check) => usesUpPool(check) || check === 'unserved'))
      return 'the calls that wait would be served again'
    if (group.hasMoved) return `${goroutines(count)} would be free for other work`
    return count === 1
      ? '1 fewer goroutine, with its stack and everything that it refers to'
      : `${withCommas(count)} fewer goroutines, with their stacks and everything that they refer to`
  }
  if (measure === 'heap' || measure === 'live')
    return `${size} of live heap, and about the same amount of GC headroom${end}`
  if (hasRisen(course) || total.unit === 'waiting' || MEASURES[measure].isLevel) return `${size} less${end}`
  const share = shareOf(observation)
  if (measure !== 'cpu') return `${wholePercent(share)} of all allocation, and the GC work that it causes`
  return `${wholePercent(share)} of CPU${share < 0.9 ? `, or ${(1 / (1 - share)).toFixed(2)}× the work from the same cores` : ''}`
}
