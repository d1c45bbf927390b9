// The fields of profile.proto that are no rows of a column. The decoder hands each over as its numbers.
import { Field } from '../../kernels/layout'
import { requireAtMost } from '../text/limits'
import type { Mapping, StringIndex } from './model'
import { WireError } from './wire-error'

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
