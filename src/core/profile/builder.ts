import { finishTable, floatColumn, intColumn, startColumn } from './column'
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

/** Gives each distinct key the next index. */
function intern(indexes: Map<string, number>, key: string, addRow: () => void): number {
  let index = indexes.get(key)
  if (index === undefined) {
    indexes.set(key, (index = indexes.size))
    addRow()
  }
  return index
}

/** Makes a profile row by row. Equal strings, functions and locations are stored once. */
export class ProfileBuilder {
  readonly mappings: Mapping[] = []
  private readonly stringIndexes = new Map([['', 0]])
  private readonly functionIndexes = new Map<string, number>()
  private readonly locationIndexes = new Map<string, number>()
  private readonly functions = { name: intColumn(), systemName: intColumn(), file: intColumn(), startLine: intColumn() }
  private readonly frames = { function: intColumn(), line: intColumn(), column: intColumn() }
  private readonly addresses: bigint[] = []
  private readonly locations = { mapping: intColumn(), frameStart: startColumn() }
  private readonly labels = { key: intColumn(), text: intColumn(), number: floatColumn(), unit: intColumn() }
  private readonly samples = { stackStart: startColumn(), stack: intColumn(), labelStart: startColumn() }
  private readonly values

  constructor(private readonly sampleTypes: ValueType[]) {
    this.values = sampleTypes.map(() => floatColumn())
  }

  function(name: string, file: string, startLine = 0, systemName = name): FunctionIndex {
    const row = [this.string(name), this.string(systemName), this.string(file), startLine]
    return intern(this.functionIndexes, row.join(' '), () =>
      Object.values(this.functions).forEach((column, i) => column.push(row[i])),
    )
  }

  /** `frames` are innermost first. With none, the location has no symbols. */
  location(frames: BuiltFrame[], address = 0n, mapping = NONE): LocationIndex {
    return intern(this.locationIndexes, `${address} ${mapping} ${frames.join(' ')}`, () => {
      for (const [functionIndex, line, column] of frames.length > 0 ? frames : [[NONE, 0, 0]]) {
        this.frames.function.push(functionIndex)
        this.frames.line.push(line)
        this.frames.column.push(column)
      }
      this.addresses.push(address)
      this.locations.mapping.push(mapping)
      this.locations.frameStart.push(this.frames.function.length)
    })
  }

  locationOf({ function: name, file, line }: Place, address = 0n): LocationIndex {
    // With no system name, a name counts as final and is never simplified.
    return this.location([[this.function(name, file, 0, ''), line, 0]], address)
  }

  /** `stack` is leaf first. Returns the sample's index. */
  addSample(stack: ArrayLike<LocationIndex>, values: number[], labels: Label[] = []): number {
    for (let i = 0; i < stack.length; i++) this.samples.stack.push(stack[i])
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
      locations: { ...finishTable(this.locations), address: BigUint64Array.from(this.addresses) },
      labels: finishTable(this.labels),
      samples: {
        ...samples,
        count: samples.stackStart.length - 1,
        values: this.values.map((column) => column.finish()),
      },
    }
  }

  private string(text: string): StringIndex {
    return intern(this.stringIndexes, text, () => {})
  }
}
