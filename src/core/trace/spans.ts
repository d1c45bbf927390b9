// Walks what a goroutine did during some time.
import { buildLayout, type Origin, originOf } from '../go/layout'
import { memoize } from '../memo'
import { NONE, type Place, placeOfFrame } from '../profile/model'
import { countUpTo, type Range, State, STATE_NAMES, type Trace, type Work } from './model'

/** `start` and `end` are cut to the range that was asked for. `next` is the goroutine's next span, or NONE if this one is open. */
export type SpanVisitor = (span: number, start: number, end: number, next: number) => void

/** The place in `byGoroutine` of the span that a goroutine is in at a time. It is before its first place if there is none yet. */
export function placeAt({ spans, goroutines }: Trace, goroutine: number, time: number): number {
  const { firstOf, byGoroutine, start } = spans
  const first = firstOf[goroutine]
  const isAtStart = time <= start[byGoroutine[first]]
  const length = isAtStart ? 1 : firstOf[goroutine + 1] - first
  const count = countUpTo(length, (i) => start[byGoroutine[first + i]], time)
  return first + (goroutines[goroutine].existed ? Math.max(count, 1) : count) - 1
}

/** With `state`, it visits only the spans in that state. */
export function eachSpan(trace: Trace, goroutine: number, range: Range, visit: SpanVisitor, state = NONE): void {
  const { firstOf, byGoroutine, start, reason } = trace.spans
  const [first, last] = [firstOf[goroutine], firstOf[goroutine + 1] - 1]
  for (let at = Math.max(first, placeAt(trace, goroutine, range.start)); at <= last; at++) {
    const span = byGoroutine[at]
    if (state !== NONE && trace.reasons[reason[span]].state !== state) continue
    const next = at < last ? byGoroutine[at + 1] : NONE
    const from = Math.max(range.start, at === first && trace.goroutines[goroutine].existed ? 0 : start[span])
    if (from >= range.end || trace.reasons[reason[span]].state === State.Gone) return
    const to = Math.min(range.end, next === NONE ? trace.durationNanos : start[next])
    if (to > from) visit(span, from, to, next)
  }
}

export const stateOf = ({ spans, reasons }: Trace, span: number): number => reasons[spans.reason[span]].state

export const isPreempted = ({ spans, reasons }: Trace, span: number): boolean =>
  span !== NONE && reasons[spans.reason[span]].text === 'preempted'

export function lifeOf(trace: Trace, goroutine: number): Work {
  const { firstOf, byGoroutine, start } = trace.spans
  const [{ existed }, last] = [trace.goroutines[goroutine], byGoroutine[firstOf[goroutine + 1] - 1]]
  const isGone = stateOf(trace, last) === State.Gone
  return {
    goroutine,
    start: existed ? 0 : start[byGoroutine[firstOf[goroutine]]],
    end: isGone ? start[last] : trace.durationNanos,
    isOpen: existed || !isGone,
  }
}

/** The goroutines that some work was on, each with its time. A task that moves does so when the first wakes the second. */
export function partsOf(trace: Trace, work: Work): Work[] {
  const { goroutine, beganIn, start } = work
  if (beganIn === undefined) return [work]
  let moved = Math.max(start, lifeOf(trace, goroutine).start)
  eachSpan(trace, goroutine, work, (span, from) => void (trace.spans.waker[span] === beganIn && (moved = from)))
  return [
    { ...work, goroutine: beganIn, end: moved },
    { ...work, start: moved },
  ]
}

export const overlap = (a: Range, b: Range): Range => ({
  start: Math.max(a.start, b.start),
  end: Math.min(a.end, b.end),
})

export const lengthOf = ({ start, end }: Range): number => end - start

/** How long the world had been stopped by a time, in all. */
export const pausedBy = memoize(({ pauses }: Trace): ((time: number) => number) => {
  const before = new Float64Array(pauses.length + 1)
  for (const [i, pause] of pauses.entries()) before[i + 1] = before[i] + lengthOf(pause)
  // A walk asks for times that are near each other, so the last answer is usually still right.
  let count = 0
  return (time) => {
    if ((count > 0 && pauses[count - 1].start > time) || (count < pauses.length && pauses[count].start <= time))
      count = countUpTo(pauses.length, (i) => pauses[i].start, time)
    return count === 0 ? 0 : before[count] - Math.max(0, pauses[count - 1].end - time)
  }
})

/** Nanoseconds for each state, and then how many of them are in waits that had not ended with the trace. */
export type Split = Float64Array
export const OPEN = STATE_NAMES.length
export const newSplit = (): Split => new Float64Array(OPEN + 1)

export function addSplit(trace: Trace, work: Work, range: Range, split: Split): Split {
  const paused = pausedBy(trace)
  const add: SpanVisitor = (span, start, end, next) => {
    const state = stateOf(trace, span)
    const pause = state <= State.Runnable ? -paused(start) + paused(end) : 0
    split[state] += end - start - pause
    split[State.Pauses] += pause
    if (next === NONE && state > State.Runnable) split[OPEN] += end - start
  }
  for (const part of partsOf(trace, work)) eachSpan(trace, part.goroutine, overlap(part, range), add)
  return split
}

export interface StackInfo {
  /** Leaf first. */
  frames: (Place & { origin: Origin })[]
  /** The innermost frame of the user's code, or failing that of a dependency or of the standard library. */
  place: (Place & { origin: Origin }) | null
}

export const stackInfos = memoize(({ symbols, stacks }: Trace): ((stack: number) => StackInfo) => {
  const [known, layout] = [new Map<number, StackInfo>(), buildLayout(symbols)]
  return (stack) => {
    if (!known.has(stack)) {
      const frames = stacks[stack].map((location) => {
        const place = placeOfFrame(symbols, symbols.locations.frameStart[location])
        return { ...place, origin: originOf(layout, place) }
      })
      const innermost = (wanted: Origin): StackInfo['place'] | undefined =>
        frames.find(({ origin, file }) => origin === wanted && file !== '<autogenerated>')
      known.set(stack, {
        frames,
        place: innermost('own') ?? innermost('dependency') ?? innermost('standard') ?? frames.at(0) ?? null,
      })
    }
    return known.get(stack) as StackInfo
  }
})
