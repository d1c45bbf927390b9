import { Column } from '../../kernels/layout'
import { fail } from '../problem'
import { Columns } from './columns'
import { Kernel } from './kernel'
import type { Profile } from './model'

/** The bytes to reserve for the kernel's copy of the frames, its sums, and the edges of a typical call graph. */
const ROOM = { least: 2 << 20, forEachFrame: 128, most: 1 << 30 }

/** What `kernels/walk.ts` exports. */
interface Exports {
  startTally(nodes: number): void
  continueTally(): number
  startRoots(functions: number, depth: number): void
  continueRoots(): number
  startEdges(withCounts: boolean): void
  continueEdges(): number
}

type Walk = 'Tally' | 'Roots' | 'Edges'

/** Some samples of a profile, and what a walk needs to know of them. */
interface Stacks {
  profile: Profile
  /** A number for each frame, such as its node or its function. Its meaning depends on the walk. */
  marks: Int32Array
  /** The value of each sample. */
  weights: Float64Array
  counts?: Float64Array
  start?: number
  end?: number
}

/** We keep the last kernel because walks come in bursts, but only weakly, because its memory never shrinks. */
let last: WeakRef<Kernel<Exports>> | undefined

/**
 * Runs a kernel over every stack, and returns the columns that it wrote. `Tally` adds up flat and cum, `Edges` adds up
 * the calls between nodes, and `Roots` adds up deep stacks by their outermost function.
 */
export function walk<Name extends Walk>(
  name: Name,
  { profile: { samples, locations }, marks, weights, counts, start = 0, end = weights.length }: Stacks,
  ...settings: Parameters<Exports[`start${Name}`]>
): Columns {
  // We round up to a power of two so that few kernels are made, since each lives until the event loop turns.
  const room = Math.min(2 ** Math.ceil(Math.log2(ROOM.least + marks.length * ROOM.forEachFrame)), ROOM.most)
  const kept = last?.deref()
  const kernel = kept && kept.room >= room ? kept : new Kernel<Exports>('walk', {}, room, refuseAsTooLarge)
  const columns = (kernel.columns = new Columns({
    [Column.FrameMark]: marks,
    [Column.LocationFrameStart]: locations.frameStart,
    [Column.Stack]: samples.stack,
    [Column.StackStart]: samples.stackStart.subarray(start, end),
    [Column.StackEnd]: samples.stackEnd.subarray(start, end),
    [Column.Values]: weights.subarray(start, end),
    [Column.Values + 1]: counts?.subarray(start, end),
  }))
  // If this walk fails, its kernel must not be reused.
  last = undefined
  kernel.withinMemory((exports) => {
    Reflect.apply(exports[`start${name}`], null, settings)
    while (exports[`continue${name}`]());
  })
  kernel.columns = new Columns()
  last = new WeakRef(kernel)
  return columns
}

function refuseAsTooLarge(): never {
  fail(
    'This profile has too many different calls to add up in memory.',
    'Narrow it with -focus, or use a coarser granularity.',
  )
}
