import { type Column, finishTable, type IntColumn } from './column'
import { type FrameTable, type FunctionTable, type Mapping, NONE, type Profile, type StringIndex } from './model'
import { WireError } from './wire'

type Growing<Table> = Record<keyof Table, IntColumn>

/** A profile as it came off the wire: ids where indexes will be, and nothing checked yet. */
export interface Unlinked {
  strings: string[]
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
  addresses: bigint[]
  locations: Record<'mapping' | 'frameStart', IntColumn>
  labels: Record<'key' | 'text' | 'unit', IntColumn> & { number: Column<Float64Array> }
  samples: Record<'stackStart' | 'stack' | 'labelStart', IntColumn>
  values: Column<Float64Array>[]
}

/** Replaces ids by indexes, in place, and checks every reference: the one validation a profile gets. */
export function link(parts: Unlinked): Profile {
  const { strings, header } = parts
  if (strings[0] !== '') throw new WireError('its table of strings is missing')
  const text = (index: StringIndex): string => strings[index] ?? missing('string')

  const functions = finishTable(parts.functions)
  const frames = finishTable(parts.frames)
  const locations = finishTable(parts.locations)
  const labels = finishTable(parts.labels)
  const samples = finishTable(parts.samples)
  const count = samples.stackStart.length - 1

  for (const column of [functions.name, functions.systemName, functions.file, labels.key, labels.text, labels.unit]) {
    for (let i = 0; i < column.length; i++) text(column[i])
  }
  resolve(
    locations.mapping,
    Int32Array.from(parts.mappings, ({ id }) => id),
    'mapping',
    () => true,
  )
  resolve(frames.function, parts.functionIds.finish(), 'function', (id) => id === 0)
  resolve(samples.stack, parts.locationIds.finish(), 'location', () => false)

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
    locations: { ...locations, address: BigUint64Array.from(parts.addresses) },
    labels,
    samples: { ...samples, count, values: valueColumns(parts, count) },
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

function resolve(references: Int32Array, ids: Int32Array, table: string, mayBeAbsent: (id: number) => boolean): void {
  // Go numbers rows from 1, which an array serves. Other profilers use addresses or hashes.
  const dense = new Int32Array(2 * ids.length + 1).fill(NONE)
  const sparse = new Map<number, number>()
  const indexOf = (id: number): number => (id >= 0 && id < dense.length ? dense[id] : (sparse.get(id) ?? NONE))

  ids.forEach((id, index) => {
    if (id === 0) throw new WireError(`a ${table} has no id`)
    if (indexOf(id) !== NONE) throw new WireError(`two ${table}s have the same id`)
    if (id > 0 && id < dense.length) dense[id] = index
    else sparse.set(id, index)
  })
  for (let i = 0; i < references.length; i++) {
    const index = indexOf(references[i])
    if (index === NONE && !mayBeAbsent(references[i])) missing(table)
    references[i] = index
  }
}

function missing(table: string): never {
  throw new WireError(`it refers to a ${table} that it does not hold`)
}
