import { AddressColumn, finishTable, floatColumn, intColumn, startColumn } from './column'
import type { Label } from './labels'
import {
  type FunctionIndex,
  type LocationIndex,
  type Mapping,
  NONE,
  type Place,
  type Profile,
  type StringIndex,
  type ValueType,
} from './model'
import { HashIndex, mix } from './hash-index'
import { MAX_STACK_DEPTH, requireAtMost } from '../limits'

export type Header = Omit<
  Profile,
  'strings' | 'sampleTypes' | 'mappings' | 'functions' | 'frames' | 'locations' | 'labels' | 'samples'
>

const EMPTY_HEADER: Header = {
  defaultSampleType: '',
  periodType: { type: '', unit: '' },
  period: 0,
  timeNanos: 0n,
  durationNanos: 0,
  comments: [],
  docUrl: '',
  dropFrames: '',
  keepFrames: '',
}

export type BuiltFrame = [function: FunctionIndex, line: number, column: number]

const NO_SYMBOLS: BuiltFrame[] = [[NONE, 0, 0]]
const ADDRESS = new BigUint64Array(1)
const ADDRESS_HALVES = new Int32Array(ADDRESS.buffer)

/** Makes a profile row by row. Equal strings, functions and locations are stored once. */
export class ProfileBuilder {
  readonly mappings: Mapping[] = []
  private readonly stringIndexes = new Map([['', 0]])
  private readonly functionIndex = new HashIndex()
  private readonly locationIndex = new HashIndex()
  private readonly functions = { name: intColumn(), systemName: intColumn(), file: intColumn(), startLine: intColumn() }
  private readonly frames = { function: intColumn(), line: intColumn(), column: intColumn() }
  private readonly addresses = new AddressColumn()
  private readonly locations = { mapping: intColumn(), frameStart: startColumn() }
  private readonly labels = { key: intColumn(), text: intColumn(), number: floatColumn(), unit: intColumn() }
  private readonly samples = { stackStart: startColumn(), stack: intColumn(), labelStart: startColumn() }
  private readonly values

  constructor(private readonly sampleTypes: ValueType[]) {
    this.values = sampleTypes.map(() => floatColumn())
  }

  function(name: string, file: string, startLine = 0, systemName = name): FunctionIndex {
    const { functions } = this
    const [nameAt, fileAt] = [this.string(name), this.string(file)]
    const systemNameAt = systemName === name ? nameAt : this.string(systemName)
    const known = this.functionIndex.claim(
      mix(mix(mix(1, nameAt), fileAt), startLine),
      (row) =>
        functions.name.at(row) === nameAt &&
        functions.systemName.at(row) === systemNameAt &&
        functions.file.at(row) === fileAt &&
        functions.startLine.at(row) === (startLine | 0),
    )
    if (known !== NONE) return known
    functions.name.push(nameAt)
    functions.systemName.push(systemNameAt)
    functions.file.push(fileAt)
    functions.startLine.push(startLine)
    return functions.name.length - 1
  }

  /** `given` are innermost first. With none, the location has no symbols. */
  location(given: BuiltFrame[], address = 0n, mapping = NONE): LocationIndex {
    const frames = given.length > 0 ? given : NO_SYMBOLS
    ADDRESS[0] = address
    let hash = mix(mix(mapping, ADDRESS_HALVES[0]), ADDRESS_HALVES[1])
    for (const frame of frames) hash = mix(mix(hash, frame[0]), frame[1])
    const known = this.locationIndex.claim(
      hash,
      (row) =>
        this.addresses.at(row) === ADDRESS[0] &&
        this.locations.mapping.at(row) === mapping &&
        this.hasFrames(row, frames),
    )
    if (known !== NONE) return known
    for (const [functionIndex, line, column] of frames) {
      this.frames.function.push(functionIndex)
      this.frames.line.push(line)
      this.frames.column.push(column)
    }
    this.addresses.push(address)
    this.locations.mapping.push(mapping)
    this.locations.frameStart.push(this.frames.function.length)
    return this.locations.mapping.length - 1
  }

  locationOf({ function: name, file, line }: Place, address = 0n): LocationIndex {
    // With no system name, a name counts as final and is never simplified.
    return this.location([[this.function(name, file, 0, ''), line, 0]], address)
  }

  /** `stack` is leaf first. Returns the sample's index. */
  addSample(stack: ArrayLike<LocationIndex>, values: number[], labels: Label[] = []): number {
    requireAtMost(MAX_STACK_DEPTH, stack.length, 'frames in one stack')
    this.samples.stack.reserve(stack.length).set(stack, this.samples.stack.length)
    this.samples.stack.length += stack.length
    for (const label of labels) {
      this.labels.key.push(this.string(label.key))
      this.labels.text.push('text' in label ? this.string(label.text) : 0)
      this.labels.number.push('text' in label ? 0 : label.number)
      this.labels.unit.push('text' in label ? 0 : this.string(label.unit))
    }
    this.samples.stackStart.push(this.samples.stack.length)
    this.samples.labelStart.push(this.labels.key.length)
    this.values.forEach((column, i) => column.push(values[i]))
    return this.samples.stackStart.length - 2
  }

  /** Room that is never written costs no memory, and growing would copy it all. */
  expect(samples: number, stackLength: number): void {
    for (const column of [this.samples.stackStart, this.samples.labelStart, ...this.values]) column.reserve(samples)
    this.samples.stack.reserve(stackLength)
  }

  addToSample(sample: number, values: number[]): void {
    this.values.forEach((column, i) => column.add(sample, values[i]))
  }

  hasStack(sample: number, stack: ArrayLike<LocationIndex>): boolean {
    const start = this.samples.stackStart.at(sample)
    if (this.samples.stackStart.at(sample + 1) - start !== stack.length) return false
    for (let i = 0; i < stack.length; i++) if (this.samples.stack.at(start + i) !== stack[i]) return false
    return true
  }

  finish(header: Partial<Header> = {}): Profile {
    const samples = finishTable(this.samples)
    return {
      ...EMPTY_HEADER,
      ...header,
      strings: [...this.stringIndexes.keys()],
      sampleTypes: this.sampleTypes,
      mappings: this.mappings,
      functions: finishTable(this.functions),
      frames: finishTable(this.frames),
      locations: { ...finishTable(this.locations), address: this.addresses.finish() },
      labels: finishTable(this.labels),
      samples: {
        ...samples,
        count: samples.stackStart.length - 1,
        values: this.values.map((column) => column.finish()),
      },
    }
  }

  private hasFrames(location: LocationIndex, frames: BuiltFrame[]): boolean {
    const start = this.locations.frameStart.at(location)
    const { function: functions, line, column } = this.frames
    return (
      this.locations.frameStart.at(location + 1) - start === frames.length &&
      frames.every(
        (frame, i) =>
          functions.at(start + i) === frame[0] &&
          line.at(start + i) === (frame[1] | 0) &&
          column.at(start + i) === frame[2],
      )
    )
  }

  private string(text: string): StringIndex {
    let index = this.stringIndexes.get(text)
    if (index === undefined) this.stringIndexes.set(text, (index = this.stringIndexes.size))
    return index
  }
}
