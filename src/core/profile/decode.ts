import { AddressColumn, floatColumn, type IntColumn, intColumn, startColumn } from './column'
import { link, type Unlinked } from './link'
import { NONE, type Profile } from './model'
import { Wire, WireError } from './wire'
import { requireAtMost } from '../limits'

/** Go writes four at most. */
const MAX_SAMPLE_TYPES = 256
/** By field. A row takes two bytes in a file, and far more in memory. */
const MAX_ROWS: [field: number, limit: number, what: string][] = [
  [1, MAX_SAMPLE_TYPES, 'sample types'],
  [2, 50_000_000, 'samples'],
  [3, 500_000, 'mappings'],
  [4, 16_000_000, 'locations'],
  [5, 8_000_000, 'functions'],
  [6, 16_000_000, 'strings'],
]
const MAX_COMMENTS = 100_000

/** Why bytes are no valid profile. `wasProfile` tells a damaged profile from some other kind of file. */
export class DecodeError extends Error {
  constructor(
    readonly reason: 'cut-short' | 'concatenated' | 'malformed',
    readonly wasProfile: boolean,
    detail: string,
  ) {
    super(detail)
  }
}

/** Decodes an uncompressed profile.proto straight into columns. */
export function decodeProfile(bytes: Uint8Array): Profile {
  const parts = emptyParts(bytes)
  try {
    const wire = new Wire(bytes)
    readProfile(wire, bytes.length, parts)
    return link(parts, stringsIn(bytes, parts.stringBounds.finish()), wire.highestCode)
  } catch (error) {
    if (error instanceof DecodeError) throw error
    const wasProfile =
      parts.sampleTypes.length > 0 && parts.samples.stackStart.length + parts.stringBounds.length / 2 > 2
    const { message } = error as Error
    // protobufjs reports the end of the input as "index out of range", and its other complaints as "invalid …".
    if (message.startsWith('index out of range')) throw new DecodeError('cut-short', wasProfile, message)
    if (error instanceof WireError || message.startsWith('invalid'))
      throw new DecodeError('malformed', wasProfile, message)
    throw error
  }
}

/** How many messages there are of each field, and their bytes. Damage is left for the real reading to name. */
function census(bytes: Uint8Array): { counts: Int32Array; sizes: Int32Array } {
  const [counts, sizes, wire] = [new Int32Array(8), new Int32Array(8), new Wire(bytes)]
  try {
    for (let field, start = 0; (field = wire.field(bytes.length)); start = wire.position) {
      wire.skip()
      if (field >= counts.length) continue
      counts[field]++
      sizes[field] += wire.position - start
    }
  } catch {
    // What was counted so far still helps.
  }
  for (const [field, limit, what] of MAX_ROWS) requireAtMost(limit, counts[field], what)
  return { counts, sizes }
}

/** Room that is never written costs no memory, and growing would copy it all. */
function emptyParts(bytes: Uint8Array): Unlinked {
  const {
    counts: [, , samples, , locations, functions, strings],
    sizes,
  } = census(bytes)
  const ints = <Name extends string>(capacity: number, ...names: Name[]): Record<Name, IntColumn> =>
    Object.fromEntries(names.map((name) => [name, intColumn(capacity)])) as Record<Name, IntColumn>
  return {
    stringBounds: intColumn(2 * strings),
    sampleTypes: [],
    periodType: { type: 0, unit: 0 },
    header: { dropFrames: 0, keepFrames: 0, defaultSampleType: 0, docUrl: 0, period: 0, durationNanos: 0 },
    timeNanos: 0n,
    comments: [],
    mappings: [],
    functionIds: intColumn(functions),
    functions: ints(functions, 'name', 'systemName', 'file', 'startLine'),
    frames: ints(locations + (locations >> 1), 'function', 'line', 'column'),
    locationIds: intColumn(locations),
    addresses: new AddressColumn(locations),
    locations: { mapping: intColumn(locations), frameStart: startColumn(locations) },
    labels: { ...ints(samples, 'key', 'text', 'unit'), number: floatColumn(samples) },
    samples: {
      stackStart: startColumn(samples),
      stack: intColumn(Math.min(sizes[2] >>> 1, 1 << 28)),
      labelStart: startColumn(samples),
    },
    sampleCount: samples,
    values: [],
  }
}

const utf8 = new TextDecoder('utf-8', { ignoreBOM: true })

/** One call of the decoder for all, where each byte gives one character: a call costs more than a name does. */
function stringsIn(bytes: Uint8Array, bounds: Int32Array): string[] {
  const [start, end] = [bounds[0] ?? 0, bounds.at(-1) ?? 0]
  const length = bounds.reduce((sum, bound, i) => (i % 2 === 0 ? sum - bound : sum + bound), 0)
  // Unless they lie among the samples. What stands between them is blanked, since it need not be UTF-8.
  const table = end - start < Math.min(2 * length, 1 << 28) ? new Uint8Array(bytes.subarray(start, end)) : null
  for (let i = 2; table && i < bounds.length; i += 2)
    for (let at = bounds[i - 1]; at < bounds[i]; at++) table[at - start] = 0
  const text = table && utf8.decode(table)
  return Array.from({ length: bounds.length / 2 }, (_, i) =>
    text?.length === end - start
      ? text.slice(bounds[2 * i] - start, bounds[2 * i + 1] - start)
      : utf8.decode(bytes.subarray(bounds[2 * i], bounds[2 * i + 1])),
  )
}

function readProfile(wire: Wire, end: number, parts: Unlinked): void {
  const { header } = parts
  for (let field; (field = wire.field(end));) {
    if (field === 2) readSample(wire, parts)
    else if (field === 4) readLocation(wire, parts)
    else if (field === 5) readFunction(wire, parts)
    else if (field === 6) readString(wire, parts.stringBounds)
    else if (field === 1) parts.sampleTypes.push(readValueType(wire))
    else if (field === 3) parts.mappings.push(readMapping(wire))
    else if (field === 7) header.dropFrames = wire.index()
    else if (field === 8) header.keepFrames = wire.index()
    else if (field === 9) readTime(wire, parts)
    else if (field === 10) header.durationNanos = wire.integer()
    else if (field === 11) parts.periodType = readValueType(wire)
    else if (field === 12) header.period = wire.integer()
    else if (field === 13) readComments(wire, parts.comments)
    else if (field === 14) header.defaultSampleType = wire.index()
    else if (field === 15) header.docUrl = wire.index()
    else wire.skip()
  }
}

function readComments(wire: Wire, comments: number[]): void {
  wire.indexes((comment) => requireAtMost(MAX_COMMENTS, comments.push(comment), 'comments'))
}

function readString(wire: Wire, bounds: IntColumn): void {
  const end = wire.enter()
  bounds.push(wire.position)
  bounds.push((wire.position = end))
}

function readTime(wire: Wire, parts: Unlinked): void {
  const time = BigInt.asIntN(64, wire.uint64())
  // Protobuf would merge appended messages into nonsense; a second time gives them away.
  if (parts.timeNanos !== 0n) throw new DecodeError('concatenated', parts.sampleTypes.length > 0, 'two start times')
  parts.timeNanos = time
}

function readValueType(wire: Wire): Unlinked['periodType'] {
  const valueType = { type: 0, unit: 0 }
  for (let field, end = wire.enter(); (field = wire.field(end));) {
    if (field === 1) valueType.type = wire.index()
    else if (field === 2) valueType.unit = wire.index()
    else wire.skip()
  }
  return valueType
}

const row = new Float64Array(MAX_SAMPLE_TYPES)

function readSample(wire: Wire, { samples, sampleCount, values, labels }: Unlinked): void {
  let valueCount = 0
  for (let field, end = wire.enter(); (field = wire.field(end));) {
    if (field === 1) wire.ids(samples.stack)
    else if (field === 2) valueCount = wire.integers(row, valueCount)
    else if (field === 3) readLabel(wire, labels)
    else wire.skip()
  }
  if (valueCount !== values.length) {
    if (samples.stackStart.length > 1) throw new WireError('samples differ in their number of values')
    if (valueCount > MAX_SAMPLE_TYPES) throw new WireError('a sample has too many values')
    while (values.length < valueCount) values.push(floatColumn(sampleCount))
  }
  for (let i = 0; i < valueCount; i++) values[i].push(row[i])
  samples.stackStart.push(samples.stack.length)
  samples.labelStart.push(labels.key.length)
}

function readLabel(wire: Wire, labels: Unlinked['labels']): void {
  let key = 0
  let text = 0
  let number = 0
  let unit = 0
  for (let field, end = wire.enter(); (field = wire.field(end));) {
    if (field === 1) key = wire.index()
    else if (field === 2) text = wire.index()
    else if (field === 3) number = wire.integer()
    else if (field === 4) unit = wire.index()
    else wire.skip()
  }
  if (text === 0 && number === 0 && unit === 0) return // pprof takes this for no label at all.
  labels.key.push(key)
  labels.text.push(text)
  labels.number.push(number)
  labels.unit.push(unit)
}

function readMapping(wire: Wire): Unlinked['mappings'][number] {
  const mapping = { id: NONE, start: 0n, limit: 0n, offset: 0n, file: 0, buildId: 0, symbolFlags: 0 }
  for (let field, end = wire.enter(); (field = wire.field(end));) {
    if (field === 1) mapping.id = wire.id()
    else if (field === 2) mapping.start = wire.uint64()
    else if (field === 3) mapping.limit = wire.uint64()
    else if (field === 4) mapping.offset = wire.uint64()
    else if (field === 5) mapping.file = wire.index()
    else if (field === 6) mapping.buildId = wire.index()
    else if (field >= 7 && field <= 10) mapping.symbolFlags |= Number(wire.integer() !== 0) << (field - 7)
    else wire.skip()
  }
  return mapping
}

function readLocation(wire: Wire, { locationIds, addresses, locations, frames }: Unlinked): void {
  const firstFrame = frames.function.length
  let id = NONE
  let mapping = NONE
  let address = 0n
  for (let field, end = wire.enter(); (field = wire.field(end));) {
    if (field === 1) id = wire.id()
    else if (field === 2) mapping = wire.id()
    else if (field === 3) address = wire.uint64()
    else if (field === 4) readFrame(wire, frames)
    else wire.skip()
  }
  if (frames.function.length === firstFrame) addFrame(frames, NONE, 0, 0)
  locationIds.push(id)
  addresses.push(address)
  locations.mapping.push(mapping)
  locations.frameStart.push(frames.function.length)
}

function readFrame(wire: Wire, frames: Unlinked['frames']): void {
  let functionId = NONE
  let line = 0
  let column = 0
  for (let field, end = wire.enter(); (field = wire.field(end));) {
    if (field === 1) functionId = wire.id()
    else if (field === 2) line = wire.index()
    else if (field === 3) column = wire.index()
    else wire.skip()
  }
  addFrame(frames, functionId, line, column)
}

function addFrame(frames: Unlinked['frames'], functionId: number, line: number, column: number): void {
  frames.function.push(functionId)
  frames.line.push(line)
  frames.column.push(column)
}

function readFunction(wire: Wire, { functionIds, functions }: Unlinked): void {
  let id = NONE
  let name = 0
  let systemName = 0
  let file = 0
  let startLine = 0
  for (let field, end = wire.enter(); (field = wire.field(end));) {
    if (field === 1) id = wire.id()
    else if (field === 2) name = wire.index()
    else if (field === 3) systemName = wire.index()
    else if (field === 4) file = wire.index()
    else if (field === 5) startLine = wire.index()
    else wire.skip()
  }
  functionIds.push(id)
  functions.name.push(name)
  functions.systemName.push(systemName)
  functions.file.push(file)
  functions.startLine.push(startLine)
}
