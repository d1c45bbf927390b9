// Where the time went: a trace's regions, tasks, requests and goroutines, grouped by name.
import { groupBy } from '../group'
import { memoize } from '../memo'
import { type Range, State, STATE_NAMES, type StateName, type Trace, wholeOf, type Work } from './model'
import { addSplit, eachSpan, lengthOf, lifeOf, newSplit, OPEN, type Split, stackInfos } from './spans'

export type GroupKind = 'region' | 'task' | 'request' | 'goroutine'

export interface Group {
  /** Its kind and its name. */
  key: string
  kind: GroupKind
  /** A request goes by the function of its goroutine. */
  name: string
  works: Work[]
}

/** These wait for the network, but serve no request: they accept connections, or belong to an HTTP client. */
const NO_REQUESTS = /^net\/http\.\(\*(persistConn|connReader|http2ClientConn|Transport)\)/
const ACCEPT = /^internal\/poll\.\(\*FD\)\.Accept$/
const NOT_IDLE = /^internal\/poll\.\(\*FD\)\.(Write|WaitWrite)/

export const isSystem = (name: string): boolean => /^(runtime[./]|unique\.|os\/signal\.|unknown function$)/.test(name)

export const groupsOf = memoize((trace: Trace): Group[] => {
  const byName = groupBy([...trace.goroutines.keys()], (goroutine) => trace.goroutines[goroutine].name)
  const lives = [...byName].map(([name, all]): [string, Work[]] => [name, all.map((each) => lifeOf(trace, each))])
  const requests = lives.map(([name, all]): [string, Work[]] => [
    name,
    NO_REQUESTS.test(name) ? [] : requestsOf(trace, all),
  ])
  const kinds = { region: trace.regions, task: trace.tasks, request: requests, goroutine: lives }
  return (Object.keys(kinds) as GroupKind[]).flatMap((kind) =>
    [...kinds[kind]].flatMap(([name, works]) =>
      works.length > 0 ? { key: `${kind} ${name}`, kind, name, works } : [],
    ),
  )
})

/**
 * A goroutine's work between two network waits stands for a request. Only its outermost waits count, which are those with
 * the fewest frames outside the standard library: a deeper one is a call to another service, and a part of the request.
 */
function requestsOf(trace: Trace, lives: Work[]): Work[] {
  const [infoOf, depths] = [stackInfos(trace), new Map<number, number>()]
  for (const life of lives)
    eachSpan(trace, life.goroutine, life, (span) => depths.set(trace.spans.stack[span], 0), State.Network)
  for (const stack of depths.keys()) {
    const { frames } = infoOf(stack)
    if (frames.some((frame) => ACCEPT.test(frame.function))) return []
    const isInside = frames.some((frame) => NOT_IDLE.test(frame.function) || frame.function.endsWith('.ServeHTTP'))
    depths.set(
      stack,
      isInside ? Infinity : frames.filter(({ origin }) => origin === 'own' || origin === 'dependency').length,
    )
  }
  const least = [...depths.values()].reduce((a, b) => Math.min(a, b), Infinity)
  if (least === Infinity) return []
  return lives.flatMap((life) => {
    const { goroutine } = life
    const works: Work[] = []
    // What a goroutine did before its first wait in the trace is not known to be a request.
    let start = trace.goroutines[goroutine].existed ? null : life.start
    eachSpan(
      trace,
      goroutine,
      wholeOf(trace),
      (span, from, to) => {
        if (depths.get(trace.spans.stack[span]) !== least) return
        if (start !== null) works.push({ goroutine, start, end: from, isOpen: false })
        start = to
      },
      State.Network,
    )
    if (start !== null && start < life.end) works.push({ ...life, start, isOpen: life.end === trace.durationNanos })
    return works
  })
}

export interface TimeSplit {
  nanos: Record<StateName, number>
  /** How much of that is in waits that were still open when the trace ended. */
  openNanos: number
}

export const timeSplitOf = (split: Split): TimeSplit => ({
  nanos: Object.fromEntries(STATE_NAMES.map((name, i) => [name, split[i]])) as TimeSplit['nanos'],
  openNanos: split[OPEN],
})

export interface GroupFigures extends Omit<Group, 'works'>, TimeSplit {
  count: number
  /** How many began before the trace or had not ended with it. */
  open: number
  medianNanos: number
  p99Nanos: number
  maxNanos: number
  /** Each bucket ends at twice the latency of the one before. */
  histogram: { upToNanos: number; count: number }[]
}

/** Those that overlap the range, slowest first. `id` is the place in the group, which no range changes. */
export const worksIn = memoize(({ works }: Group, range: Range): { ids: Int32Array; nanos: Float64Array } => {
  const all = Float64Array.from(works, lengthOf)
  const ids = Int32Array.from(works.keys()).filter((id) => works[id].end > range.start && works[id].start < range.end)
  ids.sort((a, b) => all[b] - all[a] || a - b)
  return { ids, nanos: Float64Array.from(ids, (id) => all[id]) }
}, 2)

/** Latencies are whole, even where the range cuts them. The split has only what is within it. */
export const groupFigures = memoize((trace: Trace, range: Range): GroupFigures[] => {
  const figures = groupsOf(trace).flatMap((group): GroupFigures[] => {
    const { works, ...named } = group
    const { ids, nanos } = worksIn(group, range)
    if (ids.length === 0) return []
    const split = newSplit()
    let open = 0
    for (const id of ids) {
      addSplit(trace, works[id], range, split)
      open += Number(works[id].isOpen)
    }
    const [medianNanos, p99Nanos, maxNanos] = [0.5, 0.01, 0].map((share) => nanos[Math.floor(share * nanos.length)])
    const histogram = histogramOf(nanos)
    return [{ ...named, ...timeSplitOf(split), count: ids.length, open, medianNanos, p99Nanos, maxNanos, histogram }]
  })
  const rank = ({ kind, name }: GroupFigures): number => (kind !== 'goroutine' ? 0 : isSystem(name) ? 2 : 1)
  // Requests go by all their time. Most goroutines wait for most of theirs, so they go by what they did.
  const weight = ({ kind, nanos }: GroupFigures): number =>
    kind === 'goroutine'
      ? nanos.running + nanos.runnable + nanos.locks + nanos.assist
      : Object.values(nanos).reduce((a, b) => a + b)
  return figures.sort((a, b) => rank(a) - rank(b) || weight(b) - weight(a))
}, 2)

const SHORTEST_BUCKET_NANOS = 1000

/** `nanos` is slowest first. */
function histogramOf(nanos: Float64Array): GroupFigures['histogram'] {
  const bucketOf = (value: number): number => Math.max(0, Math.ceil(Math.log2(value / SHORTEST_BUCKET_NANOS)))
  const first = bucketOf(nanos[nanos.length - 1])
  const buckets = Array.from({ length: bucketOf(nanos[0]) - first + 1 }, (_, i) => ({
    upToNanos: SHORTEST_BUCKET_NANOS * 2 ** (first + i),
    count: 0,
  }))
  for (const value of nanos) buckets[bucketOf(value) - first].count++
  return buckets
}

const MOST_COMPARED = 1000

/** The slow ones take four times the median and a quarter of the slowest's time. Without such, they are the slowest 1%. */
export function slowAndTypical(group: Group, range: Range): Record<'slow' | 'typical', Work[]> {
  const { ids, nanos } = worksIn(group, range)
  const least = Math.max(4 * nanos[nanos.length >> 1], nanos[0] / 4)
  const slowCount = nanos.findIndex((value) => value < least) || Math.ceil(ids.length / 100)
  const pick = (from: number, to: number): Work[] => {
    const step = Math.max(1, (to - from) / MOST_COMPARED)
    return Array.from(
      { length: Math.floor((to - from) / step) },
      (_, i) => group.works[ids[from + Math.floor(i * step)]],
    )
  }
  return {
    slow: pick(0, Math.max(0, slowCount)),
    typical: pick(Math.max(slowCount, ids.length >> 2), Math.max(slowCount, Math.ceil(ids.length * 0.75))),
  }
}
