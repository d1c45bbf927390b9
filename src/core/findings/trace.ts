// The findings of an execution trace. They are about single waits and their wakers, which no profile has, so they have rules
// of their own.
import { NONE, type Place } from '../profile/model'
import { plural, wholePercent, withCommas } from '../text/units'
import { type Cause, causesOf, guiltyPlace } from '../trace/causes'
import { type Group, groupFigures, groupsOf, isSystem, slowAndTypical, worksIn } from '../trace/groups'
import { type Range, State, type StateName, type Trace, wholeOf, type Work } from '../trace/model'
import { meanAndPeak, rangesIn, timeWithin } from '../trace/overview'
import { addSplit, eachSpan, lengthOf, newSplit, stackInfos } from '../trace/spans'
import { causeSentences, groupText, timeText } from '../trace/words'
import { withoutAllClear, type Confidence, type Finding, type Findings } from './model'

/** People notice a delay of a tenth of a second. A busy machine alone causes shorter ones. */
const NOTICED_NANOS = 100e6
/** Fewer than this have no typical latency. */
const LEAST_WORKS = 10
const SLOW_FACTOR = 10
const MOST_FOLLOWED = 200

const RULES = {
  'trace-lock': {
    looksFor: 'A lock that goroutines wait for, in a trace',
    title: 'Goroutines wait for a lock',
    advice: 'Hold the lock only to read or change the shared state. Do slow work before or after, or split the lock.',
  },
  'trace-processors': {
    looksFor: 'More runnable goroutines than processors, in a trace',
    title: 'There are too few processors for the runnable work',
    advice:
      'Limit how much of this work runs at once, make it cheaper, or give the process more CPU and a higher GOMAXPROCS.',
  },
  'trace-gc': {
    looksFor: 'Time lost to GC assist or pauses, in a trace',
    title: 'Time is lost to the garbage collector',
    advice: 'Allocate less or in smaller bursts, or give the collector more room with GOGC or GOMEMLIMIT.',
  },
  'trace-syscall': {
    looksFor: 'A slow system call, in a trace',
    title: 'A system call is slow',
    advice: 'Check the disk or the device behind the call, and move the call off the path of requests.',
  },
  'trace-bottleneck': {
    looksFor: 'One goroutine that others wait for, in a trace',
    title: 'Many goroutines wait for one',
    advice: 'Make that goroutine’s work cheaper, take it in batches, or run several of it.',
  },
  'trace-slow-call': {
    looksFor: 'A few requests that are much slower than the rest, in a trace',
    title: 'A few requests are much slower than the rest',
    advice:
      'Check whether these requests are meant to take so long. If they wait for another service, give the call a timeout.',
  },
}
type RuleId = keyof typeof RULES

const RULES_BY_STATE: Partial<Record<StateName, RuleId>> = {
  locks: 'trace-lock',
  runnable: 'trace-processors',
  assist: 'trace-gc',
  pauses: 'trace-gc',
  syscall: 'trace-syscall',
}

interface Seen {
  rule: RuleId
  place: Place | null
  sentences: string[]
  confidence: Confidence
  isProblem: boolean
  /** The time that goroutines lost. */
  nanos: number
  /** What to open. */
  group?: string
  work?: number
}

/** Why the slow ones of a group are slow, if they are far slower than the typical ones. */
function slowWorks(trace: Trace, range: Range, group: Group): Seen[] {
  const { ids, nanos } = worksIn(group, range)
  const median = nanos[nanos.length >> 1]
  if (ids.length < LEAST_WORKS || nanos[0] < Math.max(median * SLOW_FACTOR, median + NOTICED_NANOS)) return []
  const slow = slowAndTypical(group, range).slow.slice(0, MOST_FOLLOWED)
  const total = slow.reduce((sum, work) => sum + lengthOf(work), 0)
  const causes = causesOf(trace, slow, 3).filter((cause, i) => i === 0 || cause.nanos * 4 >= total)
  return causes.map((cause) => {
    const { state } = cause
    const root = cause.chain.at(-1) ?? cause
    // A large download is many short reads and writes, none of which is slow.
    const isStream =
      ['network', 'syscall', 'channels'].includes(state) && cause.nanos / cause.count < NOTICED_NANOS / 50
    const rule = (!isStream && (RULES_BY_STATE[state] ?? RULES_BY_STATE[root.state])) || 'trace-slow-call'
    // A long poll or a stream waits on purpose, and a stall of the machine leaves no stack behind.
    const mayBeMeant = isStream || (rule === 'trace-slow-call' && !['network', 'running'].includes(root.state))
    const isExplained = root.place !== null || state === 'pauses'
    const noun = `${group.kind === 'request' ? 'request' : group.kind}s`
    const what = group.kind === 'request' ? `${noun} of ${groupText(group)}` : `${noun} “${group.name}”`
    const [first, ...rest] = causeSentences(cause, 1 / slow.length)
    return {
      rule,
      place: guiltyPlace(cause),
      sentences: [
        `${withCommas(slow.length)} of ${withCommas(ids.length)} ${what} took up to ${timeText(nanos[0])}, and the median is ${timeText(median)}.`,
        `On average a slow one spent ${first}`,
        ...rest,
        ...(rule === 'trace-slow-call' ? ['They may be another kind of request, which is meant to take longer.'] : []),
      ],
      confidence: rule === 'trace-slow-call' || !isExplained ? 'possible' : 'likely',
      isProblem: isExplained && !mayBeMeant,
      nanos: cause.nanos,
      group: group.key,
    }
  })
}

interface Waits {
  works: Work[]
  nanos: number
  goroutines: Set<number>
}

/** The program's spans in one state, summed by what `keyOf` gives. It gives null for a span that does not count. */
function waitsBy(
  trace: Trace,
  range: Range,
  state: number,
  keyOf: (span: number, next: number, nanos: number) => string | number | null,
): Waits[] {
  const sums = new Map<string | number, Waits>()
  for (const [goroutine, { name }] of trace.goroutines.entries()) {
    if (isSystem(name)) continue
    eachSpan(
      trace,
      goroutine,
      range,
      (span, start, end, next) => {
        const key = keyOf(span, next, end - start)
        if (key === null) return
        const sum = sums.get(key) ?? { works: [], nanos: 0, goroutines: new Set() }
        sums.set(key, sum)
        sum.nanos += end - start
        sum.goroutines.add(goroutine)
        // Only the longest are followed, so a wait that is far below the mean need not be kept.
        if (sum.works.length < MOST_FOLLOWED || end - start > sum.nanos / (sum.works.length * 4))
          sum.works.push({ goroutine, start, end, isOpen: next === NONE })
      },
      state,
    )
  }
  return [...sums.values()].sort((a, b) => b.nanos - a.nanos)
}

function lineKeys(trace: Trace): (span: number) => string {
  const infoOf = stackInfos(trace)
  return (span) => {
    const { place } = infoOf(trace.spans.stack[span])
    return place ? `${place.file}:${place.line}` : ''
  }
}

function seenIn(trace: Trace, rule: RuleId, { works, nanos }: Waits, lead: string, confidence: Confidence): Seen {
  const longest = works.sort((a, b) => lengthOf(b) - lengthOf(a)).slice(0, MOST_FOLLOWED)
  const cause = causesOf(trace, longest, 1).at(0) as Cause
  const group = `goroutine ${trace.goroutines[longest[0].goroutine].name}`
  const [first, ...rest] = causeSentences({ ...cause, nanos })
  const sentences = [`${lead} In all they spent ${first}`, ...rest]
  return { rule, place: guiltyPlace(cause), sentences, confidence, isProblem: true, nanos, group }
}

const onAverage = (nanos: number, range: Range): string => (nanos / lengthOf(range)).toFixed(1)

function contendedLocks(trace: Trace, range: Range): Seen[] {
  return waitsBy(trace, range, State.Locks, lineKeys(trace))
    .filter(({ nanos }) => nanos >= Math.max(lengthOf(range), NOTICED_NANOS))
    .slice(0, 3)
    .map((waits) => {
      const lead = `${plural(waits.goroutines.size, 'goroutine')} waited for one lock, ${onAverage(waits.nanos, range)} at a time on average.`
      return seenIn(trace, 'trace-lock', waits, lead, 'sure')
    })
}

/** Receivers that wait are idle workers. Senders that wait for one receiver, which is seldom idle itself, are held up by it. */
function bottlenecks(trace: Trace, range: Range): Seen[] {
  const [{ waker, stack, reason }, infoOf] = [trace.spans, stackInfos(trace)]
  const isSending = (span: number, next: number): boolean =>
    trace.reasons[reason[span]].text === 'chan send' ||
    Boolean(infoOf(stack[next]).frames.at(0)?.function.startsWith('runtime.chanrecv'))
  const receivers = new Map<number, number>()
  const all = waitsBy(trace, range, State.Channels, (span, next, nanos) => {
    if (next === NONE || waker[next] === NONE || !isSending(span, next)) return null
    receivers.set(waker[next], (receivers.get(waker[next]) ?? 0) + nanos)
    return waker[next]
  })
  return all.slice(0, 1).flatMap((waits) => {
    const [goroutine] = [...receivers].sort((a, b) => b[1] - a[1])[0]
    const idle =
      addSplit(trace, { ...range, goroutine, isOpen: false }, range, newSplit())[State.Channels] / lengthOf(range)
    if (waits.nanos < Math.max(2 * lengthOf(range), NOTICED_NANOS) || waits.goroutines.size < 3 || idle > 0.2) return []
    const lead = `${plural(waits.goroutines.size, 'goroutine')} waited to hand work to goroutine ${trace.goroutines[goroutine].id}, ${onAverage(waits.nanos, range)} at a time on average. It was busy ${wholePercent(1 - idle)} of the time.`
    return seenIn(trace, 'trace-bottleneck', waits, lead, 'likely')
  })
}

/** Reading a pipe or a terminal, or waiting for a child or a signal, blocks on purpose. */
const FILE_CALLS =
  /^(syscall|golang\.org\/x\/sys\/unix)\.(F(data)?sync|[pP]?[wW]rite|[pP]read|[oO]pen|[fFlL]?[sS]tat|Rename|Unlink|Msync|Fallocate|Ftruncate)/

function slowSyscalls(trace: Trace, range: Range): Seen[] {
  const [infoOf, lineOf] = [stackInfos(trace), lineKeys(trace)]
  const isOfFile = (span: number): boolean => {
    const names = infoOf(trace.spans.stack[span]).frames.map((frame) => frame.function)
    return (
      names.slice(0, 3).some((name) => FILE_CALLS.test(name)) &&
      !names.some((name) => /^(net|runtime\/trace)\./.test(name))
    )
  }
  return waitsBy(trace, range, State.Syscall, (span, _, nanos) =>
    nanos >= NOTICED_NANOS && isOfFile(span) ? lineOf(span) : null,
  )
    .slice(0, 2)
    .map((waits) =>
      seenIn(
        trace,
        'trace-syscall',
        waits,
        `${plural(waits.works.length, 'call')} took ${timeText(NOTICED_NANOS)} or more.`,
        'likely',
      ),
    )
}

function fewProcessors(trace: Trace, range: Range): Seen[] {
  const { processors, levels } = trace
  const [runnable, running] = [levels.runnable, levels.running].map((level) => meanAndPeak(level, range).mean)
  if (runnable < Math.max(2, 2 * processors) || running < 0.8 * processors) return []
  const lead = `On average ${runnable.toFixed(1)} goroutines were ready to run while ${running.toFixed(1)} ran, on ${plural(processors, 'processor')}. For a batch job that may be as it should be.`
  return waitsBy(trace, range, State.Runnable, () => 0).map((waits) =>
    seenIn(trace, 'trace-processors', waits, lead, 'possible'),
  )
}

function collectorCosts(trace: Trace, range: Range): Seen[] {
  const own = groupFigures(trace, range).filter(({ kind, name }) => kind === 'goroutine' && !isSystem(name))
  const [assist, running] = (['assist', 'running'] as const).map((state) =>
    own.reduce((sum, { nanos }) => sum + nanos[state], 0),
  )
  const seen: Seen[] = []
  if (assist >= Math.max(running / 4, lengthOf(range) / 10, NOTICED_NANOS)) {
    const lead = `The program’s goroutines spent ${wholePercent(assist / (assist + running))} of their working time in GC assist.`
    seen.push(
      ...waitsBy(trace, range, State.Assist, lineKeys(trace))
        .slice(0, 1)
        .map((waits) => seenIn(trace, 'trace-gc', waits, lead, 'sure')),
    )
  }
  const pauses = rangesIn(trace.pauses, range).filter(({ reason }) => !reason.endsWith('trace'))
  const nanos = timeWithin(pauses, range)
  const longest = pauses.reduce((most, each) => (lengthOf(each) > lengthOf(most) ? each : most), {
    start: 0,
    end: 0,
    reason: '',
  })
  if (lengthOf(longest) >= NOTICED_NANOS || nanos >= Math.max(lengthOf(range) / 10, NOTICED_NANOS)) {
    const sentences = [
      `The whole program was stopped ${plural(pauses.length, 'time')}, for ${timeText(nanos)} in all.`,
      `The longest pause took ${timeText(lengthOf(longest))}, at ${timeText(longest.start)} (${longest.reason}). Pauses also grow when the process is short of CPU.`,
    ]
    seen.push({ rule: 'trace-gc', place: null, sentences, confidence: 'sure', isProblem: true, nanos })
  }
  return seen
}

export interface TraceFindings {
  overview: string[]
  /** Problems first, and then by the time lost. */
  findings: Finding[]
}

/** `capture` is the trace's id, for the findings' views. */
export function traceFindings(trace: Trace, capture: string, process: string, range = wholeOf(trace)): TraceFindings {
  const requests = groupsOf(trace).filter(({ kind }) => kind !== 'goroutine')
  const all = [
    ...requests.flatMap((group) => slowWorks(trace, range, group)),
    ...[contendedLocks, bottlenecks, slowSyscalls, fewProcessors, collectorCosts].flatMap((rule) => rule(trace, range)),
  ].sort((a, b) => Number(b.isProblem) - Number(a.isProblem) || b.nanos - a.nanos)
  // A region and the request around it, or the lock that both wait for, have one cause.
  const keyOf = ({ rule, place }: Seen): string => `${rule} ${place?.file} ${place?.line}`
  const during = lengthOf(range) < trace.durationNanos ? [range.start, range.end].map(String) : undefined
  const findings = all
    .filter((seen, i) => all.findIndex((other) => keyOf(other) === keyOf(seen)) === i)
    .map(({ rule, place, sentences, confidence, isProblem, nanos, group }): Finding => {
      const at = { function: place?.function ?? '', file: place?.file ?? '', line: place?.line ?? 0 }
      return {
        ...{ ...at, rule, confidence, title: RULES[rule].title, advice: RULES[rule].advice },
        ...{ effects: [], measurements: [], related: [], processes: [process] },
        severity: isProblem ? 'problem' : 'opportunity',
        evidence: sentences.join(' '),
        gain: `${timeText(nanos)} less waiting in ${timeText(lengthOf(range))} of trace`,
        cost: Math.min(1, nanos / lengthOf(range)),
        view: { capture, group, during, selection: place ? at : undefined },
      }
    })
  return { overview: overviewOf(trace, range, findings), findings }
}

function overviewOf(trace: Trace, range: Range, findings: Finding[]): string[] {
  const running = meanAndPeak(trace.levels.running, range).mean
  const lead = groupFigures(trace, range).find(({ kind }) => kind !== 'goroutine')
  const of = lead?.kind === 'request' ? 'of' : 'named'
  return [
    `In ${timeText(lengthOf(range))} of trace, ${running.toFixed(2)} of ${plural(trace.processors, 'processor')} ran goroutines on average.`,
    lead &&
      `${plural(lead.count, lead.kind)} ${of} ${groupText(lead)} took ${timeText(lead.medianNanos)} at the median, and up to ${timeText(lead.maxNanos)}.`,
    !findings.some(({ severity }) => severity === 'problem') &&
      'No known cause of delay was recognised in the trace, but there may still be one.',
  ].filter((text) => typeof text === 'string')
}

export function withTraceFindings(plain: Findings, found: TraceFindings[]): Findings {
  if (found.length === 0) return plain
  const findings = [...plain.findings, ...found.flatMap((each) => each.findings)]
  const isAlone = plain.checked.every(({ missing }) => missing.length > 0)
  const hasProblem = found.some((each) => each.findings.some(({ severity }) => severity === 'problem'))
  const rest = hasProblem ? withoutAllClear(plain.overview) : plain.overview
  return {
    ...plain,
    overview: [...(isAlone ? [] : rest), ...found.flatMap(({ overview }) => overview)],
    findings: findings.sort((a, b) => Number(b.severity === 'problem') - Number(a.severity === 'problem')),
    checked: [
      ...plain.checked,
      ...Object.entries(RULES).map(([rule, { looksFor }]) => ({ rule, looksFor, missing: [] })),
    ],
  }
}
