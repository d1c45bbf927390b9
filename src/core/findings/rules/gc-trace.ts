// These rules read the lines of GODEBUG=gctrace=1, which may be all that a killed process has left.
import { inSteps, isLongEnough, ratesAt } from '../../memory/gctrace'
import { displayValue, wholePercent, withCommas } from '../../text/units'
import { durationText } from '../evidence'
import { courseOf, secondsOf } from '../measure/course'
import { NO_CALL, type Observation } from '../measure/observation'
import type { IncidentContext, Rule, RuleMatch } from '../model'
import { causeRule, shapeWords } from './changes'

const size = (bytes: number): string => displayValue(bytes, 'bytes')

const NO_CALLS = 'A GC trace does not say which call allocates the memory.'

const liveHeap = causeRule(
  { id: 'live-heap', looksFor: 'A live heap that rises, in a GC trace', needs: ['memstats'] },
  ({ lead }) => {
    const { measure, course } = lead
    if (measure === 'collector')
      return {
        title: `The collector’s CPU ${shapeWords(lead)}`,
        advice: 'Take a heap profile and see what allocates most. If the heap is near GOMEMLIMIT, raise the limit.',
      }
    if (measure !== 'live') return null
    const seconds = secondsOf(course, course.onset)
    const [unit, length] = seconds < 60 ? ['second', 1] : ['minute', 60]
    const rate = ((course.after - course.readings[course.onset].value) * length) / seconds
    return {
      title: `The live heap ${course.shape === 'rising' ? 'keeps growing' : shapeWords(lead)}`,
      detail:
        course.shape === 'rising' && seconds > 0
          ? `It grew ${size(rate)} a ${unit} until the last collection in the log.`
          : undefined,
      advice: `${NO_CALLS} Record the service with profdesk capture -every=1m, so that heap profiles exist before it is next killed.`,
    }
  },
)

/** Go's workers take a quarter of the processors while they mark, so this share means that a collection is always running. */
const CONSTANT_SHARE = 0.25

const PARTS = 4

function steadyFaults({ gc }: IncidentContext): RuleMatch[] {
  const steps = gc ? inSteps(gc.steps, PARTS) : []
  const [before, last] = [steps.at(-2), steps.at(-1)]
  if (!gc || !before || !last || !isLongEnough(gc.steps)) return []
  const { cores, perSecond } = ratesAt(steps, steps.length - 1)
  const [course, total] = [cores, gc.processors].map((value) =>
    courseOf('collector', 'cores', [{ capture: gc.capture, time: null, value, error: 0 }]),
  )
  const observations: Observation[] = [
    { measure: 'collector', role: 'support', course, total, ...NO_CALL, view: { capture: gc.capture } },
  ]
  const period = `In the last ${durationText(last.at - before.at)} of the log`
  // With the default GOGC, the goal is twice the live heap. Only a memory limit or a low GOGC brings it this close.
  const isSqueezed = last.goal < last.live * 1.25
  const matches: (RuleMatch | false)[] = [
    last.forced * 2 > last.count &&
      perSecond > 1 / 60 && {
        observations,
        confidence: 'sure',
        title: 'The program forces most of its collections',
        detail: `${period}, ${withCommas(last.forced)} of ${withCommas(last.count)} collections were forced.`,
        advice:
          'Look for calls of runtime.GC or debug.FreeOSMemory, and for a tool that fetches heap profiles with gc=1.',
      },
    cores >= CONSTANT_SHARE * gc.processors && {
      observations,
      isProblem: true,
      confidence: 'likely',
      title: 'The collector runs all the time',
      detail: `${period} it took ${wholePercent(cores / gc.processors)} of the processors, with ${size(last.live)} live and a goal of ${size(last.goal)}.`,
      advice: isSqueezed
        ? 'The goal leaves almost no room above the live heap, as happens near GOMEMLIMIT. Raise the limit, or keep less in memory.'
        : 'Take a heap profile and see what allocates most, or raise GOGC if there is memory to spare.',
    },
  ]
  return matches.filter((match) => match !== false)
}

export const GC_TRACE_RULES: Rule[] = [
  liveHeap,
  { id: 'gc-load', looksFor: 'Constant or forced collections, in a GC trace', needs: ['memstats'], find: steadyFaults },
]
