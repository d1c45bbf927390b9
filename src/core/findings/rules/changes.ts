// These rules give a plain name to any cause that no other rule has recognised, so that nothing measured goes unreported.
import type { Resource } from '../../captures/kinds'
import { wholePercent } from '../../text/units'
import { isHot, LARGE_SHARE } from '../costs'
import type { Cause } from '../join'
import { MB, type Measure, MEASURES } from '../measure/course'
import { isInFlight, type Observation, shareOf } from '../measure/observation'
import type { IncidentContext, Naming, Rule, RuleMatch } from '../model'

/** Makes a rule that names causes. `name` returns null for one that is not its kind. */
export const causeRule = (
  rule: Omit<Rule, 'find'>,
  name: (cause: Cause, context: IncidentContext) => Naming | null,
): Rule => ({
  ...rule,
  find: (context, causes) =>
    causes.flatMap((cause) => {
      const naming = name(cause, context)
      return naming ? { ...naming, observations: [cause.lead] } : []
    }),
})

const riseRule = (id: string, looksFor: string, needs: Resource, name: (lead: Observation) => Naming | null): Rule =>
  causeRule(
    { id, looksFor, needs: [needs], alsoNeeds: needs === 'heap' ? ['series'] : ['periods'], isGeneral: true },
    ({ lead }) => name(lead),
  )

/** Says how a figure changed, as in `CPU has risen`. */
export const shapeWords = ({ course: { shape } }: Observation): string =>
  shape === 'rising' ? 'keeps rising' : shape === 'spike' ? 'spiked' : 'has risen'

function heapAdvice(lead: Observation): Omit<Naming, 'title'> {
  if (isInFlight(lead))
    return {
      advice:
        'Find what this code waits for before it releases the memory, such as a slow reader, and limit how much data may be waiting.',
      operatorAdvice:
        'Look for a client that is slow or asks for too much, and for a limit on buffered or concurrent work.',
    }
  if (lead.role === 'support')
    return {
      advice: 'See which connections or goroutines it belongs to, in a goroutine dump.',
      operatorAdvice: 'Count the open connections by client, and set an idle timeout and a limit on them.',
    }
  return {
    advice:
      'Follow the value to whatever keeps it, such as a map, a slice or a queue, and limit its size or evict entries from it. A heap dump names the holder: see profdesk holders -help.',
    operatorAdvice:
      'Find what the program is asked to keep more of, such as keys, sessions or subscriptions, and by which client. Then set its limit for that.',
  }
}

const MORE_WORK = {
  advice: 'Find what triggers this work, and do less of it or do it less often.',
  operatorAdvice:
    'Look in the logs for the requests or the job that began at that time. Limit that client, or give its requests a timeout.',
}

export const CHANGE_RULES = [
  riseRule('heap-growth', 'Memory in use that keeps rising', 'heap', (lead) =>
    lead.measure === 'heap' && lead.course.shape === 'rising'
      ? {
          title: `Memory in use ${lead.heap?.mayBeChance ? 'may be' : 'keeps'} growing`,
          ...heapAdvice(lead),
        }
      : null,
  ),
  riseRule('heap-rise', 'Memory in use that steps up or spikes', 'heap', (lead) =>
    lead.measure === 'heap' && lead.course.shape !== 'rising'
      ? { title: `Memory in use ${shapeWords(lead)}`, ...heapAdvice(lead) }
      : null,
  ),
  riseRule('cpu-rise', 'CPU that rises', 'cpu', (lead) =>
    lead.measure === 'cpu' ? { title: `CPU ${shapeWords(lead)}`, ...MORE_WORK } : null,
  ),
  riseRule('allocation-rise', 'Allocation that speeds up', 'heap', (lead) =>
    lead.measure === 'allocation' ? { title: `The rate of allocation ${shapeWords(lead)}`, ...MORE_WORK } : null,
  ),
]

// The rest is the rule for steady costs that no other rule has recognised.

/** A function's memory in use is large from this much, and this share. */
export const LARGE_HEAP = { bytes: 32 * MB, share: 0.25 }
/** In a run of several captures, the largest call is a finding if it has this share of a measure that is large. */
const DOMINANT_SHARE = 0.3

const AT_START = /^runtime\.(main|doInit\d?)$/

function costMatch(observation: Observation, hasOneHeap: boolean): RuleMatch {
  const { measure, course, stack } = observation
  const isAtStart = stack.some((frame) => AT_START.test(frame.function))
  const share = wholePercent(shareOf(observation))
  const lacksRate = measure === 'allocation' && course.unit === 'bytes'
  const match: Omit<RuleMatch, keyof Naming> = {
    observations: [observation],
    confidence: lacksRate ? 'likely' : 'sure',
  }
  if (measure !== 'heap')
    return {
      ...match,
      title: `${share} of ${measure === 'cpu' ? 'the CPU' : 'allocation'} is under one call`,
      advice: 'This may be the program’s main job. If not, it is the first place to optimise.',
    }
  return {
    ...match,
    title: `${share} of the heap ${isAtStart ? 'is loaded at the start' : 'is allocated under one call'}`,
    detail: isAtStart ? 'The main goroutine allocated it, as it does while a program starts.' : undefined,
    advice: isAtStart
      ? 'If it is too much, load less of it, load it on demand, or keep it in a more compact form.'
      : 'Unless this is a table or cache of an intended size, find what keeps the memory and limit it.',
    ...(hasOneHeap && !isAtStart && { settledBy: NEEDS_SERIES }),
  }
}

export const NEEDS_SERIES = {
  capture: 'heap',
  text: 'One heap profile cannot prove a leak. Three, some minutes apart, would show whether it grows.',
} as const

export const largeCost: Rule = {
  id: 'large-cost',
  looksFor: 'A call that accounts for much of the CPU, the allocation or the heap',
  needs: ['cpu', 'heap'],
  isGeneral: true,
  find(context) {
    const { cpu, allocated, heap, largest, isOneCapture, series } = context
    const heapTotal = series.find(({ measure }) => measure === 'heap')?.total
    const functions = [heap, cpu, allocated].flatMap((costs) =>
      (costs?.functions({}) ?? [])
        .filter((each) =>
          costs === heap
            ? each.share >= LARGE_HEAP.share && each.value >= LARGE_HEAP.bytes
            : costs && isHot(context, costs, each, LARGE_SHARE),
        )
        .flatMap((each) => costs?.observe(each) ?? []),
    )
    const isLarge = (observation: Observation): boolean =>
      isOneCapture ||
      (shareOf(observation) >= DOMINANT_SHARE &&
        observation.course.unit !== 'nanoseconds' &&
        observation.course.after >= MEASURES[observation.measure].large)
    // A call is named beside the functions under it only if they leave most of it unexplained.
    const calls = (['heap', 'cpu', 'allocation'] satisfies Measure[])
      .flatMap((measure) => largest.find((each) => each.measure === measure) ?? [])
      .filter(isLarge)
      .filter((call) => {
        const within = functions.filter(
          ({ measure, stack }) =>
            measure === call.measure && stack.some((frame) => frame.function === call.call?.function),
        )
        return within.reduce((sum, each) => sum + shareOf(each), 0) < shareOf(call) * 0.75
      })
    const order = ({ measure }: Observation): number => Number(measure === 'allocation')
    return [...calls, ...functions]
      .sort((a, b) => order(a) - order(b))
      .map((each) => costMatch(each, heapTotal?.shape === 'single'))
  },
}
