// The profiles of a trace, or of a range of it.
import { fail } from '../problem'
import { ProfileBuilder } from '../profile/builder'
import { placeOfFrame, type Profile } from '../profile/model'
import { activityLines } from './activity'
import { eachState } from './causes'
import { groupsOf, slowAndTypical, worksIn } from './groups'
import { type Range, type Reason, STATE_LABELS, STATE_NAMES, type Trace, wholeOf, type Work } from './model'
import { activityOf } from './overview'
import { lengthOf, lifeOf, overlap, partsOf } from './spans'
import { type TracePart, type Wait, waitsProfile } from './waits'

/** A trace does not record the profiler's rate. This is Go's default. */
const SAMPLE_NANOS = 10_000_000

const IS_COUNTED: Record<Wait, (reason: Reason) => boolean> = {
  net: ({ status, text }) => status === 'waiting' && text === 'network',
  sync: ({ status, text }) => status === 'waiting' && /chan|sync|select/.test(text),
  syscall: ({ status }) => status === 'syscall',
  sched: ({ status }) => status === 'runnable',
}

const WAIT_TYPES = [
  { type: 'contentions', unit: 'count' },
  { type: 'delay', unit: 'nanoseconds' },
]

export function profileOfTrace(trace: Trace, { profile, range = wholeOf(trace), group = '' }: TracePart): Profile {
  const cut = overlap(range, wholeOf(trace))
  const time = trace.time === null ? null : trace.time + Math.floor(cut.start / 1e6)
  const header = { durationNanos: lengthOf(cut), timeNanos: BigInt(time ?? 0) * 1_000_000n }
  if (profile === 'cpu') return { ...cpuProfile(trace, cut), ...header }
  if (profile === 'time' || profile === 'slow')
    return { ...timeProfile(trace, group, cut, profile === 'slow'), ...header }
  const remarks = activityLines(activityOf(trace, cut))
  return waitsProfile(goProfile(trace, profile, cut), profile, header.durationNanos, time, remarks)
}

/** Adds samples at a trace's stacks. */
class SampleWriter {
  private readonly locations = new Map<number, number>()

  constructor(
    private readonly trace: Trace,
    readonly builder: ProfileBuilder,
  ) {}

  stackOf(stack: number): number[] {
    const { symbols } = this.trace
    return this.trace.stacks[stack].map((location) => {
      if (!this.locations.has(location)) {
        const { function: name, file, line } = placeOfFrame(symbols, symbols.locations.frameStart[location])
        const frames: [number, number, number][] = [[this.builder.function(name, file), line, 0]]
        this.locations.set(location, this.builder.location(frames, symbols.locations.address[location]))
      }
      return this.locations.get(location) as number
    })
  }
}

/** As `go tool trace -pprof` makes it. That leaves out a wait that is still open, and all before a goroutine first runs. */
function goProfile(trace: Trace, wait: Wait, range: Range): Profile {
  const { start, reason, stack, byGoroutine, firstOf } = trace.spans
  const isCounted = trace.reasons.map(IS_COUNTED[wait])
  const [counts, nanos] = [new Float64Array(trace.stacks.length), new Float64Array(trace.stacks.length)]
  for (let goroutine = 0; goroutine < trace.goroutines.length; goroutine++) {
    const spans = byGoroutine.subarray(firstOf[goroutine], firstOf[goroutine + 1])
    const firstRun = spans.findIndex((span) => trace.reasons[reason[span]].status === 'running')
    for (let at = Math.max(0, firstRun); at < spans.length - 1; at++) {
      if (!isCounted[reason[spans[at]]]) continue
      const length = Math.min(range.end, start[spans[at + 1]]) - Math.max(range.start, start[spans[at]])
      if (length <= 0) continue
      counts[stack[spans[at]]]++
      nanos[stack[spans[at]]] += length
    }
  }
  const writer = new SampleWriter(trace, new ProfileBuilder(WAIT_TYPES))
  for (const [each, count] of counts.entries())
    if (count > 0) writer.builder.addSample(writer.stackOf(each), [count, nanos[each]])
  return writer.builder.finish({ periodType: { type: 'trace', unit: 'count' }, period: 1 })
}

function cpuProfile(trace: Trace, { start, end }: Range): Profile {
  if (trace.cpuSamples.length === 0)
    fail('This trace has no CPU samples.', 'Go adds them while a CPU profile is being taken, so take the two together.')
  const cpu = { type: 'cpu', unit: 'nanoseconds' }
  const writer = new SampleWriter(trace, new ProfileBuilder([{ type: 'samples', unit: 'count' }, cpu]))
  const counts = new Float64Array(trace.stacks.length)
  for (const { time, stack } of trace.cpuSamples) if (time >= start && time <= end) counts[stack]++
  for (const [stack, count] of counts.entries())
    if (count > 0) writer.builder.addSample(writer.stackOf(stack), [count, count * SAMPLE_NANOS])
  return writer.builder.finish({ periodType: cpu, period: SAMPLE_NANOS })
}

/**
 * All of a group's time, or what a slow one has more than a typical one. Without a group, it is all goroutines' time. Each
 * stack starts with its state.
 */
function timeProfile(trace: Trace, key: string, range: Range, isDifference: boolean): Profile {
  const group = groupsOf(trace).find((each) => each.key === key)
  const sums = new Map<number, number>()
  const add = (works: Work[], weight: number, within: Range): void => {
    for (const part of works.flatMap((work) => partsOf(trace, work)))
      eachState(trace, part.goroutine, overlap(part, within), (state, stack, nanos) => {
        const sample = stack * STATE_NAMES.length + state
        sums.set(sample, (sums.get(sample) ?? 0) + nanos * weight)
      })
  }
  if (group && isDifference) {
    const { slow, typical } = slowAndTypical(group, range)
    add(slow, 1 / slow.length, wholeOf(trace))
    add(typical, -1 / typical.length, wholeOf(trace))
  } else if (!group)
    add(
      trace.goroutines.map((_, goroutine) => lifeOf(trace, goroutine)),
      1,
      range,
    )
  else
    add(
      Array.from(worksIn(group, range).ids, (id) => group.works[id]),
      1,
      range,
    )
  const writer = new SampleWriter(trace, new ProfileBuilder([{ type: 'time', unit: 'nanoseconds' }]))
  const { builder } = writer
  // The source pane may be asked for a line that has no time, such as one that woke another goroutine.
  if (!group) for (const stack of trace.stacks.keys()) writer.stackOf(stack)
  for (const [sample, nanos] of sums) {
    const state = builder.locationOf({
      function: STATE_LABELS[STATE_NAMES[sample % STATE_NAMES.length]],
      file: '',
      line: 0,
    })
    if (Math.round(nanos) !== 0)
      builder.addSample([...writer.stackOf(Math.floor(sample / STATE_NAMES.length)), state], [Math.round(nanos)])
  }
  return builder.finish()
}
