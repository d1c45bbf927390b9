// Puts the runs of an incident together, and words their causes as findings.
import { counted } from '../goroutines/naming'
import { groupBy } from '../group'
import type { Place } from '../profile/model'
import { capitalized } from '../text/strings'
import { plural, withCommas } from '../text/units'
import { durationText, effectText, evidenceText, gainText } from './evidence'
import { type NamedCause, RULES, type RunFindings } from './find'
import { isTiedByTime } from './join'
import { formatIn, hasRisen, MEASURES, secondsOf, sizeOf } from './measure/course'
import { type Observation, shareOf, totalAt } from './measure/observation'
import {
  CONFIDENCES,
  type Finding,
  type Findings,
  type LargestCalls,
  type Measurement,
  SEVERITIES,
  WANTED_NAMES,
} from './model'
import { chartOf, overviewOf } from './overview'

/** One run's results. Runs of one process and writer follow each other, oldest first. */
export interface SummaryRun extends RunFindings {
  process: string
  /** The pod or host that a log names, or ''. */
  writer: string
  /** Only their paths say that its captures are of one process. */
  isFromFiles: boolean
}

/** A finding with what it was worded from. */
export interface SourcedFinding {
  finding: Finding
  cause: NamedCause
  run: SummaryRun
}

const EFFECTS_SHOWN = 8

export function summarize(runs: SummaryRun[], warnings: string[]): Findings {
  const lineOf = ({ process, writer }: SummaryRun): string => `${process}\0${writer}`
  const latest = new Map(runs.map((run) => [lineOf(run), run]))
  const all = runs.flatMap((run) => {
    const last = latest.get(lineOf(run)) as SummaryRun
    return run.causes.map((cause) => ({ finding: findingOf(cause, run, last === run ? null : last), cause, run }))
  })
  // Replicas and restarts share their faults, so each is reported once, from the run where it is worst.
  const keyOf = ({ finding }: SourcedFinding): string =>
    [
      finding.severity,
      finding.rule === 'crash',
      finding.function || finding.title,
      finding.measurements[0].measure === 'goroutines' && finding.line,
    ].join()
  const merged = [...groupBy(all.sort(worseFirst), keyOf).values()].flatMap((alike) => {
    const [first] = alike
    const processes = [...new Set(alike.map(({ run }) => run.process))]
    const isBack =
      !first.finding.sinceRestart &&
      alike.some(({ finding, run }) => finding.sinceRestart && lineOf(run) === lineOf(first.run))
    const evidence = first.finding.evidence + (isBack ? ' It was also there before the restart.' : '')
    // Two causes in one run are two findings, even at one function.
    const others = alike.filter((each) => each !== first && each.run === first.run)
    return [{ ...first, finding: { ...first.finding, processes, evidence } }, ...others]
  })
  merged.sort(worseFirst)
  const has = new Set(runs.flatMap((run) => run.has))
  const current = [...latest.values()]
  return {
    overview: overviewOf(current, merged),
    chart: chartOf(current, merged),
    findings: merged.map(({ finding }) => finding),
    largest: current.flatMap(largestOf),
    checked: RULES.map(({ id, looksFor, needs, alsoNeeds = [] }) => ({
      rule: id,
      looksFor,
      missing: !needs.some((kind) => has.has(kind)) ? needs : alsoNeeds.filter((need) => !has.has(need)).slice(0, 1),
    })),
    warnings,
  }
}

/** A crash comes first although its run has ended. Anything else from before a restart follows what is still there. */
function worseFirst({ finding: a }: SourcedFinding, { finding: b }: SourcedFinding): number {
  const isOver = ({ sinceRestart, rule }: Finding): number => Number(sinceRestart !== undefined && rule !== 'crash')
  return (
    SEVERITIES.indexOf(a.severity) - SEVERITIES.indexOf(b.severity) ||
    isOver(a) - isOver(b) ||
    b.cost - a.cost ||
    CONFIDENCES.indexOf(a.confidence) - CONFIDENCES.indexOf(b.confidence) ||
    a.function.localeCompare(b.function)
  )
}

const placeOf = (place: Place | null): Place => ({
  function: place?.function ?? '',
  file: place?.file ?? '',
  line: place?.line ?? 0,
})

const measurementOf = ({ measure, role, course, stack }: Observation): Measurement => ({
  ...{ measure, role, shape: course.shape, unit: course.unit },
  values: course.readings.map(({ value }) => value),
  stack: stack.map(placeOf).reverse(),
})

/** `later` is the process's last run, if that is not this one. */
function findingOf(cause: NamedCause, run: SummaryRun, later: SummaryRun | null): Finding {
  const { lead, effects, match, certainty, severity } = cause
  const seen = match.observations[0] === lead ? match.observations : [lead]
  // Files do not say which process wrote them, and a change between two means nothing unless it was the same one.
  const assumesOneProcess = run.isFromFiles && lead.view.base !== undefined
  const { laterTotal = 0 } = run
  const sentences = [
    later && (run.isFromFiles && !run.writer ? 'Before a restart, or in another process:' : 'Before the restart:'),
    match.rule !== 'crash' && evidenceText(seen),
    match.detail,
    severity === 'opportunity' &&
      lead.measure === 'cpu' &&
      run.totals.some(({ measure, course }) => measure === 'cpu' && course.shape === 'falling') &&
      'CPU has fallen since.',
    lead.group &&
      laterTotal > lead.total.after * 1.1 &&
      `These figures are from the last full dump. After it, the total number of goroutines went from ${withCommas(lead.total.after)} to ${withCommas(laterTotal)}.`,
    // The goroutine view's words may have the doubt already.
    !lead.group?.evidence.includes(certainty.doubt?.slice(1, -1) ?? '') && certainty.doubt,
    effects.length > EFFECTS_SHOWN && `Only the ${EFFECTS_SHOWN} largest of its ${effects.length} effects are listed.`,
    assumesOneProcess && 'This assumes that the files come from one process.',
  ]
  // The evidence has told every member of a deadlock already, so each of the others needs only its own line.
  const isTold = ({ group }: Observation): boolean =>
    Boolean(group?.hang?.isRoot) && group?.hang?.report === lead.group?.hang?.report
  const shown = effects.slice(0, EFFECTS_SHOWN)
  return {
    ...placeOf(lead.call),
    rule: match.rule,
    severity,
    title: match.title,
    evidence: sentences.filter(Boolean).join(' '),
    confidence: assumesOneProcess && certainty.confidence === 'sure' ? 'likely' : certainty.confidence,
    gain: match.gain ?? seen.map(gainText).join('; '),
    advice: adviceOf(cause),
    effects: shown.map((effect) => ({
      ...placeOf(isTold(effect) ? (effect.group?.place ?? null) : effect.call),
      evidence: isTold(effect)
        ? `${counted(effect.group?.count ?? 0, 'wait', 'waits')} here, as a part of it.`
        : effectText(effect) + (isTiedByTime(effect, cause) ? ' It is linked to the cause only by its timing.' : ''),
      view: effect.view,
    })),
    measurements: [...seen, ...shown].map(measurementOf),
    cost: cause.weight,
    view: lead.view,
    processes: [run.process],
    related: cause.related.map(({ rule, title, observations }) => ({
      rule,
      title,
      evidence: evidenceText(observations),
    })),
    // No capture can be taken of a run that has ended.
    settledBy: later ? undefined : certainty.settledBy,
    sinceRestart: later ? sinceRestartText(cause, later) : undefined,
  }
}

/** Nothing tells a program that the user writes from one that they only run, except that they have its source. */
function adviceOf({ match: { advice, operatorAdvice, isForCallers }, lead: { call }, hasSource }: NamedCause): string {
  if (!operatorAdvice || (hasSource && call?.origin === 'own')) return advice
  if (call?.origin !== 'own' && !isForCallers) return operatorAdvice
  return `${advice} If you only run this program: ${operatorAdvice.charAt(0).toLowerCase()}${operatorAdvice.slice(1)}`
}

/** Says whether the run after a restart has the same fault, in a size too small for a finding of its own. */
function sinceRestartText({ lead, match }: NamedCause, later: SummaryRun): string {
  const { measure, course, call, stack } = lead
  const { resource, least, isLevel } = MEASURES[measure]
  const total = later.totals.find((each) => each.measure === measure)?.course
  if (match.rule === 'crash') return 'The process has been restarted since then.'
  if (total?.unit !== course.unit)
    return `Cannot tell whether it has come back, without ${WANTED_NAMES[resource]} from after the restart.`
  const values = total.readings.map(({ value }) => value)
  // A goroutine's creator is on none of the later stacks, but its own innermost function is.
  const name = stack.some((frame) => frame.function === call?.function) ? call?.function : lead.group?.place?.function
  const [first, last] = name ? (later.functions[measure]?.get(name) ?? [0, 0]) : [values[0], values[values.length - 1]]
  const seconds = secondsOf(total)
  const climbs = isLevel && course.shape === 'rising'
  const expected = climbs ? (sizeOf(course) * seconds) / secondsOf(course, course.onset) : NaN
  const before = hasRisen(course) ? course.before : 0
  if (last >= before + sizeOf(course) / 2 || last - first >= Math.max(expected / 4, least / 16))
    return `It may be back: this call has ${formatIn(course.unit, last)} since the restart, which is too little or too steady to tell.`
  const count = total.readings.length
  if (count > 1 && seconds > 0 && !(expected < least / 2))
    return `It has not come back in the ${durationText(seconds)} captured since the restart.`
  return `It has not come back so far, though ${plural(count, 'capture')} since the restart ${count === 1 ? 'is' : 'are'} not enough to be sure.`
}

function largestOf({ process, totals, largest }: SummaryRun): LargestCalls[] {
  return (['cpu', 'heap', 'allocation', 'goroutines'] as const).flatMap((measure) => {
    const own = largest.filter((each) => each.measure === measure)
    const total = totals.find((each) => each.measure === measure)?.course
    if (!total || own.length === 0) return []
    // Several goroutine groups may wait in one function.
    const calls = [...groupBy(own, ({ call }) => call?.function).values()]
      .map((alike) => ({
        ...placeOf(alike[0].call),
        figure: formatIn(
          total.unit,
          alike.reduce((sum, { course }) => sum + course.after, 0),
        ),
        share: alike.reduce((sum, each) => sum + shareOf(each), 0),
        view: alike[0].view,
      }))
      .sort((a, b) => b.share - a.share)
    return {
      process,
      name: capitalized(MEASURES[measure].name) + (own[0].course.afterAt.length > 1 ? ', on average' : ''),
      total: formatIn(total.unit, totalAt(total, own[0].course.afterAt)),
      calls,
    }
  })
}
