// Where a process's memory is. The parts add up to Sys − HeapReleased, which is what GOMEMLIMIT limits.
import { formatValue, wholePercent } from '../text/units'
import type { MemStats } from './memstats'

export interface MemoryPart {
  id: 'live' | 'objects' | 'headroom' | 'fragments' | 'free' | 'stacks' | 'metadata' | 'rest'
  label: string
  bytes: number
  detail: string
}

export interface MemoryParts {
  /** Null without statistics. */
  footprint: number | null
  parts: MemoryPart[]
  /** Resident memory and GOMEMLIMIT, where the service's metrics give them. */
  resident?: number
  limit?: number
  /** What none of the parts counts. */
  unseen: string[]
}

const size = (bytes: number): string => formatValue(bytes, 'bytes')
const OUTSIDE = 'Memory from cgo and mmap, the program’s own code, and the page cache that a container is charged for.'

/** `live` is the in-use total of a heap profile of the same moment. */
export function memoryParts(stats: MemStats | null, live: number | null): MemoryParts {
  const livePart = (bytes: number): MemoryPart => ({
    id: 'live',
    label: 'Live heap',
    bytes,
    detail: 'What the last collection kept, estimated from samples. This is all that a heap profile shows.',
  })
  if (!stats) {
    const rest =
      'Stacks, garbage, free pages and metadata, which need the runtime’s memory statistics. Together they are often as much again.'
    return { footprint: null, parts: live === null ? [] : [livePart(live)], unseen: [rest, OUTSIDE] }
  }
  // A scrape may lack any figure. A part that needs one is then NaN, and is left out.
  const {
    Sys = NaN,
    HeapInuse = NaN,
    HeapIdle = NaN,
    HeapReleased = 0,
    StackSys = NaN,
    NextGC,
    MaxRSS,
    Resident,
  } = stats
  const { HeapAlloc = HeapInuse } = stats
  const next =
    NextGC === undefined
      ? ''
      : NextGC < 2 ** 50
        ? `The next collection is due at ${size(NextGC)}.`
        : 'The collector is off.'
  // The profile is sampled and older, so it can pass the exact figure.
  const kept = Math.min(live ?? 0, HeapAlloc)
  const heap: MemoryPart[] =
    live === null
      ? [{ id: 'objects', label: 'Heap objects', bytes: HeapAlloc, detail: `Live, or not yet collected. ${next}` }]
      : [
          livePart(kept),
          {
            id: 'headroom',
            label: 'GC headroom in use',
            bytes: HeapAlloc - kept,
            detail: `${live < HeapAlloc ? 'Allocated since the last collection. Only the next collection can tell how much of it is garbage.' : 'Too small to distinguish from the sampling error of the live heap.'} ${next}`,
          },
        ]
  const footprint = Sys - HeapReleased
  const parts: MemoryPart[] = [
    ...heap,
    {
      id: 'fragments',
      label: 'Fragmentation',
      bytes: HeapInuse - (stats.HeapAlloc ?? NaN),
      detail: 'Empty slots in pages that hold objects.',
    },
    {
      id: 'free',
      label: 'Free, not returned',
      bytes: HeapIdle - HeapReleased,
      detail: 'Pages that the runtime keeps for the heap to grow into, and returns slowly.',
    },
    { id: 'stacks', label: 'Stacks', bytes: StackSys, detail: 'Goroutine stacks, at least 2kB each.' },
    {
      id: 'metadata',
      label: 'Runtime metadata',
      bytes: Sys - HeapInuse - HeapIdle - StackSys,
      detail: 'The collector’s, the allocator’s and the profiler’s own tables.',
    },
  ]
  const known = parts.filter(({ bytes }) => !Number.isNaN(bytes))
  const rest = footprint - known.reduce((sum, { bytes }) => sum + bytes, 0)
  if (known.length < parts.length && rest > 0)
    known.push({
      id: 'rest',
      label: 'The rest',
      bytes: rest,
      detail: 'The metrics lack the figures that would break this down.',
    })
  const beyond = (Resident ?? NaN) - footprint
  const unseen = [
    OUTSIDE,
    beyond > 0 && `At least ${size(beyond)} of the resident memory lies outside Go’s own accounts.`,
    beyond <= 0 && 'Resident memory is no more than Go’s own accounts, so little lies outside them.',
    MaxRSS && `Resident memory, which does count cgo, has peaked at ${size(MaxRSS)}.`,
  ]
  return {
    footprint: Number.isNaN(footprint) ? null : footprint,
    parts: known,
    resident: Resident,
    limit: stats.MemoryLimit,
    unseen: unseen.filter((text) => typeof text === 'string'),
  }
}

/** Says what the system and the limit allow, as far as that is known. */
export const limitsText = ({ resident, limit, footprint }: MemoryParts): string =>
  [
    resident !== undefined && `Resident memory is ${size(resident)}.`,
    limit !== undefined &&
      `GOMEMLIMIT is ${size(limit)}${footprint === null ? '' : `, and the runtime holds ${wholePercent(footprint / limit)} of that`}.`,
  ]
    .filter(Boolean)
    .join(' ')
