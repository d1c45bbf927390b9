import { Fault } from '../../kernels/layout'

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
