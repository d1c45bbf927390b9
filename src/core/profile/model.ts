import { NONE } from '../../kernels/layout'
import { memoize } from '../memo'
import { fail } from '../problem'

export { NONE }

/** These types are indexes into the tables of one profile. Decoding replaces the wire format's ids with them. */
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
  /**
   * Bits 0 to 3 say that the mapping has functions, file names, line numbers and inlined frames. pprof symbolizes a
   * mapping that is not marked.
   */
  symbolFlags: number
}

export interface FunctionTable {
  name: Int32Array
  systemName: Int32Array
  file: Int32Array
  /** The line of the `func` keyword. It is 0 before Go 1.20. */
  startLine: Int32Array
}

/**
 * A frame is one function at one line. A location is a sequence of frames, innermost first, in which each frame was
 * inlined into the next. A location with no symbols has one frame, whose function is NONE.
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
  /** The index of the label's text. It is 0, the empty string, for a numeric label. */
  text: Int32Array
  number: Float64Array
  unit: Int32Array
}

export interface SampleTable {
  count: number
  /** Sample i owns `stack` from `stackStart[i]` up to `stackEnd[i]`. The ranges are in order, and may have gaps. */
  stackStart: Int32Array
  stackEnd: Int32Array
  /** The location indexes of all the stacks, each stack leaf first. */
  stack: Int32Array
  /** There is one column for each sample type. Values are exact up to 2^53. */
  values: Float64Array[]
  /** Sample i owns labels from `labelStart[i]` up to `labelStart[i + 1]`. */
  labelStart: Int32Array
}

/** Returns the bounds of stacks that have no gaps between them. `starts` has one more entry, for the last end. */
export function adjoiningStacks(starts: Int32Array): Pick<SampleTable, 'count' | 'stackStart' | 'stackEnd'> {
  return { count: starts.length - 1, stackStart: starts.subarray(0, -1), stackEnd: starts.subarray(1) }
}

/**
 * A pprof profile, stored as tables of parallel columns that refer to each other by index:
 *
 *     samples.stack → locations → frames → functions → strings
 *     samples.labelStart → labels → strings
 *
 * Every index points at a valid row. A profile never changes: a transformation returns a new one, which shares the
 * columns that it did not touch.
 */
export interface Profile {
  /** `strings[0]` is empty. The same text may appear more than once. */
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
  /** The modules that the user calls their own, separated by commas. No file records this. */
  mainModule?: string
  /** How the user says that a heap profile's in-use columns are to be read. No file records this either. */
  inUse?: 'absolute' | 'change'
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

export type Symbols = Pick<Profile, 'strings' | 'mappings' | 'functions' | 'frames' | 'locations' | 'mainModule'>

/**
 * Returns the same object for all profiles that differ only in their samples, so that they share whatever is memoized
 * on their symbols.
 */
export function symbolsOf({ strings, mappings, functions, frames, locations, mainModule }: Symbols): Symbols {
  const byFunctions = symbolOwners.get(frames) ?? new WeakMap<FunctionTable, Symbols>()
  symbolOwners.set(frames, byFunctions)
  if (!byFunctions.has(functions) || byFunctions.get(functions)?.mainModule !== mainModule)
    byFunctions.set(functions, { strings, mappings, functions, frames, locations, mainModule })
  return byFunctions.get(functions) as Symbols
}

/** Estimates the bytes of memory that a profile takes. */
export function profileBytes(profile: Profile): number {
  return profile.strings.reduce((sum, text) => sum + text.length + 32, columnBytes(profile))
}

export function columnBytes({ functions, frames, locations, labels, samples }: Profile): number {
  const columns = [functions, frames, locations, labels, samples].flatMap((table) =>
    Object.values<unknown>({ ...table }).flat(),
  )
  return columns.reduce<number>((sum, column) => sum + (ArrayBuffer.isView(column) ? column.byteLength : 0), 0)
}

/** Reads a sample's stack as frames, root first, with a frame for each inlined call. */
export class StackReader {
  /** Holds the last stack read. It is replaced when a deeper one needs room, so do not keep it across reads. */
  frames = new Int32Array(256)

  constructor(private readonly profile: Profile) {}

  /** Fills `frames` and returns the depth. */
  read(sample: SampleIndex): number {
    const { stack, stackStart, stackEnd } = this.profile.samples
    const { frameStart } = this.profile.locations
    let { frames } = this
    let depth = 0
    for (let i = stackEnd[sample] - 1, leaf = stackStart[sample]; i >= leaf; i--) {
      const location = stack[i]
      for (let frame = frameStart[location + 1] - 1, innermost = frameStart[location]; frame >= innermost; frame--) {
        if (depth === frames.length) frames = this.grow()
        frames[depth++] = frame
      }
    }
    return depth
  }

  private grow(): Int32Array<ArrayBuffer> {
    const larger = new Int32Array(this.frames.length * 2)
    larger.set(this.frames)
    return (this.frames = larger)
  }
}

/** For each frame, 1 if the compiler inlined it into its caller. */
export const inlinedFrames = memoize(({ frames, locations }: Profile): Uint8Array => {
  const inlined = new Uint8Array(frames.function.length).fill(1)
  for (let i = 1; i < locations.frameStart.length; i++) inlined[locations.frameStart[i] - 1] = 0
  return inlined
})

type Typed = Pick<Profile, 'sampleTypes' | 'defaultSampleType'>

/** Resolves pprof's `-sample_index`: a number, a name, or nothing for the profile's default. */
export function sampleTypeIndex({ sampleTypes, defaultSampleType }: Typed, wanted = ''): SampleTypeIndex {
  const names = sampleTypes.map(({ type }) => type)
  if (wanted === '') {
    return defaultSampleType && names.includes(defaultSampleType) ? names.indexOf(defaultSampleType) : names.length - 1
  }
  // Old heap profiles call their types plain "space" and "objects".
  const index = /^[+-]?\d+$/.test(wanted)
    ? Number(wanted)
    : names.findIndex((name) => name === wanted || name === wanted.replace(/^inuse_/, ''))
  if (index < 0 || index >= names.length) {
    const choices = names.map((name, i) => (name ? `${name} (${i})` : i))
    fail(`This profile has no sample type "${wanted}".`, `Choose one of: ${choices.join(', ')}.`)
  }
  return index
}

/** Returns the `-sample_index` for a type: its name, or its number if the name would not select it. */
export function sampleTypeKey(profile: Typed, index: SampleTypeIndex): string {
  const { type } = profile.sampleTypes[index]
  return /^[a-z]/i.test(type) && sampleTypeIndex(profile, type) === index ? type : String(index)
}

/**
 * Whether a sample type measures what exists at one time, and not a running total. In a delta profile, such a type
 * holds the growth over the period.
 */
export const isLevel = (type: string): boolean => /^(inuse_|goroutine$)/.test(type)
