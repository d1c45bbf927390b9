// What the window and `profdesk trace` show of a trace.
import { NONE } from '../profile/model'
import { type Cause, causesOf, guiltyPlace } from './causes'
import { type GroupFigures, groupFigures, groupsOf, type TimeSplit, timeSplitOf, worksIn } from './groups'
import { type Range, type Trace, wholeOf, type Work } from './model'
import { activityOf, meanAndPeak, pixelsOf } from './overview'
import { addSplit, lengthOf, newSplit, overlap, partsOf, placeAt, type StackInfo } from './spans'

const SLOWEST_LISTED = 20
const CAUSES_LISTED = 6

export interface TraceFigures {
  durationNanos: number
  time: number | null
  /** What the figures are of. */
  range: Range
  processors: number
  /** Means over the range. */
  running: number
  runnable: number
  collections: number
  pauses: ReturnType<typeof activityOf>['pauses']
  cpuSamples: number
  groups: GroupFigures[]
  warnings: string[]
}

/** A range that lies outside the trace is the whole of it. */
export function rangeWithin(trace: Trace, range: Range | undefined): Range {
  const cut = range && overlap(range, wholeOf(trace))
  return cut && lengthOf(cut) > 0 ? cut : wholeOf(trace)
}

export function traceFigures(trace: Trace, range: Range): TraceFigures {
  const { durationNanos, time, processors, levels, warnings } = trace
  const { cycles, pauses } = activityOf(trace, range)
  return {
    ...{ durationNanos, time, range, processors, collections: cycles, pauses, warnings },
    running: meanAndPeak(levels.running, range).mean,
    runnable: meanAndPeak(levels.runnable, range).mean,
    cpuSamples: trace.cpuSamples.filter((sample) => sample.time >= range.start && sample.time <= range.end).length,
    groups: groupFigures(trace, range),
  }
}

/** One region, task, request or goroutine. */
export interface WorkFigures extends Range, TimeSplit {
  /** Its place in its group. */
  id: number
  /** Go's id. */
  goroutine: number
  isOpen: boolean
}

export interface WorkDetails extends WorkFigures {
  /** Its life, as a lane has it. */
  pixels: string
  /** Largest first. Each has the line to look at first. */
  causes: (Cause & { guilty: StackInfo['place'] })[]
}

function figuresOf(trace: Trace, work: Work, id: number): WorkFigures {
  const { start, end, isOpen, goroutine } = work
  const split = timeSplitOf(addSplit(trace, work, work, newSplit()))
  return { id, start, end, isOpen, goroutine: trace.goroutines[goroutine].id, ...split }
}

export function slowestOf(trace: Trace, key: string, range: Range, count = SLOWEST_LISTED): WorkFigures[] {
  const group = groupsOf(trace).find((each) => each.key === key)
  return group
    ? Array.from(worksIn(group, range).ids.subarray(0, count), (id) => figuresOf(trace, group.works[id], id))
    : []
}

function detailsOf(trace: Trace, work: Work, id: number, width: number): WorkDetails {
  const pixels = partsOf(trace, work).map((part) =>
    pixelsOf(trace, part.goroutine, part, Math.round((width * lengthOf(part)) / (lengthOf(work) || 1))),
  )
  const causes = causesOf(trace, [work], CAUSES_LISTED).filter(
    ({ nanos }, i) => i === 0 || nanos * 200 >= lengthOf(work),
  )
  return {
    ...figuresOf(trace, work, id),
    pixels: pixels.join(''),
    causes: causes.map((cause) => ({ ...cause, guilty: guiltyPlace(cause) })),
  }
}

export function workDetails(trace: Trace, key: string, id: number, width: number): WorkDetails | null {
  const work = groupsOf(trace)
    .find((each) => each.key === key)
    ?.works.at(id)
  return work ? detailsOf(trace, work, id, width) : null
}

/** Of the span that a goroutine, given by its row in the trace, is in at a time. */
export function spanDetails(trace: Trace, goroutine: number, time: number): WorkDetails | null {
  const { firstOf, byGoroutine, start } = trace.spans
  const at = goroutine < trace.goroutines.length ? placeAt(trace, goroutine, time) : NONE
  if (at === NONE || at < firstOf[goroutine]) return null
  const isLast = at + 1 === firstOf[goroutine + 1]
  const from = at === firstOf[goroutine] && trace.goroutines[goroutine].existed ? 0 : start[byGoroutine[at]]
  const work = {
    goroutine,
    start: from,
    end: isLast ? trace.durationNanos : start[byGoroutine[at + 1]],
    isOpen: isLast,
  }
  return detailsOf(trace, work, 0, 0)
}
