import { NONE } from '../../kernels/layout'

export { NONE }

/** Indexes into the tables of one profile. The ids of the wire format do not outlive decoding. */
export type StringIndex = number
export type FunctionIndex = number
export type FrameIndex = number
export type LocationIndex = number
export type SampleIndex = number
export type SampleTypeIndex = number

export interface ValueType {
  type: string
  unit: string
}

export interface Mapping {
  start: bigint
  limit: bigint
  offset: bigint
  file: string
  buildId: string
  /** Bits 0 to 3: it has functions, file names, line numbers, inlined frames. pprof symbolizes what is not marked. */
  symbolFlags: number
}

export interface FunctionTable {
  name: Int32Array
  systemName: Int32Array
  file: Int32Array
  /** The line of the `func` keyword; 0 before Go 1.20. */
  startLine: Int32Array
}

/**
 * A frame is one function at one line. A location is a run of frames, innermost first:
 * all but its last were inlined. A location with no symbols has one frame, whose function is NONE.
 */
export interface FrameTable {
  function: Int32Array
  line: Int32Array
  column: Int32Array
}

export interface LocationTable {
  /** Index into `mappings`, or NONE. */
  mapping: Int32Array
  address: BigUint64Array
  /** Location i owns frames from `frameStart[i]` up to `frameStart[i + 1]`. */
  frameStart: Int32Array
}

export interface LabelTable {
  key: Int32Array
  /** 0, the empty string, for a numeric label. */
  text: Int32Array
  number: Float64Array
  unit: Int32Array
}

export interface SampleTable {
  count: number
  /** Sample i owns `stack` from `stackStart[i]` up to `stackEnd[i]`. Runs are in order, and may have gaps between them. */
  stackStart: Int32Array
  stackEnd: Int32Array
  /** Locations, leaf first. */
  stack: Int32Array
  /** One column for each sample type. Exact up to 2^53. */
  values: Float64Array[]
  /** Sample i owns labels from `labelStart[i]` up to `labelStart[i + 1]`. */
  labelStart: Int32Array
}

/** Of stacks that lie end to end, given where each starts and where the last ends. */
export function adjoiningStacks(starts: Int32Array): Pick<SampleTable, 'count' | 'stackStart' | 'stackEnd'> {
  return { count: starts.length - 1, stackStart: starts.subarray(0, -1), stackEnd: starts.subarray(1) }
}

/** A valid profile: every index points at a row. It never changes; a transformation makes a new one that shares columns. */
export interface Profile {
  /** `strings[0]` is empty. The same text may stand more than once. */
  strings: string[]
  sampleTypes: ValueType[]
  defaultSampleType: string
  periodType: ValueType
  period: number
  timeNanos: bigint
  durationNanos: number
  comments: string[]
  docUrl: string
  dropFrames: string
  keepFrames: string
  mappings: Mapping[]
  functions: FunctionTable
  frames: FrameTable
  locations: LocationTable
  labels: LabelTable
  samples: SampleTable
}

/** A line of code. `file` is the path as recorded. */
export interface Place {
  function: string
  file: string
  line: number
}

export function placeOfFrame({ strings, functions, frames }: Symbols, frame: FrameIndex): Place {
  const index = frames.function[frame]
  if (index === NONE) return { function: '', file: '', line: 0 }
  return { function: strings[functions.name[index]], file: strings[functions.file[index]], line: frames.line[frame] }
}

const symbolOwners = new WeakMap<FrameTable, WeakMap<FunctionTable, Symbols>>()

export type Symbols = Pick<Profile, 'strings' | 'mappings' | 'functions' | 'frames' | 'locations'>

/** The same object for all profiles that differ only in their samples, so that what is derived from names is shared. */
export function symbolsOf({ strings, mappings, functions, frames, locations }: Symbols): Symbols {
  const byFunctions = symbolOwners.get(frames) ?? new WeakMap<FunctionTable, Symbols>()
  symbolOwners.set(frames, byFunctions)
  if (!byFunctions.has(functions)) byFunctions.set(functions, { strings, mappings, functions, frames, locations })
  return byFunctions.get(functions) as Symbols
}

/** Roughly the memory that a profile holds. */
export function profileBytes(profile: Profile): number {
  return profile.strings.reduce((sum, text) => sum + text.length + 32, columnBytes(profile))
}

export function columnBytes({ functions, frames, locations, labels, samples }: Profile): number {
  const columns = [functions, frames, locations, labels, samples].flatMap((table) =>
    Object.values<unknown>({ ...table }).flat(),
  )
  return columns.reduce<number>((sum, column) => sum + (ArrayBuffer.isView(column) ? column.byteLength : 0), 0)
}
