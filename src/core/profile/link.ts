import { Field } from '../../kernels/layout'
import { MAX_STACK_DEPTH, requireAtMost } from '../text/limits'
import { longestRun } from './column'
import type { Tables } from './columns'
import { NONE, type Profile, type SampleTable, type StringIndex } from './model'
import { WireError, type WireHeader } from './wire'

const MAX_MEAN_INLINING = 32

/** A profile's tables as they came off the wire: the codes of ids where indexes will be, and nothing checked yet. */
interface Unlinked {
  strings: string[]
  tables: Tables
  functionCodes: Int32Array
  locationCodes: Int32Array
  /** The decoder has seen that there is nothing to resolve. */
  isPlain: boolean
}

/** Replaces ids by indexes, in place, and checks what the decoder has not: the one validation a profile gets. */
export function link(header: WireHeader, unlinked: Unlinked): Profile {
  const { strings, tables } = unlinked
  const { functions, frames, locations, labels, samples } = tables
  if (strings[0] !== '') throw new WireError('its table of strings is missing')
  const text = (index: StringIndex): string => strings[index] ?? missing('string')

  if (!unlinked.isPlain) resolveAll(header, unlinked)
  requireShallow(samples, locations.frameStart)

  return {
    strings,
    sampleTypes: header.sampleTypes.map(({ type, unit }) => ({ type: text(type), unit: text(unit) })),
    defaultSampleType: text(header.number(Field.DefaultSampleType)),
    periodType: { type: text(header.periodType.type), unit: text(header.periodType.unit) },
    period: header.number(Field.Period),
    timeNanos: header.timeNanos,
    durationNanos: header.number(Field.DurationNanos),
    comments: header.comments.map(text),
    docUrl: text(header.number(Field.DocUrl)),
    dropFrames: text(header.number(Field.DropFrames)),
    keepFrames: text(header.number(Field.KeepFrames)),
    mappings: header.mappings.map(({ start, limit, offset, file, buildId, symbolFlags }) => ({
      symbolFlags,
      start,
      limit,
      offset,
      file: text(file),
      buildId: text(buildId),
    })),
    functions,
    frames,
    locations,
    labels,
    samples: { ...samples, values: valueColumns(header, samples) },
  }
}

function valueColumns({ sampleTypes }: WireHeader, { count, values }: SampleTable): Float64Array[] {
  if (sampleTypes.length === 0) throw new WireError('it names no sample type')
  if (count === 0) return sampleTypes.map(() => new Float64Array())
  if (values.length !== sampleTypes.length) {
    throw new WireError(`its samples have ${values.length} values for ${sampleTypes.length} sample types`)
  }
  return values
}

function resolveAll({ mappings }: WireHeader, { strings, tables, functionCodes, locationCodes }: Unlinked): void {
  const { functions, frames, locations, labels, samples } = tables
  for (const column of [functions.name, functions.systemName, functions.file, labels.key, labels.text, labels.unit])
    if (column.some((index) => index >>> 0 >= strings.length)) missing('string')
  resolve(
    locations.mapping,
    Int32Array.from(mappings, ({ code }) => code),
    'mapping',
    () => true,
  )
  resolve(frames.function, functionCodes, 'function', (id) => id === NONE)
  resolve(samples.stack, locationCodes, 'location', () => false)
}

/** A location may stand for any number of inlined frames, so a small file can describe billions. */
function requireShallow({ count, stack, stackStart, stackEnd }: SampleTable, frameStart: Int32Array): void {
  const inlining = longestRun(frameStart, frameStart.subarray(1))
  if (inlining <= MAX_MEAN_INLINING && inlining * longestRun(stackStart, stackEnd) <= MAX_STACK_DEPTH) return
  let total = 0
  for (let sample = 0; sample < count; sample++) {
    let depth = 0
    for (let i = stackStart[sample]; i < stackEnd[sample]; i++) depth += frameStart[stack[i] + 1] - frameStart[stack[i]]
    requireAtMost(MAX_STACK_DEPTH, depth, 'frames in one stack')
    total += depth
  }
  requireAtMost(MAX_MEAN_INLINING, (total - MAX_STACK_DEPTH) / stack.length, 'inlined frames for each call')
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
