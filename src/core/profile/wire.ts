// The fields of profile.proto that are no rows of a column. The decoder hands each over as its numbers.
import { Fault, Field } from '../../kernels/layout'
import { requireAtMost } from '../text/limits'
import type { Mapping, StringIndex } from './model'

const FAULTS: Record<Fault, string> = {
  [Fault.CutShort]: 'it ends inside a field',
  [Fault.Overrun]: 'a field runs past the end of its message',
  [Fault.FieldZero]: 'a field is numbered 0',
  [Fault.UnknownWireType]: 'a field has no known type',
  [Fault.NotNumber]: 'a message stands where a number belongs',
  [Fault.NotMessage]: 'a number stands where a message belongs',
  [Fault.LongVarint]: 'a number is longer than ten bytes',
  [Fault.UnevenValues]: 'samples differ in their number of values',
  [Fault.TooManyValues]: 'a sample has too many values',
}

/** The bytes do not follow profile.proto. The message says how. */
export class WireError extends Error {
  constructor(
    message: string,
    readonly reason: 'cut-short' | 'concatenated' | 'malformed' = 'malformed',
  ) {
    super(message)
  }
}

export function throwFault(fault: Fault): never {
  throw new WireError(FAULTS[fault], fault === Fault.CutShort ? 'cut-short' : 'malformed')
}

const MAX_COMMENTS = 100_000

type WireValueType = Record<'type' | 'unit', StringIndex>
type WireMapping = Omit<Mapping, 'file' | 'buildId'> & Record<'file' | 'buildId', StringIndex> & { code: number }

export class WireHeader {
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
    // Protobuf would merge appended messages into nonsense; a second time gives them away.
    else if (this.timeNanos !== 0n) throw new WireError('two start times', 'concatenated')
    else this.timeNanos = numbers[0]
  }

  /** Of a field that is one number. */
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
