// The bytes of a trace from Go 1.22 on. `internal/trace` in GOROOT is the specification.
//
// After a header of 16 bytes come batches, each of one thread in one generation. A batch has timed events, or a part of its
// generation's strings, stacks, CPU samples or clock. An event is a byte for its type, and then unsigned varints.

export const HEADER_BYTES = 16
export const LARGEST_BATCH = 64 << 10

export const Ev = {
  ...{ Batch: 1, Stacks: 2, Stack: 3, Strings: 4, String: 5, CpuSamples: 6, CpuSample: 7, Frequency: 8 },
  ...{ ProcsChange: 9, ProcStart: 10, ProcStop: 11, ProcSteal: 12, ProcStatus: 13 },
  ...{ GoCreate: 14, GoCreateSyscall: 15, GoStart: 16, GoDestroy: 17, GoDestroySyscall: 18, GoStop: 19, GoBlock: 20 },
  ...{ GoUnblock: 21, SyscallBegin: 22, SyscallEnd: 23, SyscallEndBlocked: 24, GoStatus: 25 },
  ...{ PauseBegin: 26, PauseEnd: 27, GcActive: 28, GcBegin: 29, GcEnd: 30 },
  ...{ SweepActive: 31, SweepBegin: 32, SweepEnd: 33, AssistActive: 34, AssistBegin: 35, AssistEnd: 36 },
  ...{ HeapAlloc: 37, HeapGoal: 38, GoLabel: 39, TaskBegin: 40, TaskEnd: 41, RegionBegin: 42, RegionEnd: 43, Log: 44 },
  ...{ GoSwitch: 45, GoSwitchDestroy: 46, GoCreateBlocked: 47, GoStatusStack: 48 },
  ...{ ExperimentalBatch: 49, Sync: 50, ClockSnapshot: 51, EndOfGeneration: 52 },
} as const

/** How many numbers follow the time of each timed event. It is -1 for any other byte. */
export const ARGUMENT_COUNTS = new Int8Array(256).fill(-1)
ARGUMENT_COUNTS.set([2, 2, 0, 3, 2, 3, 1, 2, 0, 0, 2, 2, 3, 2, 0, 0, 3, 2, 0, 1, 2, 1], Ev.ProcsChange)
ARGUMENT_COUNTS.set([1, 1, 2, 1, 1, 0, 1, 1, 1, 4, 2, 3, 3, 4, 2, 2, 3, 4], Ev.SweepActive)
// GODEBUG=traceallocfree=1 adds these, which we pass over.
ARGUMENT_COUNTS.set([3, 3, 1, 2, 2, 1, 2, 2, 1], 128)

/** The trace cannot be read from here on. */
export class BrokenTrace extends Error {}

export function broken(cause: string): never {
  throw new BrokenTrace(cause)
}

export class Numbers {
  constructor(
    public bytes: Uint8Array,
    public at = 0,
  ) {}

  get hasMore(): boolean {
    return this.at < this.bytes.length
  }

  /** One above 2^53 loses its lowest bits. Only ids that mean "none" are that large. */
  next(): number {
    const { bytes } = this
    for (let value = 0, scale = 1; this.at < bytes.length && scale < 2 ** 70; scale *= 128) {
      const byte = bytes[this.at++]
      if (byte < 0x80) return value + byte * scale
      value += (byte - 0x80) * scale
    }
    broken('a number has no end')
  }
}
