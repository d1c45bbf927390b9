// Lines up the stacks of several profiles, and charges a change or a cost to the call that explains it.
import { samplingVariance } from '../../compare/variance'
import { type BuildLayout, originOf } from '../../go/layout'
import { packageOf } from '../../go/names'
import { type Place, placeOfFrame, type Profile, StackReader } from '../../profile/model'
import type { FunctionInfo } from '../../reports/describe'

export const JSON_PACKAGE =
  /^(encoding\/json|github\.com\/(json-iterator\/go|goccy\/go-json|bytedance\/sonic|mailru\/easyjson|segmentio\/encoding\/json|go-json-experiment\/json|(gogo|golang)\/protobuf\/jsonpb)|google\.golang\.org\/protobuf\/encoding\/protojson|sigs\.k8s\.io\/json)[./]/
/** What these keep belongs to a connection or a stream, whoever asked for that. */
export const TRANSPORT = /^(golang\.org\/x\/net\/http2|google\.golang\.org\/grpc)[./]/
const GENERATED_FILE = /(\.pb(\.gw)?|_easyjson|_gen|\.gen)\.go$|\/zz_generated/

/** Describes a frame. Generated code and JSON packages are nobody's to edit, whatever their paths say. */
export function describeFrame(layout: BuildLayout, { function: name, file, line }: Place): FunctionInfo {
  const origin = originOf(layout, { function: name, file })
  const isLibrary = origin === 'own' && (GENERATED_FILE.test(file) || JSON_PACKAGE.test(name))
  return { function: name, file, line, origin: isLibrary ? 'dependency' : origin }
}

export const isProgramFrame = ({ origin }: FunctionInfo): boolean => origin === 'own' || origin === 'dependency'

/** Returns a function's name without its closures, which an edit renumbers: `api.List` for `api.List.func2.1`. */
export const withoutClosures = (name: string): string =>
  name.replace(/(\.(func|gowrap|deferwrap)?\d+|-fm|-range\d+)+$/, '')

/** The usual names of routers, middleware and worker loops. */
const DISPATCHER =
  /middleware|interceptor|[./](\w*router|mux)\b|[.](main|ServeHTTP|serve|run|start|execute[CE]?|next|dispatch|go|do|call|\w*worker|\w*loop)$|_Handler$/i

export const isDispatcher = (name: string): boolean => DISPATCHER.test(withoutClosures(name))

const THREAD_ENTRY = /^runtime\.(goexit|main|mcall|park_m|schedule|systemstack|morestack|mstart\d?|_System)$/

/**
 * Returns the frames of a stack that a cost may be charged to, root first, with each function once.
 *
 * They are the user's own frames, or else a dependency's. A frame that only dispatches is passed over, unless it does the
 * work itself. Where all the code is Go's, they are the frames of the package that the goroutine began in.
 */
export function callsOf(stack: FunctionInfo[]): FunctionInfo[] {
  const frames = withoutHelpers(stack)
  const [outermost, innermost] = [frames.findIndex(isProgramFrame), frames.findLastIndex(isProgramFrame)]
  // A closure that a goroutine begins in is most often only the body of a go statement.
  const dispatches = ({ function: name }: FunctionInfo, i: number): boolean =>
    isDispatcher(name) || (i === outermost && withoutClosures(name) !== name)
  const working = frames.filter(
    (frame, i) =>
      isProgramFrame(frame) &&
      !frames[i + 1]?.function.endsWith('.ServeHTTP') &&
      (i === innermost || !dispatches(frame, i) || isLastOwn(frames, i)),
  )
  const own = working.filter(({ origin }) => origin === 'own')
  const chosen = own.length > 0 ? own : working.length > 0 ? working : ofFirstPackage(frames)
  return chosen.filter((frame, i) => !chosen.some((other, j) => j > i && other.function === frame.function))
}

const READ_OR_WRITE = /\.(Read|Write)(At|From|To)?$/

/**
 * Cuts off the program's innermost frames where they only serve their caller: the constructor that a `sync.Pool` calls, and
 * the readers and writers around a file or a connection.
 */
function withoutHelpers(stack: FunctionInfo[]): FunctionInfo[] {
  const indexOf = (name: string): number => stack.findIndex((frame) => frame.function.startsWith(name))
  const [pool, poll] = [indexOf('sync.(*Pool).Get'), indexOf('internal/poll.')]
  if (pool < 0 && poll < 0) return stack
  const caller = stack.findLastIndex(
    (frame, i) => isProgramFrame(frame) && (pool >= 0 ? i < pool : !READ_OR_WRITE.test(frame.function)),
  )
  return caller < 0 ? stack : stack.filter((frame, i) => i <= caller || !isProgramFrame(frame))
}

/** Whether a frame is the user's innermost, and calls a library that does not dispatch in its turn. */
const isLastOwn = (frames: FunctionInfo[], i: number): boolean =>
  frames.findLastIndex(({ origin }) => origin === 'own') === i && !isDispatcher(frames[i + 1].function)

function ofFirstPackage(frames: FunctionInfo[]): FunctionInfo[] {
  const handler = frames.findLastIndex(({ function: name }) => name.endsWith('.ServeHTTP'))
  const named = frames.slice(Math.max(0, handler)).filter(({ function: name }) => name && !THREAD_ENTRY.test(name))
  const first = named.find(({ origin }) => origin !== 'runtime')
  // The runtime's inner functions change with each release, and its outermost says what the work is for.
  if (!first) return named.slice(0, 1)
  return named.filter(({ function: name }) => packageOf(name) === packageOf(first.function))
}

/** One stack, with a value for each reading. */
export interface StackRow {
  /** Root first. Equal frames are one object. */
  frames: FunctionInfo[]
  calls: FunctionInfo[]
  values: number[]
  variances: number[]
}

/** Adds up some profiles by stack. A row has the first type's value in each profile, and then the next type's. */
export function stackRows(profiles: Profile[], types: string[], layout: BuildLayout): StackRow[] {
  const known = new Map<string, number>()
  const described: FunctionInfo[] = []
  const rows = new Map<string, StackRow>()
  const zeros = (): number[] => new Array<number>(profiles.length * types.length).fill(0)
  for (const [at, profile] of profiles.entries()) {
    const ids = Int32Array.from(profile.frames.line, (_, frame) => {
      const place = placeOfFrame(profile, frame)
      const key = `${place.function} ${place.file} ${place.line}`
      if (!known.has(key)) known.set(key, described.push(describeFrame(layout, place)) - 1)
      return known.get(key) as number
    })
    const columns = types.flatMap((name, i) => {
      const index = profile.sampleTypes.findIndex(({ type }) => type === name)
      if (index < 0) return []
      const to = i * profiles.length + at
      return { to, values: profile.samples.values[index], variances: samplingVariance(profile, index) }
    })
    const reader = new StackReader(profile)
    for (let sample = 0; sample < profile.samples.count; sample++) {
      if (columns.every(({ values }) => values[sample] === 0)) continue
      const depth = reader.read(sample)
      const stack = reader.frames.slice(0, depth).map((frame) => ids[frame])
      const key = stack.join()
      let row = rows.get(key)
      if (!row) {
        const frames = Array.from(stack, (id) => described[id])
        rows.set(key, (row = { frames, calls: callsOf(frames), values: zeros(), variances: zeros() }))
      }
      for (const { to, values, variances } of columns) {
        row.values[to] += values[sample]
        row.variances[to] += variances?.[sample] ?? 0
      }
    }
  }
  return [...rows.values()]
}

/** A call explains most of a cost if it has this much of it. */
const MOST = 0.6
const MUCH = 0.3

type Weight<Row> = (row: Row) => number
type FramesOf = (row: StackRow) => FunctionInfo[]

/** Each function's sum over the rows that have it, and its mean distance from their innermost frame. */
export function sumsByFunction<Row extends StackRow>(
  rows: Row[],
  weightOf: Weight<Row>,
  framesOf: FramesOf,
): { name: string; sum: number; distance: number }[] {
  const sums = new Map<string, { sum: number; size: number; distances: number; row: Row | null }>()
  for (const row of rows) {
    const weight = weightOf(row)
    const frames = weight === 0 ? [] : framesOf(row)
    for (let i = frames.length - 1; i >= 0; i--) {
      let entry = sums.get(frames[i].function)
      if (!entry) sums.set(frames[i].function, (entry = { sum: 0, size: 0, distances: 0, row: null }))
      if (entry.row === row) continue
      entry.row = row
      entry.sum += weight
      entry.size += Math.abs(weight)
      entry.distances += Math.abs(weight) * (frames.length - i)
    }
  }
  return Array.from(sums, ([name, { sum, size, distances }]) => ({ name, sum, distance: distances / size }))
}

/** The rows that have one call, with the facts that an observation gives about them. */
export interface CallRows<Row> {
  rows: Row[]
  call: FunctionInfo
  stack: FunctionInfo[]
  path: string[]
  calls: string[]
  inner?: { function: string; share: number }
}

/**
 * Finds the function with the largest weight, and follows it down to the deepest call that still has most of that:
 *
 *     scrape 95% → append 70% → { newSeries 21%, copyLabels 17%, … }      is charged to append
 *
 * Returns null if no function has a positive weight.
 */
function largestCall<Row extends StackRow>(all: Row[], weightOf: Weight<Row>): CallRows<Row> | null {
  const callsIn: FramesOf = ({ calls }) => calls
  const having = (some: Row[], name: string): Row[] =>
    some.filter(({ calls }) => calls.some((frame) => frame.function === name))
  const top = sumsByFunction(all, weightOf, callsIn)
    .sort((a, b) => b.sum - a.sum)
    .at(0)
  if (!top || top.sum <= 0) return null
  const [{ name }] = sumsByFunction(having(all, top.name), weightOf, callsIn)
    .filter(({ sum }) => sum >= top.sum * MOST)
    .sort((a, b) => a.distance - b.distance)

  const rows = having(all, name)
  const whole = rows.reduce((sum, row) => sum + weightOf(row), 0)
  const frameIn = ({ calls }: StackRow): FunctionInfo => calls.find((frame) => frame.function === name) as FunctionInfo
  const lines = new Map<FunctionInfo, number>()
  for (const row of rows) lines.set(frameIn(row), (lines.get(frameIn(row)) ?? 0) + weightOf(row))
  const [[call]] = [...lines].sort((a, b) => b[1] - a[1])
  const large = (framesOf: FramesOf): ReturnType<typeof sumsByFunction> =>
    sumsByFunction(rows, weightOf, framesOf)
      .filter(({ sum }) => sum >= whole * MUCH)
      .sort((a, b) => a.distance - b.distance || b.sum - a.sum)
  const inner = large((row) =>
    row.frames.slice(row.frames.lastIndexOf(frameIn(row)) + 1).filter(({ origin }) => origin !== 'runtime'),
  ).at(0)
  return {
    rows,
    call,
    stack: rows.reduce((most, row) => (weightOf(row) > weightOf(most) ? row : most)).frames,
    path: large(({ frames }) => frames.filter(isProgramFrame)).map((each) => each.name),
    calls: large(({ calls }) => calls.filter(isProgramFrame)).map((each) => each.name),
    inner: inner && { function: inner.name, share: Math.min(1, inner.sum / whole) },
  }
}

/** The largest calls in turn, each without the rows of those before it. */
export function largestCalls<Row extends StackRow>(all: Row[], weightOf: Weight<Row>, count: number): CallRows<Row>[] {
  const first = count > 0 ? largestCall(all, weightOf) : null
  if (!first) return []
  const taken = new Set(first.rows)
  const rest = all.filter((row) => !taken.has(row))
  return [first, ...largestCalls(rest, weightOf, count - 1)]
}
