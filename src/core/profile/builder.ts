import { finishTable, floatColumn, intColumn, startColumn } from './column'
import { NONE, type Place, type Profile, type ValueType } from './model'

/** Gives each distinct key the next index. */
function intern(indexes: Map<string, number>, key: string, addRow: () => void): number {
  let index = indexes.get(key)
  if (index === undefined) {
    indexes.set(key, (index = indexes.size))
    addRow()
  }
  return index
}

/** Makes a profile from stacks that were read as text. */
export class ProfileBuilder {
  private readonly stringIndexes = new Map([['', 0]])
  private readonly functionIndexes = new Map<string, number>()
  private readonly locationIndexes = new Map<string, number>()
  private readonly functions = { name: intColumn(), systemName: intColumn(), file: intColumn(), startLine: intColumn() }
  private readonly frames = { function: intColumn(), line: intColumn(), column: intColumn() }
  private readonly locations = { mapping: intColumn(), frameStart: startColumn() }
  private readonly samples = { stackStart: startColumn(), stack: intColumn(), labelStart: startColumn() }
  private readonly values

  constructor(private readonly sampleTypes: ValueType[]) {
    this.values = sampleTypes.map(() => floatColumn())
  }

  /** `stack` lists locations leaf first, and each location its frames innermost first. */
  addSample(stack: Place[][], values: number[]): void {
    for (const location of stack) this.samples.stack.push(this.locationIndex(location))
    this.samples.stackStart.push(this.samples.stack.length)
    this.samples.labelStart.push(0)
    this.values.forEach((column, i) => column.push(values[i]))
  }

  finish(): Profile {
    const samples = finishTable(this.samples)
    return {
      strings: [...this.stringIndexes.keys()],
      sampleTypes: this.sampleTypes,
      defaultSampleType: '',
      periodType: { type: '', unit: '' },
      period: 0,
      timeNanos: 0n,
      durationNanos: 0,
      comments: [],
      docUrl: '',
      dropFrames: '',
      keepFrames: '',
      mappings: [],
      functions: finishTable(this.functions),
      frames: finishTable(this.frames),
      locations: { ...finishTable(this.locations), address: new BigUint64Array(this.locationIndexes.size) },
      labels: finishTable({ key: intColumn(), text: intColumn(), number: floatColumn(), unit: intColumn() }),
      samples: { ...samples, count: samples.stackStart.length - 1, values: this.values.map((c) => c.finish()) },
    }
  }

  private stringIndex(text: string): number {
    return intern(this.stringIndexes, text, () => {})
  }

  private functionIndex(place: Place): number {
    const [name, file] = [this.stringIndex(place.function), this.stringIndex(place.file)]
    return intern(this.functionIndexes, `${name} ${file}`, () => {
      this.functions.name.push(name)
      this.functions.systemName.push(name)
      this.functions.file.push(file)
      this.functions.startLine.push(0)
    })
  }

  private locationIndex(places: Place[]): number {
    const frames = places.map((place) => [this.functionIndex(place), place.line])
    return intern(this.locationIndexes, frames.join(' '), () => {
      for (const [functionIndex, line] of frames) {
        this.frames.function.push(functionIndex)
        this.frames.line.push(line)
        this.frames.column.push(0)
      }
      this.locations.mapping.push(NONE)
      this.locations.frameStart.push(this.frames.function.length)
    })
  }
}
