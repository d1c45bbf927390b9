import { type AddressColumn, finishTable, type FloatColumn, type IntColumn, longestRun } from './column'
import {
  adjoiningStacks,
  type FrameTable,
  type FunctionTable,
  type Mapping,
  NONE,
  type Profile,
  type StringIndex,
} from './model'
import { WireError } from './wire'
import { MAX_STACK_DEPTH, requireAtMost } from '../limits'

const MAX_MEAN_INLINING = 32

type Growing<Table> = Record<keyof Table, IntColumn>

/** A profile as it came off the wire: the codes of ids where indexes will be, and nothing checked yet. */
export interface Unlinked {
  /** The start and end of each, in the bytes. */
  stringBounds: IntColumn
  sampleTypes: { type: StringIndex; unit: StringIndex }[]
  periodType: { type: StringIndex; unit: StringIndex }
  header: Record<'dropFrames' | 'keepFrames' | 'defaultSampleType' | 'docUrl' | 'period' | 'durationNanos', number>
  timeNanos: bigint
  comments: StringIndex[]
  mappings: (Pick<Mapping, 'start' | 'limit' | 'offset' | 'symbolFlags'> & {
    id: number
    file: StringIndex
    buildId: StringIndex
  })[]
  functionIds: IntColumn
  functions: Growing<FunctionTable>
  frames: Growing<FrameTable>
  locationIds: IntColumn
  addresses: AddressColumn
  locations: Record<'mapping' | 'frameStart', IntColumn>
  labels: Record<'key' | 'text' | 'unit', IntColumn> & { number: FloatColumn }
  samples: Record<'stackStart' | 'stack' | 'labelStart', IntColumn>
  /** How many to make room for. */
  sampleCount: number
  values: FloatColumn[]
}

/** Replaces ids by indexes, in place, and checks every reference: the one validation a profile gets. */
export function link(parts: Unlinked, strings: string[], highestInStacks: number): Profile {
  const { header } = parts
  if (strings[0] !== '') throw new WireError('its table of strings is missing')
  const text = (index: StringIndex): string => strings[index] ?? missing('string')

  const functions = finishTable(parts.functions)
  const frames = finishTable(parts.frames)
  const locations = finishTable(parts.locations)
  const labels = finishTable(parts.labels)
  const samples = finishTable(parts.samples)
  const count = samples.stackStart.length - 1

  for (const column of [functions.name, functions.systemName, functions.file, labels.key, labels.text, labels.unit]) {
    for (let i = 0; i < column.length; i++) if (column[i] >>> 0 >= strings.length) missing('string')
  }
  const mappingIds = Int32Array.from(parts.mappings, ({ id }) => id)
  const locationIds = parts.locationIds.finish()
  resolve(locations.mapping, mappingIds, 'mapping', () => true)
  resolve(frames.function, parts.functionIds.finish(), 'function', (id) => id === NONE)
  if (highestInStacks >= locationIds.length || !areIndexes(locationIds))
    resolve(samples.stack, locationIds, 'location', () => false)
  requireShallow(samples, locations.frameStart)

  return {
    strings,
    sampleTypes: parts.sampleTypes.map(({ type, unit }) => ({ type: text(type), unit: text(unit) })),
    defaultSampleType: text(header.defaultSampleType),
    periodType: { type: text(parts.periodType.type), unit: text(parts.periodType.unit) },
    period: header.period,
    timeNanos: parts.timeNanos,
    durationNanos: header.durationNanos,
    comments: parts.comments.map(text),
    docUrl: text(header.docUrl),
    dropFrames: text(header.dropFrames),
    keepFrames: text(header.keepFrames),
    mappings: parts.mappings.map(({ start, limit, offset, file, buildId, symbolFlags }) => ({
      symbolFlags,
      start,
      limit,
      offset,
      file: text(file),
      buildId: text(buildId),
    })),
    functions,
    frames,
    locations: { ...locations, address: parts.addresses.finish() },
    labels,
    samples: { ...samples, ...adjoiningStacks(samples.stackStart), values: valueColumns(parts, count) },
  }
}

function valueColumns({ sampleTypes, values }: Unlinked, sampleCount: number): Float64Array[] {
  if (sampleTypes.length === 0) throw new WireError('it names no sample type')
  if (sampleCount === 0) return sampleTypes.map(() => new Float64Array())
  if (values.length !== sampleTypes.length) {
    throw new WireError(`its samples have ${values.length} values for ${sampleTypes.length} sample types`)
  }
  return values.map((column) => column.finish())
}

/** A location may stand for any number of inlined frames, so a small file can describe billions. */
function requireShallow(
  { stack, stackStart }: Record<'stack' | 'stackStart', Int32Array>,
  frameStart: Int32Array,
): void {
  const inlining = longestRun(frameStart, frameStart.subarray(1))
  if (inlining <= MAX_MEAN_INLINING && inlining * longestRun(stackStart, stackStart.subarray(1)) <= MAX_STACK_DEPTH)
    return
  let total = 0
  for (let sample = 1; sample < stackStart.length; sample++) {
    let depth = 0
    for (let i = stackStart[sample - 1]; i < stackStart[sample]; i++)
      depth += frameStart[stack[i] + 1] - frameStart[stack[i]]
    requireAtMost(MAX_STACK_DEPTH, depth, 'frames in one stack')
    total += depth
  }
  requireAtMost(MAX_MEAN_INLINING, (total - MAX_STACK_DEPTH) / stack.length, 'inlined frames for each call')
}

function areIndexes(ids: Int32Array): boolean {
  for (let i = 0; i < ids.length; i++) if (ids[i] !== i) return false
  return true
}

function resolve(references: Int32Array, ids: Int32Array, table: string, mayBeAbsent: (id: number) => boolean): void {
  // Go numbers rows from 1, which an array serves. Other profilers use addresses or hashes.
  const dense = new Int32Array(2 * ids.length + 1).fill(NONE)
  const sparse = new Map<number, number>()
  const indexOf = (id: number): number => (id >= 0 && id < dense.length ? dense[id] : (sparse.get(id) ?? NONE))

  for (let index = 0; index < ids.length; index++) {
    const id = ids[index]
    if (id === NONE) throw new WireError(`a ${table} has no id`)
    if (indexOf(id) !== NONE) throw new WireError(`two ${table}s have the same id`)
    if (id >= 0 && id < dense.length) dense[id] = index
    else sparse.set(id, index)
  }
  for (let i = 0; i < references.length; i++) {
    const id = references[i]
    const index = id >= 0 && id < dense.length ? dense[id] : indexOf(id)
    if (index === NONE && !mayBeAbsent(id)) missing(table)
    references[i] = index
  }
}

function missing(table: string): never {
  throw new WireError(`it refers to a ${table} that it does not hold`)
}
