import { Column, Field, MAX_NUMBERS, MAX_SAMPLE_TYPES } from '../../kernels/layout'
import { requireAtMost } from '../text/limits'
import { Columns } from './columns'
import { Kernel } from './kernel'
import { link } from './link'
import type { Profile } from './model'
import { throwFault, WireError, WireHeader } from './wire'

/** A row takes two bytes in a file, and far more in memory. */
const MAX_ROWS: [field: Field, limit: number, what: string][] = [
  [Field.SampleType, MAX_SAMPLE_TYPES, 'sample types'],
  [Field.Sample, 50_000_000, 'samples'],
  [Field.Mapping, 500_000, 'mappings'],
  [Field.Location, 16_000_000, 'locations'],
  [Field.Function, 8_000_000, 'functions'],
  [Field.String, 16_000_000, 'strings'],
]

/** Why bytes are no valid profile. `wasProfile` tells a damaged profile from some other kind of file. */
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
  census(): void
  countOf(field: Field): number
  decode(): void
  samplesAndStringsRead(): number
  valuesInEachSample(): number
  isPlain(): number
}

class Decoder {
  private header = new WireHeader()
  /** Ids from 2^31 up, each with the negative code that stands for it. */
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
      exports.census()
    } catch (error) {
      // Damage is left for the real reading to name.
      if (!(error instanceof WireError)) throw error
    }
    for (const [field, limit, what] of MAX_ROWS) requireAtMost(limit, exports.countOf(field), what)
  }

  private wideCode(id: bigint): number {
    if (!this.wideIds.has(id)) this.wideIds.set(id, -2 - this.wideIds.size)
    return this.wideIds.get(id) as number
  }
}

/** Its memory is small and never grows, so one serves every profile. */
let decoder: Decoder | undefined

/** Decodes an uncompressed profile.proto straight into columns. */
export const decodeProfile = (bytes: Uint8Array): Profile => (decoder ??= new Decoder()).decode(bytes)

const utf8 = new TextDecoder('utf-8', { ignoreBOM: true })

/** One call of the decoder for all, where each byte gives one character: a call costs more than a name does. */
function stringsIn(bytes: Uint8Array, bounds: Int32Array): string[] {
  const [start, end] = [bounds[0] ?? 0, bounds.at(-1) ?? 0]
  let length = 0
  for (let i = 0; i < bounds.length; i += 2) length += bounds[i + 1] - bounds[i]
  // Unless they lie among the samples. What stands between them is blanked, since it need not be UTF-8.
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
