import type { BuildLayout } from '../../go/layout'
import type { Dump, Goroutine } from '../model'
import { type DescribedStack, describeStack } from '../naming'
import type { SeriesDump } from '../series'
import { Counter, type GoroutineTotals, goroutineTotals } from '../totals'
import { innermostCall, isHiddenFrame, type WaitKind, waitKind } from '../waits'

/** A goroutine group of one dump, with the derived facts that the rules use. */
export interface DumpGroup extends DescribedStack, GoroutineTotals {
  key: string
  count: number
  goroutines: Goroutine[]
  /** The kind of wait that most of its goroutines are in. */
  kind: WaitKind
  /** Its innermost call outside the runtime. */
  call: string
  /** The function that started this work. For a helper such as errgroup, it is the function that used the helper. */
  starter: string
  isMain: boolean
}

export interface DumpIndex {
  dump: Dump
  groups: DumpGroup[]
  /** Returns the groups that the named function started, or that have it or one of its closures on their stack. */
  groupsOfFunction(name: string): DumpGroup[]
  /** Counts the goroutines whose ids are in a range, both ends included. */
  aliveBetween(lowest: number, highest: number): number
  /** Returns the parent ids of all goroutines in the dump. */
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

  const byFunction = new Map<string, DumpGroup[]>()
  for (const group of groups) {
    for (const name of new Set([
      group.starter,
      ...group.frames.flatMap((frame) => [frame.function, enclosing(frame.function)]),
    ])) {
      if (byFunction.has(name)) byFunction.get(name)?.push(group)
      else byFunction.set(name, [group])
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
    groupsOfFunction: (name) => (name && byFunction.get(name)) || [],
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

/** Returns the function that a closure is written in (`main.run` for `main.run.func1`), or '' for a non-closure. */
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

/** Counts the goroutines of a group whose state passes a test. */
export const countIn = ({ states }: DumpGroup, test: (state: string) => boolean): number =>
  [...states].reduce((sum, [state, count]) => sum + (test(state) ? count : 0), 0)

export const hasOwnCode = ({ frames }: Pick<DumpGroup, 'frames'>): boolean =>
  frames.some(({ origin }) => origin === 'own' || origin === 'dependency')
