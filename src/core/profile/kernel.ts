import { TRANSLATED } from '#kernels/translated'
import { type KernelName, WASM } from '#kernels/wasm'
import type { Column } from '../../kernels/layout'
import { isOutOfMemory } from '../problem'
import { Columns } from './columns'

type Imports = Record<string, (...values: never[]) => unknown>

const PAGE_BYTES = 1 << 16
/** What a kernel needs before it allocates anything, most of it for `Output`. */
const STATIC_PAGES = 80

/** V8 optimizes a module as it runs, for all its instances. */
const modules: Partial<Record<KernelName, WebAssembly.Module>> = {}

/** Runs one of the programs in `src/kernels`, and carries columns in and out of it. */
export class Kernel<Exports> {
  readonly exports: Exports
  columns = new Columns()
  private readonly memory: Pick<WebAssembly.Memory, 'buffer'>

  /**
   * `imports` are what it declares beyond `host.ts`. `room` is the bytes that it may need to allocate. It can take more,
   * but once any memory has grown, V8 adds a check to each use of every typed array in the process.
   */
  constructor(
    name: KernelName,
    imports: Imports,
    readonly room = 0,
    private readonly refuseAsTooLarge?: () => never,
  ) {
    const real = webAssemblyMemory(room)
    this.memory = real ?? plainMemory()
    const all = {
      ...imports,
      abort: refuseAsTooLarge,
      memory: this.memory,
      read: (column: Column, start: number, rows: number, to: number) => {
        const part = this.columns.bytesOf(column, start, rows)
        this.bytes(to, part.length).set(part)
      },
      write: (column: Column, from: number, length: number) => this.columns.append(column, this.bytes(from, length)),
      sizeOf: (column: Column) => this.columns.rowsOf(column),
      expect: (first: Column, last: Column, rows: number) => this.columns.expect(first, last, rows),
    }
    // Imports are grouped by the file that declares them.
    const byFile = new Proxy({}, { get: () => all })
    this.exports = (
      real
        ? new WebAssembly.Instance((modules[name] ??= new WebAssembly.Module(WASM[name])), byFile).exports
        : TRANSLATED[name](byFile)
    ) as Exports
  }

  /** For calls that allocate. */
  withinMemory(work: (exports: Exports) => void): void {
    try {
      work(this.exports)
    } catch (error) {
      // Either is how our memory says that it cannot grow.
      if ((error instanceof RangeError && !isOutOfMemory(error)) || (error as Error).message === 'unreachable')
        this.refuseAsTooLarge?.()
      throw error
    }
  }

  /** A place past 2 GB arrives as a negative number, here and below. */
  numbers(place: number, count: number): BigInt64Array {
    return new BigInt64Array(this.memory.buffer, place >>> 0, count)
  }

  private bytes(place: number, length: number): Uint8Array {
    return new Uint8Array(this.memory.buffer, place >>> 0, length)
  }
}

/** V8 collects all garbage several times before each refusal. */
let wasRefused = false

/** Each reserves 10 GB of addresses, which `ulimit -v` may forbid; and `node --jitless` has no WebAssembly. */
function webAssemblyMemory(room: number): WebAssembly.Memory | null {
  try {
    return wasRefused ? null : new WebAssembly.Memory({ initial: STATIC_PAGES + Math.ceil(room / PAGE_BYTES) })
  } catch {
    wasRefused = room === 0
    return webAssemblyMemory(0)
  }
}

/** For a translated kernel, which replaces the buffer to grow, and would misread any place past 2 GB. */
function plainMemory(): Pick<WebAssembly.Memory, 'buffer'> {
  let current = new ArrayBuffer(STATIC_PAGES * PAGE_BYTES)
  return {
    get buffer() {
      return current
    },
    set buffer(grown) {
      if (grown.byteLength >= 2 ** 31) throw new RangeError('out of memory')
      current = grown
    },
  }
}
