// Why something was slow: its time by what it did, and for each wait the chain of wake-ups to whoever was really busy.
import { NONE } from '../profile/model'
import { countUpTo, type Range, State, STATE_NAMES, type StateName, type Trace, type Work } from './model'
import {
  eachSpan,
  isPreempted,
  lengthOf,
  lifeOf,
  partsOf,
  pausedBy,
  type StackInfo,
  stackInfos,
  stateOf,
} from './spans'

/** Following wake-ups stops after this many spans, or this many goroutines deep. */
const MOST_SPANS = 200_000
const DEEPEST_CHAIN = 400
const MOST_PREEMPTIONS = 100_000

/** One goroutine in one state at one stack. */
export interface Doing extends StackInfo {
  goroutine: number
  /** The function that the goroutine runs. */
  name: string
  state: StateName
  /** The runtime's word for the wait, such as `chan receive`. */
  reason: string
  nanos: number
}

export interface Cause extends Doing {
  count: number
  /** One of these waits had not ended with the trace. */
  isOpen: boolean
  /** Where the longest of these waits was ended, such as at an `Unlock`. */
  endedBy: Omit<Doing, 'state' | 'reason' | 'nanos'> | null
  /** Who was waited for in turn. The last did not wait for another goroutine, and has most of the time. */
  chain: Doing[]
}

/** A goroutine, a state and a stack. It comes from waiting for `waiter`, or is the work's own if that is null. */
interface Link {
  goroutine: number
  span: number
  state: number
  stack: number
  nanos: number
  waiter: Link | null
}

const isForGoroutine = (state: number): boolean => state === State.Locks || state === State.Channels

/**
 * A trace has no stack for a goroutine that runs, but one that runs for 10 ms is preempted, and that has its stack. A span
 * that another goroutine made runnable has that one's stack, which says nothing of this one.
 */
function ownStackOf(trace: Trace, span: number, next: number): number {
  const [{ stack, waker }, state] = [trace.spans, stateOf(trace, span)]
  if (state === State.Running) return isPreempted(trace, next) ? stack[next] : 0
  return waker[span] !== NONE || (state === State.Runnable && !isPreempted(trace, span)) ? 0 : stack[span]
}

/** Visits a goroutine's time, with the pauses taken out of the spans that they fall in. */
export function eachState(
  trace: Trace,
  goroutine: number,
  range: Range,
  visit: (state: number, stack: number, nanos: number, span: number, during: Range, next: number) => void,
): void {
  const paused = pausedBy(trace)
  eachSpan(trace, goroutine, range, (span, start, end, next) => {
    const state = stateOf(trace, span)
    const pause = state <= State.Runnable ? -paused(start) + paused(end) : 0
    if (pause > 0) visit(State.Pauses, 0, pause, span, { start, end }, next)
    visit(state, ownStackOf(trace, span, next), end - start - pause, span, { start, end }, next)
  })
}

/** What a trace's goroutines were doing, summed by function, state and line. */
class Tally {
  private readonly sums = new Map<string, { nanos: number; longest: Link }>()
  budget = MOST_SPANS

  constructor(private readonly trace: Trace) {}

  add(link: Link): void {
    const place = stackInfos(this.trace)(link.stack).place
    const key = `${link.state} ${place ? `${place.file}:${place.line}` : this.trace.goroutines[link.goroutine].name}`
    const sum = this.sums.get(key) ?? { nanos: 0, longest: link }
    this.sums.set(key, { nanos: sum.nanos + link.nanos, longest: link.nanos > sum.longest.nanos ? link : sum.longest })
  }

  /** Charges a wait to what its waker did meanwhile, and that one's waits to theirs. */
  follow(link: Link, during: Range, next: number, depth = 0): void {
    const { trace } = this
    let waker = next !== NONE && isForGoroutine(link.state) ? trace.spans.waker[next] : NONE
    if (link.state === State.Runnable && depth === 0) return this.addRivals(link, during)
    if (waker === NONE || depth === DEEPEST_CHAIN || this.budget < 0) return this.add(link)
    // Before the waker was created, we waited for its creator.
    for (let { end } = during; waker !== NONE && waker !== link.goroutine && end > during.start && this.budget-- > 0;) {
      const goroutine = waker
      eachState(trace, goroutine, { start: during.start, end }, (state, stack, nanos, span, own, following) => {
        this.budget--
        this.follow({ goroutine, span, state, stack, nanos, waiter: link }, own, following, depth + 1)
      })
      end = Math.min(end, lifeOf(trace, goroutine).start)
      waker = trace.spans.waker[trace.spans.byGoroutine[trace.spans.firstOf[goroutine]]]
    }
  }

  /** A goroutine that is runnable waits for those that have the processors. The preempted ones show where they were. */
  private addRivals(link: Link, during: Range): void {
    const { trace } = this
    const { start, stack } = trace.spans
    const [first, last] = [during.start, during.end].map((time) => countUpTo(start.length, (i) => start[i], time))
    const rivals: number[] = []
    for (let span = first; span < Math.min(last, first + MOST_PREEMPTIONS); span++)
      if (isPreempted(trace, span)) rivals.push(span)
    for (const span of rivals)
      this.add({
        goroutine: trace.spans.goroutine[span],
        span: NONE,
        state: State.Running,
        stack: stack[span],
        nanos: link.nanos / rivals.length,
        waiter: link,
      })
  }

  /** The links to what has most of the time, outermost first. A queue for one lock is one link. */
  chain(): Link[] {
    const [largest] = [...this.sums.values()].sort((a, b) => b.nanos - a.nanos)
    if (this.sums.size === 0) return []
    const links = [{ ...largest.longest, nanos: largest.nanos }]
    for (let link = largest.longest.waiter; link; link = link.waiter) links.unshift(link)
    return links.filter((link, i) => i === 0 || i === links.length - 1 || link.stack !== links[i - 1].stack).slice(1)
  }
}

function doingOf(trace: Trace, { goroutine, span, state, stack, nanos }: Omit<Link, 'waiter'>): Doing {
  const { id, name } = trace.goroutines[goroutine]
  const reason =
    span === NONE || state <= State.Runnable || state === State.Pauses
      ? ''
      : trace.reasons[trace.spans.reason[span]].text
  return { goroutine: id, name, state: STATE_NAMES[state], reason, nanos, ...stackInfos(trace)(stack) }
}

/** The largest `count` things that some works spent their time on. */
export function causesOf(trace: Trace, works: Work[], count: number): Cause[] {
  const infoOf = stackInfos(trace)
  const sums = new Map<string, { nanos: number; waits: { link: Link; during: Range; next: number }[] }>()
  for (const { goroutine, ...part } of works.flatMap((work) => partsOf(trace, work)))
    eachState(trace, goroutine, part, (state, stack, nanos, span, during, next) => {
      const { place } = infoOf(stack)
      const key = `${state} ${place?.file} ${place?.line}`
      const sum = sums.get(key) ?? { nanos: 0, waits: [] }
      sums.set(key, sum)
      sum.nanos += nanos
      sum.waits.push({ link: { goroutine, span, state, stack, nanos, waiter: null }, during, next })
    })
  const largest = [...sums.values()].filter(({ nanos }) => nanos > 0).sort((a, b) => b.nanos - a.nanos)
  return largest.slice(0, count).map(({ nanos, waits }) => {
    const tally = new Tally(trace)
    waits.sort((a, b) => lengthOf(b.during) - lengthOf(a.during))
    for (const { link, during, next } of waits) if (tally.budget-- > 0) tally.follow(link, during, next)
    const [{ link, next }] = waits
    const waker = next !== NONE && isForGoroutine(link.state) ? trace.spans.waker[next] : NONE
    const { id = 0, name = '' } = waker === NONE ? {} : trace.goroutines[waker]
    return {
      ...doingOf(trace, { ...link, nanos }),
      count: waits.length,
      isOpen: link.state > State.Runnable && waits.some((wait) => wait.next === NONE),
      endedBy: waker === NONE ? null : { goroutine: id, name, ...infoOf(trace.spans.stack[next]) },
      chain: tally.chain().map((each) => doingOf(trace, each)),
    }
  })
}

/** The line to look at first: the last in the chain that is in the user's code, or else where the wait was ended, or its own. */
export function guiltyPlace({ chain, endedBy, place }: Cause): StackInfo['place'] {
  const places = [...chain.map((link) => link.place).reverse(), endedBy?.place ?? null, place]
  return places.find((each) => each?.origin === 'own') ?? places.find((each) => each?.origin === 'dependency') ?? place
}
