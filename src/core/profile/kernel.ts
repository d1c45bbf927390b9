import type { Code } from '#kernels'
import type { Column } from '../../kernels/layout'
import { Columns } from './columns'

type Imports = Record<string, (...values: never[]) => unknown>

/** Runs one of the programs in `src/kernels`, and carries columns in and out of it. */
export class Kernel<Exports> {
  readonly exports: Exports & { memory: WebAssembly.Memory }
  columns = new Columns()

  /** `imports` are what it declares beyond `host.ts`. */
  constructor(code: Code, imports: Imports) {
    const all: Imports = {
      ...imports,
      read: (column: Column, start: number, length: number, to: number) =>
        this.memory(to, length).set(this.columns.bytesOf(column).subarray(start, start + length)),
      write: (column: Column, from: number, length: number) => this.columns.append(column, this.memory(from, length)),
      sizeOf: (column: Column) => this.columns.bytesOf(column).length,
      expect: (first: Column, last: Column, rows: number) => this.columns.expect(first, last, rows),
    }
    // Imports are grouped by the file that declares them.
    this.exports = instantiate(code, new Proxy({}, { get: () => all })) as typeof this.exports
  }

  get buffer(): ArrayBuffer {
    return this.exports.memory.buffer
  }

  /** A place past 2 GB arrives as a negative number. */
  private memory(place: number, length: number): Uint8Array {
    return new Uint8Array(this.buffer, place >>> 0, length)
  }
}

/** WebAssembly reserves 10 GB of addresses, which `ulimit -v` may forbid, and `node --jitless` has none. */
function instantiate({ wasm, asJavaScript }: Code, imports: WebAssembly.Imports): WebAssembly.Exports {
  try {
    return new WebAssembly.Instance(new WebAssembly.Module(wasm), imports).exports
  } catch (error) {
    if (error instanceof RangeError || error instanceof ReferenceError) return asJavaScript(imports)
    throw error
  }
}
