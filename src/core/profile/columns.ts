import { Column } from '../../kernels/layout'
import { adjoiningStacks, type Profile } from './model'

type Cells = Uint8Array | Int32Array | Float64Array | BigUint64Array
export type InputColumns = Partial<Record<Column, Cells>>
export type Tables = Pick<Profile, 'functions' | 'frames' | 'locations' | 'labels' | 'samples'>

const WIDE_COLUMNS = [Column.LocationAddress, Column.LabelNumber]

/** Holds the columns that a kernel reads, and collects those that it writes. */
export class Columns {
  private readonly written: Uint8Array[] = []
  private readonly sizes: number[] = []
  private readonly expected: { first: Column; last: Column; rows: number }[] = []

  constructor(private readonly input: InputColumns = {}) {}

  rowsOf(column: Column): number {
    return (this.input[column] as Cells).length
  }

  bytesOf(column: Column, start: number, rows: number): Uint8Array {
    const { buffer, byteOffset, BYTES_PER_ELEMENT: width } = this.input[column] as Cells
    return new Uint8Array(buffer, byteOffset + start * width, rows * width)
  }

  expect(first: Column, last: Column, rows: number): void {
    this.expected.push({ first, last, rows })
  }

  append(column: Column, bytes: Uint8Array): void {
    const size = this.sizes[column] ?? 0
    const old = this.written[column] as Uint8Array | undefined
    if (!old || size + bytes.length > old.length) {
      this.written[column] = new Uint8Array(Math.max(size + bytes.length, 2 * size, this.roomFor(column)))
      if (old) this.written[column].set(old.subarray(0, size))
    }
    this.written[column].set(bytes, size)
    this.sizes[column] = size + bytes.length
  }

  ints(column: Column): Int32Array {
    return new Int32Array(this.buffer(column), 0, (this.sizes[column] ?? 0) / 4)
  }

  /** Returns the tables that decoding or merging wrote, for a profile with `types` sample types. */
  tables(types: number): Tables {
    return {
      functions: {
        name: this.ints(Column.FunctionName),
        systemName: this.ints(Column.FunctionSystemName),
        file: this.ints(Column.FunctionFile),
        startLine: this.ints(Column.FunctionStartLine),
      },
      frames: {
        function: this.ints(Column.FrameFunction),
        line: this.ints(Column.FrameLine),
        column: this.ints(Column.FrameColumn),
      },
      locations: {
        mapping: this.ints(Column.LocationMapping),
        address: new BigUint64Array(
          this.buffer(Column.LocationAddress),
          0,
          (this.sizes[Column.LocationAddress] ?? 0) / 8,
        ),
        frameStart: this.ints(Column.LocationFrameStart),
      },
      labels: {
        key: this.ints(Column.LabelKey),
        text: this.ints(Column.LabelText),
        number: this.floats(Column.LabelNumber),
        unit: this.ints(Column.LabelUnit),
      },
      samples: {
        ...adjoiningStacks(this.ints(Column.StackStart)),
        stack: this.ints(Column.Stack),
        values: Array.from({ length: types }, (_, type) => this.floats(Column.Values + type)),
        labelStart: this.ints(Column.SampleLabelStart),
      },
    }
  }

  floats(column: Column): Float64Array {
    return new Float64Array(this.buffer(column), 0, (this.sizes[column] ?? 0) / 8)
  }

  private buffer(column: Column): ArrayBufferLike {
    return this.written[column]?.buffer ?? new ArrayBuffer(0)
  }

  private roomFor(column: Column): number {
    const rows = this.expected.find(({ first, last }) => first <= column && column <= last)?.rows ?? 0
    return rows * (column >= Column.Values || WIDE_COLUMNS.includes(column) ? 8 : 4)
  }
}
