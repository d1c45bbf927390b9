import { MAX_STACK_DEPTH, requireAtMost } from '../text/limits'
import { finishTable, floatColumn, intColumn, startColumn } from './column'
import type { Label } from './labels'
import { adjoiningStacks, type LocationIndex, type Profile, type ValueType } from './model'
import { SymbolBuilder } from './symbol-builder'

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
