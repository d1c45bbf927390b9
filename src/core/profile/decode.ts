import { Column, Fault, Field, MAX_NUMBERS, MAX_SAMPLE_TYPES } from '../../kernels/layout'
import { MAX_STACK_DEPTH, requireAtMost } from '../text/limits'
import { longestRun } from './column'
import { Columns, type Tables } from './columns'
import { Kernel } from './kernel'
import { type Mapping, NONE, type Profile, type SampleTable, type StringIndex } from './model'

// The message for each fault that the decoding kernel can report.

const FAULTS: Record<Fault, string> = {
  [Fault.CutShort]: 'it ends inside a field',
  [Fault.Overrun]: 'a field runs past the end of its message',
  [Fault.FieldZero]: 'a field is numbered 0',
  [Fault.UnknownWireType]: 'a field has no known type',
  [Fault.NotNumber]: 'it has a message where a number is expected',
  [Fault.NotMessage]: 'it has a number where a message is expected',
  [Fault.LongVarint]: 'a number is longer than ten bytes',
  [Fault.UnevenValues]: 'samples differ in their number of values',
  [Fault.TooManyValues]: 'a sample has too many values',
}

/** The bytes do not follow profile.proto. The message says how. */
class WireError extends Error {
  constructor(
    message: string,
    readonly reason: 'cut-short' | 'concatenated' | 'malformed' = 'malformed',
  ) {
    super(message)
  }
}

function throwFault(fault: Fault): never {
  throw new WireError(FAULTS[fault], fault === Fault.CutShort ? 'cut-short' : 'malformed')
}

const MAX_COMMENTS = 100_000

type WireValueType = Record<'type' | 'unit', StringIndex>
type WireMapping = Omit<Mapping, 'file' | 'buildId'> & Record<'file' | 'buildId', StringIndex> & { code: number }

/** Collects the fields of profile.proto that are not stored in columns. The kernel passes each as a list of numbers. */
class WireHeader {
  readonly sampleTypes: WireValueType[] = []
  readonly mappings: WireMapping[] = []
  readonly comments: StringIndex[] = []
  periodType: WireValueType = { type: 0, unit: 0 }
  timeNanos = 0n
  private readonly numbers = new Map<Field, number>()

  take(field: Field, numbers: BigInt64Array): void {
    if (field === Field.SampleType) this.sampleTypes.push(valueTypeOf(numbers))
    else if (field === Field.PeriodType) this.periodType = valueTypeOf(numbers)
    else if (field === Field.Mapping) this.mappings.push(mappingOf(numbers))
    else if (field === Field.Comment) requireAtMost(MAX_COMMENTS, this.comments.push(Number(numbers[0])), 'comments')
    else if (field !== Field.TimeNanos) this.numbers.set(field, Number(numbers[0]))
    // Protobuf would merge concatenated profiles into nonsense. We detect them by their second start time.
    else if (this.timeNanos !== 0n) throw new WireError('two start times', 'concatenated')
    else this.timeNanos = numbers[0]
  }

  /** Returns the value of a field that is a single number, or 0 if it was absent. */
  number(field: Field): number {
    return this.numbers.get(field) ?? 0
  }
}

const valueTypeOf = ([type, unit]: BigInt64Array): WireValueType => ({ type: Number(type), unit: Number(unit) })

function mappingOf([code, start, limit, offset, file, buildId, ...flags]: BigInt64Array): WireMapping {
  return {
    code: Number(code),
    start: BigInt.asUintN(64, start),
    limit: BigInt.asUintN(64, limit),
    offset: BigInt.asUintN(64, offset),
    file: Number(file),
    buildId: Number(buildId),
    symbolFlags: flags.reduce((bits, flag, bit) => bits | (Number(flag !== 0n) << bit), 0),
  }
}

/** We limit the rows of each table, because a row can take two bytes in a file and far more in memory. */
const MAX_ROWS: [field: Field, limit: number, what: string][] = [
  [Field.SampleType, MAX_SAMPLE_TYPES, 'sample types'],
  [Field.Sample, 50_000_000, 'samples'],
  [Field.Mapping, 500_000, 'mappings'],
  [Field.Location, 16_000_000, 'locations'],
  [Field.Function, 8_000_000, 'functions'],
  [Field.String, 16_000_000, 'strings'],
]

/**
 * Says why some bytes are not a valid profile. `wasProfile` is true for a damaged profile, and false for some other
 * kind of file.
 */
export class DecodeError extends Error {
  constructor(
    readonly reason: WireError['reason'],
    readonly wasProfile: boolean,
    detail: string,
  ) {
    super(detail)
  }
}

/** What `kernels/decode.ts` exports. */
interface Exports {
  countFields(): void
  countOf(field: Field): number
  decode(): void
  samplesAndStringsRead(): number
  valuesInEachSample(): number
  isPlain(): number
}

class Decoder {
  private header = new WireHeader()
  /** Maps each id of 2^31 or more to the negative code that stands for it in an Int32Array. */
  private readonly wideIds = new Map<bigint, number>()
  private readonly kernel: Kernel<Exports> = new Kernel('decode', {
    fault: throwFault,
    wideCode: (low: number, high: number) => this.wideCode((BigInt(high) << 32n) | BigInt(low >>> 0)),
    takeField: (field: Field, place: number) => this.header.take(field, this.kernel.numbers(place, MAX_NUMBERS)),
  })

  decode(bytes: Uint8Array): Profile {
    const { kernel, header } = this
    const columns = (kernel.columns = new Columns({ [Column.Bytes]: bytes }))
    try {
      this.requireFewRows()
      kernel.exports.decode()
      return link(header, {
        strings: stringsIn(bytes, columns.ints(Column.StringBounds)),
        tables: columns.tables(kernel.exports.valuesInEachSample()),
        functionCodes: columns.ints(Column.FunctionId),
        locationCodes: columns.ints(Column.LocationId),
        isPlain: kernel.exports.isPlain() === 1,
      })
    } catch (error) {
      if (!(error instanceof WireError)) throw error
      const hasRows = error.reason === 'concatenated' || kernel.exports.samplesAndStringsRead() > 1
      throw new DecodeError(error.reason, header.sampleTypes.length > 0 && hasRows, error.message)
    } finally {
      kernel.columns = new Columns()
      this.header = new WireHeader()
      this.wideIds.clear()
    }
  }

  private requireFewRows(): void {
    const { exports } = this.kernel
    try {
      exports.countFields()
    } catch (error) {
      // We ignore damage here, because the decoding pass reports it.
      if (!(error instanceof WireError)) throw error
    }
    for (const [field, limit, what] of MAX_ROWS) requireAtMost(limit, exports.countOf(field), what)
  }

  private wideCode(id: bigint): number {
    if (!this.wideIds.has(id)) this.wideIds.set(id, -2 - this.wideIds.size)
    return this.wideIds.get(id) as number
  }
}

/** One decoder serves every profile, because its memory is small and never grows. */
let decoder: Decoder | undefined

/** Decodes and validates an uncompressed profile.proto. Throws a `DecodeError` if the bytes are not one. */
export const decodeProfile = (bytes: Uint8Array): Profile => (decoder ??= new Decoder()).decode(bytes)

const utf8 = new TextDecoder('utf-8', { ignoreBOM: true })

/**
 * Decodes the string table. A call to TextDecoder costs more than decoding a name, so we decode the whole table at once
 * and slice it, which works if each byte gives one character.
 */
function stringsIn(bytes: Uint8Array, bounds: Int32Array): string[] {
  const [start, end] = [bounds[0] ?? 0, bounds.at(-1) ?? 0]
  let length = 0
  for (let i = 0; i < bounds.length; i += 2) length += bounds[i + 1] - bounds[i]
  // We skip that if the strings are scattered among the samples. The bytes between strings are zeroed, because they
  // need not be UTF-8.
  const table = end - start < Math.min(2 * length, 1 << 28) ? new Uint8Array(bytes.subarray(start, end)) : null
  for (let i = 2; table && i < bounds.length; i += 2)
    for (let at = bounds[i - 1]; at < bounds[i]; at++) table[at - start] = 0
  const text = table && utf8.decode(table)
  const strings: string[] = []
  for (let i = 0; i < bounds.length; i += 2)
    strings.push(
      text?.length === end - start
        ? text.slice(bounds[i] - start, bounds[i + 1] - start)
        : utf8.decode(bytes.subarray(bounds[i], bounds[i + 1])),
    )
  return strings
}

const MAX_MEAN_INLINING = 32

/** A profile's tables as they were decoded. References are still ids and not indexes, and are not yet checked. */
interface Unlinked {
  strings: string[]
  tables: Tables
  functionCodes: Int32Array
  locationCodes: Int32Array
  /** The kernel has found that no reference needs resolving. */
  isPlain: boolean
}

/** Replaces ids by indexes, in place, and checks what the kernel has not. A profile is validated only here. */
function link(header: WireHeader, unlinked: Unlinked): Profile {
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

/**
 * Limits the depth of stacks. A location may hold any number of inlined frames, so a small file can describe billions
 * of them.
 */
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
  // Go numbers rows from 1, so an array maps its ids. Other profilers use addresses or hashes, which need a Map.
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
  throw new WireError(`it refers to a ${table} that it does not contain`)
}
