import type { BuildLayout } from '../../go/layout'
import type { Dump, Goroutine } from '../model'
import { type DescribedStack, describeStack } from '../naming'
import type { SeriesDump } from '../series'
import { Counter, type GoroutineTotals, goroutineTotals } from '../totals'
import { innermostCall, isHiddenFrame, type WaitKind, waitKind } from '../waits'

/** A group of one dump, with what the rules ask about it. */
export interface DumpGroup extends DescribedStack, GoroutineTotals {
  key: string
  count: number
  goroutines: Goroutine[]
  /** Of most of its goroutines. */
  kind: WaitKind
  /** Its innermost call outside the runtime. */
  call: string
  /** The function that set this work going, looking through helpers such as errgroup. */
  starter: string
  isMain: boolean
}

export interface DumpIndex {
  dump: Dump
  groups: DumpGroup[]
  /** The groups that a function started, or that are inside it now. */
  relativesOf(name: string): DumpGroup[]
  /** How many goroutines have an id in a range, its ends included. */
  aliveBetween(lowest: number, highest: number): number
  /** The ids of the goroutines whose children are alive. */
  parents(): Set<number>
}

export function indexOfDump({ dump, groups: byKey }: SeriesDump, layout: BuildLayout): DumpIndex {
  const groups = [...byKey].map(([key, group]): DumpGroup => {
    const stack = describeStack(group, layout)
    const evidence = goroutineTotals([group.goroutines])
    const kinds = new Counter<WaitKind>()
    for (const [state, count] of evidence.states) kinds.add(waitKind(state, group.frames), count)
    const [[kind]] = kinds.largest(1)
    const isMain = group.goroutines[0].id === 1 || outermost(stack) === 'main.main'
    const { count, goroutines } = group
    return {
      ...stack,
      ...evidence,
      key,
      count,
      goroutines,
      kind,
      call: innermostCall(group.frames),
      starter: starterOf(stack),
      isMain,
    }
  })

  const relatives = new Map<string, DumpGroup[]>()
  for (const group of groups) {
    for (const name of new Set([
      group.starter,
      ...group.frames.flatMap((frame) => [frame.function, enclosing(frame.function)]),
    ])) {
      if (relatives.has(name)) relatives.get(name)?.push(group)
      else relatives.set(name, [group])
    }
  }
  const column = (name: 'id' | 'parent'): Float64Array => {
    const values = new Float64Array(groups.reduce((sum, { goroutines }) => sum + goroutines.length, 0))
    let at = 0
    for (const { goroutines } of groups) for (let i = 0; i < goroutines.length; i++) values[at++] = goroutines[i][name]
    return values
  }
  let ids: Float64Array | undefined
  let parents: Set<number> | undefined
  return {
    dump,
    groups,
    relativesOf: (name) => (name && relatives.get(name)) || [],
    aliveBetween: (lowest, highest) => countBelow((ids ??= column('id').sort()), highest + 1) - countBelow(ids, lowest),
    parents: () => (parents ??= new Set(column('parent'))),
  }
}

function countBelow(sorted: Float64Array, value: number): number {
  let [low, high] = [0, sorted.length]
  while (low < high) {
    const middle = (low + high) >>> 1
    if (sorted[middle] < value) low = middle + 1
    else high = middle
  }
  return low
}

/** A closure is named after the function that it is written in. Empty for any other function. */
const enclosing = (name: string): string => /^(.+?)\.func\d+/.exec(name)?.[1] ?? ''

const outermost = ({ frames }: DescribedStack): string =>
  frames.findLast((frame) => !isHiddenFrame(frame))?.function ?? ''

function starterOf(stack: DescribedStack): string {
  if (stack.createdBy?.origin === 'own') return stack.createdBy.function
  const entry = stack.frames.findLast((frame) => frame.origin === 'own' && !isHiddenFrame(frame))?.function ?? ''
  return enclosing(entry) || (stack.createdBy?.function ?? '')
}

export const calls = ({ frames }: Pick<DumpGroup, 'frames'>, pattern: RegExp): boolean =>
  frames.some((frame) => pattern.test(frame.function))

/** How many of a group are in a state that passes a test. */
export const countIn = ({ states }: DumpGroup, test: (state: string) => boolean): number =>
  [...states].reduce((sum, [state, count]) => sum + (test(state) ? count : 0), 0)

export const hasOwnCode = ({ frames }: Pick<DumpGroup, 'frames'>): boolean =>
  frames.some(({ origin }) => origin === 'own' || origin === 'dependency')
