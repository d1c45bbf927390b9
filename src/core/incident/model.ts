// The one model of an incident. Timelines, findings, comparisons, goroutine trends and reports all read it.
//
//   api-7f:6060          a process: an address, or a folder of files
//     run 0              from its start to its first restart
//       heap 14:02, dump 14:02, heap 14:03, dump 14:03
//     run 1              after the restart at 14:04
//       heap 14:04, dump 14:04
import { isOfService } from '../captures/kinds'
import { type Mark, momentOf, type ProcessAndTime, processOf, type RunLabel } from '../captures/moments'
import { isUnrecordedFile } from '../captures/order'
import { withoutPid } from '../goroutines/series'
import { countUpTo, groupBy } from '../group'
import { type Dated, datedAmong, hasGuessedTime, type IncidentCapture, inOrder } from './order'
import { restartsIn, SIGNALS } from './restarts'

/** Unasked, a dump is read with this many earlier ones of its run. */
export const EARLIER_DUMPS = 11

/** A process from one start to the next. Only within a run may a difference between two captures be called growth. */
export interface ProcessRun<Capture> {
  process: string
  /** The pod or host that its logs name, or ''. Only runs with the same writer follow each other. */
  writer: string
  /** `capturesIn` gives those of a kind in order of time. */
  captures: Capture[]
}

export interface Process<Capture> {
  name: string
  /** By the time of their last captures. Logs of several pods may make runs that overlap. */
  runs: ProcessRun<Capture>[]
  /** Those that a recording marked and those that the captures show, in order. */
  restarts: Mark[]
  /** The captures that have a place in time, in order. */
  dated: Dated<Capture>[]
  runOf: (capture: { id: string }) => ProcessRun<Capture> | undefined
}

/** Build logs, benchmark runs and binaries belong to no process, and are left out. */
export function processesOf<Capture extends IncidentCapture>(captures: Capture[], marks: Mark[]): Process<Capture>[] {
  const names = new Set(captures.filter(isOfService).map(processOf))
  return [...names].map((name) => processNamed(name, captures, marks))
}

export function processNamed<Capture extends IncidentCapture>(
  name: string,
  all: Capture[],
  marks: Mark[],
): Process<Capture> {
  const captures = all.filter((capture) => processOf(capture) === name && isOfService(capture))
  const marked = marks.filter(({ kind, process }) => kind === 'restart' && process === name)
  const restarts = [...marked]

  // A log may name the pod or host that wrote it. Whatever names none goes with the first that does.
  const writerOf = ({ metrics }: Capture): string => withoutPid(metrics?.dumpIds?.last.writer ?? '')
  const firstWriter = captures.map(writerOf).find(Boolean)
  const parts = [...groupBy(captures, (capture) => writerOf(capture) || firstWriter).values()].flatMap((own) => {
    const found = restartsIn(name, datedAmong(own), marked)
    restarts.push(...found)
    const starts = [...marked, ...found].sort(byStart)
    return [...groupBy(own, (capture) => restartsBefore(capture, starts)).values()].flatMap(splitByContent)
  })

  const endOf = (part: Capture[]): number => part.reduce((end, each) => Math.max(end, momentOf(each) ?? Infinity), 0)
  const runs = parts
    .sort((a, b) => endOf(a) - endOf(b) || 0)
    .map((part) => ({ process: name, writer: writerOf(part[0]) || (firstWriter ?? ''), captures: part }))
  const byId = new Map(runs.flatMap((run) => run.captures.map(({ id }) => [id, run])))
  return {
    name,
    runs,
    restarts: restarts.sort(byStart),
    dated: datedAmong(captures),
    runOf: ({ id }) => byId.get(id),
  }
}

const byStart = (a: Mark, b: Mark): number => a.start - b.start

/** `restarts` are in order. A capture with no time was most likely pasted just now. */
const restartsBefore = (capture: ProcessAndTime, restarts: Mark[]): number =>
  countUpTo(restarts, ({ start }) => start, momentOf(capture) ?? Infinity)

/**
 * Times do not place every restart: files may have none, and a process may restart in the middle of a round. Captures that
 * cannot be of one run with the last of their kind become runs of their own, which come first.
 */
function splitByContent<Capture extends IncidentCapture>(captures: Capture[]): Capture[][] {
  const earlier: Capture[][] = []
  let rest = captures
  for (const signal of SIGNALS) {
    const series = inOrder(rest.filter((capture) => signal.has(capture)))
    let start = 0
    for (let i = 1; i < series.length; i++) {
      const [before, after] = [series[i - 1], series[i]]
      // Between a guessed time and a true one, either capture may be the earlier.
      const isOrdered = hasGuessedTime(before) === hasGuessedTime(after)
      if (signal.differs(before, after) && (isOrdered || signal.differs(after, before)))
        earlier.push(series.slice(start, (start = i)))
    }
    const gone = new Set(series.slice(0, start))
    rest = rest.filter((capture) => !gone.has(capture))
  }
  return [...earlier, rest]
}

/** Some of a run's captures, oldest first, as in `capturesIn(run, isOf('heap'))`. */
export const capturesIn = <Capture extends IncidentCapture>(
  { captures }: ProcessRun<Capture>,
  isWanted: (capture: Capture) => boolean,
): Capture[] => inOrder(captures.filter(isWanted))

/** The dumps that show what grew before one. Loose files may have nothing to do with each other, so they have none. */
export function earlierDumps<Capture extends IncidentCapture>(
  process: Process<Capture>,
  last: IncidentCapture,
  isDump: (capture: Capture) => boolean,
): Capture[] {
  const run = last.process === null ? undefined : process.runOf(last)
  const isEarlier = (capture: Capture): boolean => isDump(capture) && (capture.time ?? 0) < (last.time ?? 0)
  return run ? capturesIn(run, isEarlier).slice(-EARLIER_DUMPS) : []
}

export function runLabelOf(capture: IncidentCapture, processes: Process<IncidentCapture>[]): RunLabel {
  const own = processes.find(({ name }) => name === capture.process)
  const isPlaced = own && momentOf(capture) !== null && !hasGuessedTime(capture)
  return {
    process: capture.process,
    restarts: isPlaced ? restartsBefore(capture, own.restarts) : undefined,
    isFromFile: isUnrecordedFile(capture),
  }
}
