import { TRANSLATED } from '#kernels/translated'
import { type KernelName, WASM } from '#kernels/wasm'
import type { Column } from '../../kernels/layout'
import { isOutOfMemory } from '../problem'
import { Columns } from './columns'

type Imports = Record<string, (...values: never[]) => unknown>

const PAGE_BYTES = 1 << 16
/** The pages that a kernel needs before it allocates anything. Most are for `Output`. */
const STATIC_PAGES = 80

/** We keep each compiled module, because V8 optimizes it as it runs and all its instances benefit. */
const modules: Partial<Record<KernelName, WebAssembly.Module>> = {}

/** Runs one of the programs in `src/kernels`, and carries columns in and out of it. */
export class Kernel<Exports> {
  readonly exports: Exports
  columns = new Columns()
  private readonly memory: Pick<WebAssembly.Memory, 'buffer'>

  /**
   * `imports` are the functions that the kernel declares beyond those of `host.ts`. `room` is the bytes to reserve for
   * its allocations. It can take more, but once any WebAssembly memory has grown, V8 adds a check to each use of every
   * typed array in the process.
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

  /** Runs calls that allocate. If the kernel runs out of memory, this calls `refuseAsTooLarge`. */
  withinMemory(work: (exports: Exports) => void): void {
    try {
      work(this.exports)
    } catch (error) {
      // A memory that cannot grow shows as either of these errors.
      if ((error instanceof RangeError && !isOutOfMemory(error)) || (error as Error).message === 'unreachable')
        this.refuseAsTooLarge?.()
      throw error
    }
  }

  /** Returns a view of the kernel's memory. An address past 2 GB arrives as a negative number, hence the `>>> 0`. */
  numbers(place: number, count: number): BigInt64Array {
    return new BigInt64Array(this.memory.buffer, place >>> 0, count)
  }

  private bytes(place: number, length: number): Uint8Array {
    return new Uint8Array(this.memory.buffer, place >>> 0, length)
  }
}

/** We remember that V8 refused a memory, because it runs several full collections before each refusal. */
let wasRefused = false

/**
 * Returns null if no WebAssembly memory is to be had. Each reserves 10 GB of address space, which `ulimit -v` may
 * forbid, and `node --jitless` has no WebAssembly at all.
 */
function webAssemblyMemory(room: number): WebAssembly.Memory | null {
  try {
    return wasRefused ? null : new WebAssembly.Memory({ initial: STATIC_PAGES + Math.ceil(room / PAGE_BYTES) })
  } catch {
    wasRefused = room === 0
    return webAssemblyMemory(0)
  }
}

/**
 * Makes the memory of a kernel that is translated to JavaScript. Such a kernel grows by replacing the buffer, and would
 * misread any address past 2 GB.
 */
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
