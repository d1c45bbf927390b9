import type { BuildLayout } from '../../go/layout'
import { countOf, type Dump, type Goroutine } from '../model'
import { type DescribedStack, describeStack } from '../naming'
import type { Moment } from '../series'
import { innermostCall, isHiddenFrame, type WaitKind, waitKind } from '../waits'

/** A group of one dump, with what the rules ask about it. */
export interface Subject extends DescribedStack {
  key: string
  count: number
  goroutines: Goroutine[]
  /** Of most of its goroutines. */
  kind: WaitKind
  kindOf(goroutine: Goroutine): WaitKind
  /** Its innermost call outside the runtime. */
  call: string
  /** The function that set this work going, looking through helpers such as errgroup. */
  starter: string
  longestWait: number
  isMain: boolean
}

export interface Census {
  dump: Dump
  subjects: Subject[]
  /** The groups that a function started, or that are inside it now. */
  relativesOf(name: string): Subject[]
}

export function censusOf({ dump, groups }: Moment, layout: BuildLayout): Census {
  const subjects = [...groups].map(([key, group]): Subject => {
    const stack = describeStack(group, layout)
    const kinds = new Map<string, WaitKind>()
    const kindOf = ({ state }: Goroutine): WaitKind => {
      if (!kinds.has(state)) kinds.set(state, waitKind(state, group.frames))
      return kinds.get(state) as WaitKind
    }
    const counts = new Map<WaitKind, number>()
    let longestWait = 0
    for (const goroutine of group.goroutines) {
      counts.set(kindOf(goroutine), (counts.get(kindOf(goroutine)) ?? 0) + goroutine.count)
      longestWait = Math.max(longestWait, goroutine.waitMinutes)
    }
    const [[kind]] = [...counts].sort((a, b) => b[1] - a[1])
    const isMain = group.goroutines[0].id === 1 || outermost(stack) === 'main.main'
    const { count, goroutines } = group
    return {
      ...stack,
      key,
      count,
      goroutines,
      kind,
      kindOf,
      call: innermostCall(group.frames),
      starter: starterOf(stack),
      longestWait,
      isMain,
    }
  })

  const relatives = new Map<string, Subject[]>()
  for (const subject of subjects) {
    for (const name of new Set([subject.starter, ...subject.frames.map((frame) => frame.function)])) {
      if (relatives.has(name)) relatives.get(name)?.push(subject)
      else relatives.set(name, [subject])
    }
  }
  return { dump, subjects, relativesOf: (name) => (name && relatives.get(name)) || [] }
}

const outermost = ({ frames }: DescribedStack): string =>
  frames.findLast((frame) => !isHiddenFrame(frame))?.function ?? ''

function starterOf(stack: DescribedStack): string {
  if (stack.createdBy?.origin === 'own') return stack.createdBy.function
  // A closure is named after the function that it is written in.
  const entry = stack.frames.findLast((frame) => frame.origin === 'own' && !isHiddenFrame(frame))?.function ?? ''
  return /^(.+?)\.func\d+/.exec(entry)?.[1] ?? stack.createdBy?.function ?? ''
}

export const calls = ({ frames }: Pick<Subject, 'frames'>, pattern: RegExp): boolean =>
  frames.some((frame) => pattern.test(frame.function))

export const countWhere = (subject: Subject, test: (goroutine: Goroutine) => boolean): number =>
  countOf(subject.goroutines.filter(test))

export const hasOwnCode = ({ frames }: Pick<Subject, 'frames'>): boolean =>
  frames.some(({ origin }) => origin === 'own' || origin === 'dependency')
