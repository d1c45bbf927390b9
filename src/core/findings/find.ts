// Finds the causes in one run of a process: it joins what was measured, and then lets the rules name it.
import type { Resource } from '../captures/kinds'
import { groupBy } from '../group'
import { certaintyOf } from './certainty'
import { type Cause, joinCauses } from './join'
import { type Course, hasRisen, type Measure, MEASURES } from './measure/course'
import { type Observation, shareOf } from './measure/observation'
import { sumsByFunction } from './measure/stacks'
import type { Certainty, Extra, IncidentContext, Rule, RuleMatch, Severity } from './model'
import { gcPressure, hotEscape, shortLivedAllocation } from './rules/allocation'
import { CHANGE_RULES, largeCost } from './rules/changes'
import {
  channelBackpressure,
  deadlock,
  GOROUTINE_RULES,
  goroutineLeak,
  goroutineRise,
  lockContention,
  stuckHttp,
} from './rules/concurrency'
import { GC_TRACE_RULES } from './rules/gc-trace'
import { LANGUAGE_RULES } from './rules/language'
import { clientLeak, crash, tickerLeak } from './rules/leaks'
import { LIBRARY_RULES } from './rules/libraries'
import { idleBuffers, largeHolder, nonHeapMemory, pooledBuffers, timerContextLeak } from './rules/memory'

/** The most specific rules come first, because when several recognise one cause, the first names it. */
export const RULES: Rule[] = [
  crash,
  deadlock,
  tickerLeak,
  timerContextLeak,
  idleBuffers,
  pooledBuffers,
  largeHolder,
  stuckHttp,
  clientLeak,
  ...GOROUTINE_RULES,
  lockContention,
  channelBackpressure,
  goroutineLeak,
  goroutineRise,
  ...LIBRARY_RULES,
  ...LANGUAGE_RULES,
  hotEscape,
  ...CHANGE_RULES,
  shortLivedAllocation,
  gcPressure,
  ...GC_TRACE_RULES,
  nonHeapMemory,
  largeCost,
]

export type NamedMatch = RuleMatch & { rule: string }

/** A cause with its name. It is still data: `summary.ts` words it, once it is known whether the run has ended. */
export interface NamedCause extends Cause {
  severity: Severity
  certainty: Certainty
  match: NamedMatch
  /** What other rules recognised in it. */
  related: NamedMatch[]
  hasSource: boolean
}

export interface RunFindings extends Pick<IncidentContext, 'laterTotal' | 'heapAgeSeconds' | 'doubt'> {
  causes: NamedCause[]
  /** The pod or host whose GC trace this is. */
  gcWriter?: string
  totals: { measure: Measure; course: Course }[]
  largest: Observation[]
  /** Rises that were garbage, as a heap profile after a forced collection has shown. */
  collected: Observation[]
  /** Each function's value in the first and the last capture, by which a later run shows whether a fault is back. */
  functions: Partial<Record<Measure, Map<string, [first: number, last: number]>>>

  has: (Resource | Extra)[]
}

const CRASH_WEIGHT = 100
/** A cause that may be innocent ranks as one of this part of its size would. */
const POSSIBLE_WEIGHT = 0.5

const isGeneral = (id: string): boolean => RULES.some((rule) => rule.id === id && rule.isGeneral)
const functionOf = ({ call }: Observation): string => call?.function ?? ''

export function findIn(context: IncidentContext): RunFindings {
  const wasGarbage = ({ heap, course }: Observation): boolean =>
    Boolean(heap?.isCollected && heap.churns) && course.shape === 'spike'
  const causes = joinCauses(context.observations.filter((each) => !wasGarbage(each)))
  const matches = RULES.flatMap((rule) => rule.find(context, causes).map((match) => ({ ...match, rule: rule.id })))
  const byCause = groupBy(matches, (match): Cause | string => {
    const [{ measure, call }] = match.observations
    if (match.rule === crash.id) return crash.id
    return causes.find((cause) => isPartOf(cause, match)) ?? (call ? call.function : `${measure} ${match.title}`)
  })
  const named = [...byCause].map(([key, all]): NamedCause => {
    const match = (typeof key === 'string' ? undefined : all.find((each) => explains(each, key))) ?? all[0]
    const [lead] = match.observations
    const related = all.filter(({ rule }) => rule !== match.rule && !isGeneral(rule))
    const { confidence = 'possible', doubt, settledBy } = match
    const cause = typeof key === 'string' ? { lead, effects: [], weight: steadyWeight(match) } : key
    const certainty = typeof key === 'string' ? { confidence, doubt, settledBy } : certaintyOf(key, context)
    const severity = typeof key !== 'string' || match.isProblem ? 'problem' : 'opportunity'
    const weight = cause.weight * (severity === 'problem' && certainty.confidence === 'possible' ? POSSIBLE_WEIGHT : 1)
    const hasSource = cause.lead.call !== null && context.hasSource(cause.lead.call)
    return { ...cause, weight, severity, certainty, match, related, hasSource }
  })
  return {
    causes: named,
    totals: context.series.map(({ measure, total }) => ({ measure, course: total })),
    largest: context.largest,
    collected: context.observations.filter(wasGarbage),
    functions: Object.fromEntries(context.series.map((series) => [series.measure, endsByFunction(series)])),
    gcWriter: context.gc?.writer,
    laterTotal: context.laterTotal,
    heapAgeSeconds: context.heapAgeSeconds,
    doubt: context.doubt,
    has: evidenceIn(context),
  }
}

/** Whether a rule's match is of something that a cause already has, by its call or on its path. */
function isPartOf({ lead, effects }: Cause, { observations }: RuleMatch): boolean {
  return [lead, ...effects].some((own) =>
    observations.some((seen) => {
      if (seen === own) return true
      // An observation that rose, or is of goroutines, is in a cause of its own already.
      if (own.isMinor || seen.group || hasRisen(seen.course)) return false
      if (!seen.call) return seen.measure === own.measure && own.role === 'support' && hasRisen(own.course)
      const name = functionOf(seen)
      const isAround = seen.stack.some((frame) => frame.function === functionOf(own)) || own.path.includes(name)
      return name === functionOf(own) || (seen.measure === own.measure && isAround)
    }),
  )
}

/** A rule names a cause only if what it recognised is most of it. Otherwise it is listed under it. */
function explains({ observations, rule }: NamedMatch, { lead }: Cause): boolean {
  if (observations.includes(lead)) return true
  return (
    !isGeneral(rule) &&
    observations.some(
      (seen) => seen.measure === lead.measure && seen.call !== null && seen.course.after >= lead.course.after / 2,
    )
  )
}

function steadyWeight({ observations, rule }: NamedMatch): number {
  if (rule === crash.id) return CRASH_WEIGHT
  const weights = observations.map((each) => {
    const { measure, course } = each
    // A wait has no whole that it is a share of, so it ranks by how many goroutines it holds up.
    if (measure === 'locks' || measure === 'channels')
      return course.unit === 'waiting' ? Math.min(0.9, course.after / 4) : 0.25
    return shareOf(each) * (measure === 'heap' ? Math.min(1, course.after / MEASURES.heap.large) : 1)
  })
  // What no rule recognises may be the program's proper work, and garbage costs only through the collector.
  const isGarbage = observations.every(({ measure }) => measure === 'allocation')
  return Math.max(...weights) * (isGeneral(rule) ? (isGarbage ? 0.25 : 0.5) : 1)
}

function endsByFunction({ rows, total }: IncidentContext['series'][number]): Map<string, [number, number]> {
  const [first, last] = [0, total.readings.length - 1].map((at) => {
    const sums = sumsByFunction(
      rows,
      ({ values }) => values[at],
      ({ frames }) => frames,
    )
    return new Map(sums.map(({ name, sum }) => [name, sum]))
  })
  return new Map([...last].map(([name, sum]) => [name, [first.get(name) ?? 0, sum]]))
}

function evidenceIn(context: IncidentContext): RunFindings['has'] {
  const { cpu, allocated, heap, mutex, block, memStats, build, series } = context
  const readings = (wanted: Measure): number =>
    series.find(({ measure }) => measure === wanted)?.total.readings.length ?? 0
  const top = (cpu?.lines().at(0) ?? allocated?.lines().at(0))?.place
  const present: Record<Resource | Extra, unknown> = {
    ...{
      cpu,
      heap: allocated ?? heap,
      mutex,
      block,
      goroutines: context.hasDumps,
      memstats: memStats.at(0) ?? context.gc,
    },
    // If no cost is in the user's code, there is no source to miss.
    ...{ source: !top || context.sourceAt(top), compiler: build },
    ...{ snapshot: heap, series: readings('heap') >= 3, periods: readings('cpu') >= 2 },
  }
  return (Object.keys(present) as RunFindings['has']).filter((kind) => present[kind])
}
