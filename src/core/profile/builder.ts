import { MAX_STACK_DEPTH, requireAtMost } from '../text/limits'
import { AddressColumn, finishTable, floatColumn, intColumn, startColumn } from './column'
import { HashIndex, mix } from './hash-index'
import type { Label } from './labels'
import {
  adjoiningStacks,
  type FunctionIndex,
  type LocationIndex,
  type Mapping,
  NONE,
  type Place,
  type Profile,
  type StringIndex,
  type Symbols,
  type ValueType,
} from './model'

/** Numbers distinct strings in the order in which they are first seen. */
export class StringTable {
  readonly strings = ['']
  private readonly indexes = new Map([['', 0]])
  /**
   * For each string, the one that was looked up after it last time. Profiles of one program list their names in much
   * the same order, so this usually predicts the next lookup.
   */
  private readonly successors: StringIndex[] = [0]
  private last: StringIndex = 0

  indexOf(text: string): StringIndex {
    // Comparing a string takes a fifth of the time that hashing it does.
    if (this.strings[this.successors[this.last]] !== text) this.successors[this.last] = this.lookUp(text)
    return (this.last = this.successors[this.last])
  }

  private lookUp(text: string): StringIndex {
    let index = this.indexes.get(text)
    if (index === undefined) {
      this.indexes.set(text, (index = this.strings.push(text) - 1))
      this.successors.push(0)
    }
    return index
  }
}

export type BuiltFrame = [function: FunctionIndex, line: number, column: number]

/** Builds the symbol tables of a profile. Equal strings, functions and locations are stored once. */
export class SymbolBuilder {
  readonly mappings: Mapping[] = []
  private readonly strings = new StringTable()
  private readonly functionIndex = new HashIndex()
  private readonly locationIndex = new HashIndex()
  private readonly functions = { name: intColumn(), systemName: intColumn(), file: intColumn(), startLine: intColumn() }
  private readonly frames = { function: intColumn(), line: intColumn(), column: intColumn() }
  private readonly addresses = new AddressColumn()
  private readonly locations = { mapping: intColumn(), frameStart: startColumn() }

  string(text: string): StringIndex {
    return this.strings.indexOf(text)
  }

  function(name: string, file: string, startLine = 0, systemName = name): FunctionIndex {
    const [nameAt, fileAt] = [this.string(name), this.string(file)]
    return this.functionOfStrings(nameAt, fileAt, startLine | 0, systemName === name ? nameAt : this.string(systemName))
  }

  private functionOfStrings(
    name: StringIndex,
    file: StringIndex,
    startLine: number,
    systemName: StringIndex,
  ): FunctionIndex {
    const { functions, functionIndex: index } = this
    for (let row = index.first(mix(mix(mix(1, name), file), startLine)); row !== NONE; row = index.next()) {
      const isSame =
        functions.name.at(row) === name &&
        functions.systemName.at(row) === systemName &&
        functions.file.at(row) === file &&
        functions.startLine.at(row) === startLine
      if (isSame) return row
    }
    functions.name.push(name)
    functions.systemName.push(systemName)
    functions.file.push(file)
    functions.startLine.push(startLine)
    return index.add()
  }

  /** `frames` are innermost first. With none, the location has no symbols. */
  location(frames: BuiltFrame[], address = 0n, mapping = NONE): LocationIndex {
    for (const [functionIndex, line, column] of frames) this.addFrame(functionIndex, line, column)
    return this.endLocation(address, mapping)
  }

  locationOf({ function: name, file, line }: Place, address = 0n): LocationIndex {
    // With no system name, a name counts as final and is never simplified.
    return this.location([[this.function(name, file, 0, ''), line, 0]], address)
  }

  private addFrame(functionIndex: FunctionIndex, line: number, column: number): void {
    this.frames.function.push(functionIndex)
    this.frames.line.push(line)
    this.frames.column.push(column)
  }

  /** Returns the location of the frames added since the last call. If it exists already, those frames are removed. */
  private endLocation(address: bigint, mapping: number): LocationIndex {
    const { frames, locations, locationIndex: index } = this
    const start = locations.frameStart.at(index.count)
    if (frames.function.length === start) this.addFrame(NONE, 0, 0)
    ADDRESS[0] = address
    let hash = mix(mix(mapping, ADDRESS_HALVES[0]), ADDRESS_HALVES[1])
    for (let frame = start; frame < frames.function.length; frame++)
      hash = mix(mix(hash, frames.function.at(frame)), frames.line.at(frame))
    for (let row = index.first(hash); row !== NONE; row = index.next()) {
      if (this.addresses.at(row) !== ADDRESS[0] || locations.mapping.at(row) !== mapping) continue
      if (!this.hasFramesFrom(row, start)) continue
      frames.function.length = frames.line.length = frames.column.length = start
      return row
    }
    this.addresses.push(address)
    locations.mapping.push(mapping)
    locations.frameStart.push(frames.function.length)
    return index.add()
  }

  symbols(): Symbols {
    return {
      strings: [...this.strings.strings],
      mappings: this.mappings,
      functions: finishTable(this.functions),
      frames: finishTable(this.frames),
      locations: { ...finishTable(this.locations), address: this.addresses.finish() },
    }
  }

  private hasFramesFrom(location: LocationIndex, start: number): boolean {
    const { function: functions, line, column } = this.frames
    let own = this.locations.frameStart.at(location)
    if (this.locations.frameStart.at(location + 1) - own !== functions.length - start) return false
    for (let frame = start; frame < functions.length; frame++, own++) {
      if (functions.at(own) !== functions.at(frame) || line.at(own) !== line.at(frame)) return false
      if (column.at(own) !== column.at(frame)) return false
    }
    return true
  }
}

const ADDRESS = new BigUint64Array(1)
const ADDRESS_HALVES = new Int32Array(ADDRESS.buffer)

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

/** Makes a profile row by row. */
export class ProfileBuilder extends SymbolBuilder {
  private readonly labels = { key: intColumn(), text: intColumn(), number: floatColumn(), unit: intColumn() }
  private readonly samples = { stackStart: startColumn(), stack: intColumn(), labelStart: startColumn() }
  private readonly values

  constructor(private readonly sampleTypes: ValueType[]) {
    super()
    this.values = sampleTypes.map(() => floatColumn())
  }

  /** Adds a sample and returns its index. `stack` is leaf first. */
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

  finish(header: Partial<Header> = {}): Profile {
    const samples = finishTable(this.samples)
    return {
      ...EMPTY_HEADER,
      ...header,
      ...this.symbols(),
      sampleTypes: this.sampleTypes,
      labels: finishTable(this.labels),
      samples: {
        ...samples,
        ...adjoiningStacks(samples.stackStart),
        values: this.values.map((column) => column.finish()),
      },
    }
  }
}
