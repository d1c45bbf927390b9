import { Identities, memoize } from '../memo'
import { NONE, type Profile, type Symbols, symbolsOf } from './model'

/** Joins columns end to end, adding each part's offset to its indexes. */
function join(columns: Int32Array[], offsets?: number[]): Int32Array {
  const joined = new Int32Array(columns.reduce((sum, { length }) => sum + length, 0))
  let at = 0
  columns.forEach((column, part) => {
    const offset = offsets?.[part] ?? 0
    for (let i = 0; i < column.length; i++) joined[at++] = column[i] === NONE ? NONE : column[i] + offset
  })
  return joined
}

function joinStarts(columns: Int32Array[]): Int32Array {
  const ends = columns.map((column) => column.subarray(1))
  return join([Int32Array.of(0), ...ends], [0, ...offsetsOf(columns.map((column) => column[column.length - 1]))])
}

/** Returns the offset at which each part starts, followed by the total length. */
export function offsetsOf(lengths: number[]): number[] {
  let sum = 0
  return [0, ...lengths.map((length) => (sum += length))]
}

function joinSymbols(parts: Symbols[]): Symbols {
  const strings = offsetsOf(parts.map((part) => part.strings.length))
  const ofFunctions = (name: keyof Symbols['functions'], offsets?: number[]): Int32Array =>
    join(
      parts.map((part) => part.functions[name]),
      offsets,
    )
  const ofFrames = (name: keyof Symbols['frames'], offsets?: number[]): Int32Array =>
    join(
      parts.map((part) => part.frames[name]),
      offsets,
    )
  const locations = offsetsOf(parts.map((part) => part.locations.address.length))
  const address = new BigUint64Array(locations[parts.length])
  parts.forEach((part, i) => address.set(part.locations.address, locations[i]))
  return {
    strings: ([] as string[]).concat(...parts.map((part) => part.strings)),
    mappings: parts.flatMap((part) => part.mappings),
    functions: {
      name: ofFunctions('name', strings),
      systemName: ofFunctions('systemName', strings),
      file: ofFunctions('file', strings),
      startLine: ofFunctions('startLine'),
    },
    frames: {
      function: ofFrames('function', offsetsOf(parts.map((part) => part.functions.name.length))),
      line: ofFrames('line'),
      column: ofFrames('column'),
    },
    locations: {
      address,
      mapping: join(
        parts.map((part) => part.locations.mapping),
        offsetsOf(parts.map((part) => part.mappings.length)),
      ),
      frameStart: joinStarts(parts.map((part) => part.locations.frameStart)),
    },
  }
}

// Filters on samples do not change symbols or stacks, so the last join can often be reused.
const joinedSymbols = memoize((_: Symbols, { all }: Identities<Symbols>) => joinSymbols(all), 1)
const joinedStacks = memoize((_: Symbols, { all }: Identities<Int32Array>, offsets: number[]) => join(all, offsets), 1)

/** Concatenates the samples of several profiles. Nothing is merged, and the result has no values or labels. */
export function concatenate(profiles: Profile[]): Profile {
  const symbols = joinedSymbols(symbolsOf(profiles[0]), new Identities(profiles.map(symbolsOf)))
  const columns = (name: 'stack' | 'stackStart' | 'stackEnd'): Int32Array[] =>
    profiles.map(({ samples }) => samples[name])
  const places = offsetsOf(columns('stack').map(({ length }) => length))
  const locations = offsetsOf(profiles.map(({ locations: { address } }) => address.length))
  const stackStart = join(columns('stackStart'), places)
  const none = new Int32Array()
  return {
    ...profiles[0],
    ...symbols,
    sampleTypes: [],
    labels: { key: none, text: none, unit: none, number: new Float64Array() },
    samples: {
      count: stackStart.length,
      stack: joinedStacks(symbols, new Identities(columns('stack')), locations),
      stackStart,
      stackEnd: join(columns('stackEnd'), places),
      values: [],
      labelStart: new Int32Array(stackStart.length + 1),
    },
  }
}
