import { floatColumn, intColumn, startColumn } from './column'
import { link, type Unlinked } from './link'
import type { Profile } from './model'
import { Wire, WireError } from './wire'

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
  const parts = emptyParts(bytes.length)
  try {
    readProfile(new Wire(bytes), bytes.length, parts)
    return link(parts)
  } catch (error) {
    if (error instanceof DecodeError) throw error
    const wasProfile = parts.sampleTypes.length > 0 && parts.samples.stackStart.length + parts.strings.length > 2
    const { message } = error as Error
    // protobufjs reports the end of the input as "index out of range", and its other complaints as "invalid …".
    if (message.startsWith('index out of range')) throw new DecodeError('cut-short', wasProfile, message)
    if (error instanceof WireError || message.startsWith('invalid'))
      throw new DecodeError('malformed', wasProfile, message)
    throw error
  }
}

function emptyParts(byteLength: number): Unlinked {
  return {
    strings: [],
    sampleTypes: [],
    periodType: { type: 0, unit: 0 },
    header: { dropFrames: 0, keepFrames: 0, defaultSampleType: 0, docUrl: 0, period: 0, durationNanos: 0 },
    timeNanos: 0n,
    comments: [],
    mappings: [],
    functionIds: intColumn(),
    functions: { name: intColumn(), systemName: intColumn(), file: intColumn(), startLine: intColumn() },
    frames: { function: intColumn(), line: intColumn(), column: intColumn() },
    locationIds: intColumn(),
    addresses: [],
    locations: { mapping: intColumn(), frameStart: startColumn() },
    labels: { key: intColumn(), text: intColumn(), number: floatColumn(), unit: intColumn() },
    // Stacks are most of a large file. Room that is never written costs no memory; growing would copy it all.
    samples: {
      stackStart: startColumn(),
      stack: intColumn(Math.min(byteLength >>> 1, 1 << 27)),
      labelStart: startColumn(),
    },
    values: [],
  }
}

const utf8 = new TextDecoder('utf-8', { ignoreBOM: true })

function readProfile(wire: Wire, end: number, parts: Unlinked): void {
  const { header } = parts
  for (let field; (field = wire.field(end));) {
    if (field === 2) readSample(wire, parts)
    else if (field === 4) readLocation(wire, parts)
    else if (field === 5) readFunction(wire, parts)
    else if (field === 6) parts.strings.push(utf8.decode(wire.bytes()))
    else if (field === 1) parts.sampleTypes.push(readValueType(wire))
    else if (field === 3) parts.mappings.push(readMapping(wire))
    else if (field === 7) header.dropFrames = wire.index()
    else if (field === 8) header.keepFrames = wire.index()
    else if (field === 9) readTime(wire, parts)
    else if (field === 10) header.durationNanos = wire.integer()
    else if (field === 11) parts.periodType = readValueType(wire)
    else if (field === 12) header.period = wire.integer()
    else if (field === 13) for (const last = wire.enterNumbers(); wire.before(last);) parts.comments.push(wire.index())
    else if (field === 14) header.defaultSampleType = wire.index()
    else if (field === 15) header.docUrl = wire.index()
    else wire.skip()
  }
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

function readSample(wire: Wire, { samples, values, labels }: Unlinked): void {
  const isFirst = samples.stackStart.length === 1
  let valueCount = 0
  for (let field, end = wire.enter(); (field = wire.field(end));) {
    if (field === 1) {
      for (const last = wire.enterNumbers(); wire.before(last);) samples.stack.push(wire.id())
    } else if (field === 2) {
      for (const last = wire.enterNumbers(); wire.before(last); valueCount++) {
        if (isFirst) values.push(floatColumn())
        const value = wire.integer()
        if (valueCount < values.length) values[valueCount].push(value)
      }
    } else if (field === 3) readLabel(wire, labels)
    else wire.skip()
  }
  if (valueCount !== values.length) throw new WireError('samples differ in their number of values')
  samples.stackStart.push(samples.stack.length)
  samples.labelStart.push(labels.key.length)
}

function readLabel(wire: Wire, labels: Unlinked['labels']): void {
  let [key, text, number, unit] = [0, 0, 0, 0]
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
  const mapping = { id: 0, start: 0n, limit: 0n, offset: 0n, file: 0, buildId: 0, symbolFlags: 0 }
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
  let [id, mapping, address] = [0, 0, 0n]
  for (let field, end = wire.enter(); (field = wire.field(end));) {
    if (field === 1) id = wire.id()
    else if (field === 2) mapping = wire.id()
    else if (field === 3) address = wire.uint64()
    else if (field === 4) readFrame(wire, frames)
    else wire.skip()
  }
  if (frames.function.length === firstFrame) for (const column of Object.values(frames)) column.push(0)
  locationIds.push(id)
  addresses.push(address)
  locations.mapping.push(mapping)
  locations.frameStart.push(frames.function.length)
}

function readFrame(wire: Wire, frames: Unlinked['frames']): void {
  let [functionId, line, column] = [0, 0, 0]
  for (let field, end = wire.enter(); (field = wire.field(end));) {
    if (field === 1) functionId = wire.id()
    else if (field === 2) line = wire.index()
    else if (field === 3) column = wire.index()
    else wire.skip()
  }
  frames.function.push(functionId)
  frames.line.push(line)
  frames.column.push(column)
}

function readFunction(wire: Wire, { functionIds, functions }: Unlinked): void {
  let [id, name, systemName, file, startLine] = [0, 0, 0, 0, 0]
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
