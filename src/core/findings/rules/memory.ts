// These rules report memory that stays in use. A heap profile shows who allocated it, never who holds it.
import { memoryParts } from '../../memory/parts'
import { displayValue, withCommas } from '../../text/units'
import { MB } from '../costs'
import { growthOf, slowRiseOf } from '../heap-trend'
import { type LineCost, type LineCosts, wholePercent } from '../line-costs'
import type { IncidentContext, Rule, RuleMatch } from '../model'
import { since } from '../version'

const size = (bytes: number): string => displayValue(bytes, 'bytes')
const NEEDS_SERIES = {
  capture: 'heap',
  text: 'One heap profile cannot prove a leak. Three, some minutes apart, would show whether it grows.',
} as const
const NEEDS_LONGER = {
  capture: 'heap',
  text: 'That rise is too small to prove a leak. A profile from much later would show whether it goes on.',
} as const
const NEEDS_MORE = {
  capture: 'heap',
  text: 'The line also frees much, so sampling error could give this rise. Five profiles, or a longer time, would tell.',
} as const
/** A leak only gets worse, so it ranks above any steady cost. */
const GROWING = 1

function held(
  context: IncidentContext,
  heap: LineCosts,
  lineCost: LineCost,
  detail = '',
): Omit<RuleMatch, 'title' | 'advice'> {
  const isGrowing = growthOf(context, lineCost)?.isClear
  return {
    place: lineCost.place,
    evidence: `${size(lineCost.value)} in use, ${wholePercent(lineCost.share)} of the heap${detail}.`,
    confidence: isGrowing ? 'sure' : 'likely',
    gain: `${size(lineCost.value)} of live heap, and about as much again of GC headroom`,
    cost: lineCost.share,
    view: heap.viewOf(lineCost),
  }
}

const withLastHeap =
  (find: (context: IncidentContext, heap: LineCosts) => RuleMatch[]) =>
  (context: IncidentContext): RuleMatch[] =>
    context.heaps.slice(-1).flatMap((heap) => find(context, heap))

export const heapGrowth: Rule = {
  id: 'heap-growth',
  looksFor: 'A line whose live memory keeps rising',
  needs: ['heap'],
  alsoNeeds: ['series'],
  find: withLastHeap((context, heap) =>
    heap
      .lines()
      .filter(({ share }) => share >= 0.1)
      .flatMap((lineCost) => {
        const growth = growthOf(context, lineCost)
        if (!growth) return []
        const { values, isClear } = growth
        const { profile, view } = context.heaps[0]
        const minutes = Number(heap.profile.timeNanos - profile.timeNanos) / 60e9
        const rate =
          profile.timeNanos > 0n && minutes > 0 ? `, ${size((lineCost.value - values[0]) / minutes)} a minute` : ''
        return {
          ...held(context, heap, lineCost),
          title: `Memory that is allocated here ${isClear ? 'keeps' : 'may be'} growing`,
          evidence: `${values.map(size).join(' → ')} in use${rate}. It is now ${wholePercent(lineCost.share)} of the heap.`,
          confidence: isClear ? 'likely' : 'possible',
          settledBy: isClear ? undefined : NEEDS_MORE,
          gain: `${size(lineCost.value)} of live heap now, and an end to its growth`,
          advice:
            'Follow the value to whatever keeps it, such as a map, a slice or a queue, and bound that or evict from it. A cache that is still filling looks the same.',
          cost: (isClear ? GROWING : 0) + lineCost.share,
          view: { ...heap.viewOf(lineCost), base: [view.capture ?? ''] },
        }
      }),
  ),
}

export const largeHolder: Rule = {
  id: 'large-holder',
  looksFor: 'One line that holds most of the heap, or a small slice that keeps a large array',
  needs: ['heap'],
  alsoNeeds: ['snapshot'],
  find: withLastHeap((context, heap) => {
    const top = heap.lines().at(0)
    if (!top?.place || top.share < 0.6 || top.value < 64 * MB) return []
    const source = context.sourceAt(top.place)
    const name = /^\s*(\w+)(?:, \w+)? :?= /.exec(source?.text ?? '')?.[1]
    // We know that the slice is small only if its bounds are small constants.
    const keepsPart =
      name !== undefined && new RegExp(`(=|return|append\\(.*,) ${name}\\[\\d*:\\d{1,4}\\]`).test(source?.body ?? '')
    // Data that `main` loads at startup is there on purpose, and so is data that a series shows to be steady.
    const isLoadedAtStart =
      (heap.lines({ unless: /^runtime\.main$/ }).find(({ place }) => place === top.place)?.value ?? 0) < top.value / 2
    const crept = slowRiseOf(context, top)
    if (!keepsPart && (isLoadedAtStart || (context.heaps.length >= 3 && crept === 0))) return []
    const clone = since(context.version, 21, 'Use slices.Clone or strings.Clone for that.')
    return [
      {
        ...held(context, heap, top, crept > 0 ? `, and ${size(crept)} more than in the first profile` : ''),
        title: keepsPart ? 'A small slice keeps a large array alive' : 'One line holds most of the heap',
        advice: keepsPart
          ? `A part of ${name} is kept, and with it the whole array. Copy that part.${clone}`
          : 'If this is no table or cache of a chosen size, find what keeps it and cap that.',
        confidence: keepsPart ? 'likely' : 'possible',
        settledBy: keepsPart ? undefined : crept > 0 ? NEEDS_LONGER : NEEDS_SERIES,
      },
    ]
  }),
}

export const idleBuffers: Rule = {
  id: 'idle-buffers',
  looksFor: 'A large buffer for each idle connection',
  needs: ['heap'],
  alsoNeeds: ['snapshot', 'goroutines'],
  find: withLastHeap((context, heap) => {
    const idle = context.goroutines?.report.groups.filter(({ states }) => states['IO wait'] >= 200) ?? []
    return heap
      .lines()
      .filter(({ share, value }) => share >= 0.25 && value >= 16 * MB)
      .flatMap((lineCost) => {
        const buffers = heap.inType(lineCost, 'inuse_objects')
        const waiting =
          idle.find(({ frames, createdBy }) =>
            [...frames, createdBy].some((frame) => frame?.function === lineCost.place?.function),
          )?.states['IO wait'] ?? 0
        if (waiting === 0 || buffers < waiting / 2 || buffers > waiting * 2.5) return []
        return {
          ...held(
            context,
            heap,
            lineCost,
            `: about ${withCommas(Math.round(buffers))} buffers of ${size(lineCost.value / buffers)}, for ${withCommas(waiting)} goroutines that wait for input`,
          ),
          title: 'Each idle connection holds a large buffer',
          advice:
            'Use a smaller buffer, or take one from a pool only once there is something to read. Close connections that have been idle for long.',
        }
      })
  }),
}

export const pooledBuffers: Rule = {
  id: 'pooled-buffers',
  looksFor: 'Very large buffers that stay in a sync.Pool',
  needs: ['heap'],
  alsoNeeds: ['snapshot', 'source'],
  find: withLastHeap((context, heap) =>
    heap.functions({}).flatMap((lineCost) => {
      const body = (lineCost.place && context.sourceAt(lineCost.place)?.body) ?? ''
      const isUncapped =
        /\.Get\(\)\.\(\*(bytes\.Buffer|\[\]byte)\)/.test(body) &&
        /pool\w*\.Put\(/i.test(body) &&
        !/\b[cC]ap\(/.test(body)
      const buffers = heap.inType(lineCost, 'inuse_objects')
      if (!isUncapped || lineCost.share < 0.25 || lineCost.value < 32 * MB || lineCost.value < buffers * MB) return []
      return {
        ...held(
          context,
          heap,
          lineCost,
          `: about ${withCommas(Math.round(buffers))} buffers of ${size(lineCost.value / buffers)}`,
        ),
        title: 'Buffers that have grown large go back into a pool',
        advice:
          'A pooled buffer keeps the largest size that it ever had. Put it back only if its capacity is below a limit, such as 64kB.',
      }
    }),
  ),
}

const AFTER = /^time\.After$/

export const timerContextLeak: Rule = {
  id: 'timer-context-leak',
  looksFor: 'Contexts that are never cancelled, and timers that pile up',
  needs: ['heap'],
  find: withLastHeap((context, heap) =>
    [/^context\.With(Cancel|Timeout|Deadline)/, AFTER].flatMap((callee) =>
      heap.functions({ callee }).flatMap((lineCost) => {
        // From Go 1.23, the collector frees a timer that nothing waits for, unless an old go.mod asks for the old way.
        if (lineCost.share < 0.25 || lineCost.value < 16 * MB || (callee === AFTER && context.version.atLeast >= 27))
          return []
        return {
          ...held(
            context,
            heap,
            lineCost,
            `, in about ${withCommas(Math.round(heap.inType(lineCost, 'inuse_objects')))} objects`,
          ),
          title: callee === AFTER ? 'Timers pile up until they fire' : 'Contexts are never cancelled',
          advice:
            callee === AFTER
              ? `Use one time.Timer and Reset it.${since(context.version, 23, 'A go line of 1.23 or later in go.mod lets the collector free them.')}`
              : 'Call the cancel function as soon as the work is done, usually with defer. Until then the parent holds each one.',
          cost: lineCost.share + (growthOf(context, lineCost) ? GROWING : 0),
        }
      }),
    ),
  ),
}

const OUTSIDE_THE_HEAP = {
  stacks: [
    'Goroutine stacks are much of the memory',
    'Have fewer goroutines, or less deep ones. The goroutine groups show which there are.',
  ],
  free: [
    'Freed memory has not been returned yet',
    'This follows a spike, and the runtime returns it slowly. Avoid the spike, or set GOMEMLIMIT, under which it returns memory sooner.',
  ],
  fragments: [
    'The heap is fragmented',
    'A few long-lived objects keep pages of short-lived ones. Allocate those that last together, or copy them out.',
  ],
}

export const nonHeapMemory: Rule = {
  id: 'non-heap-memory',
  looksFor: 'Memory that a heap profile does not show',
  needs: ['memstats'],
  find({ memStats, goroutines }) {
    const last = memStats.at(-1)
    if (!last) return []
    const { Sys, NextGC, MaxRSS } = last.stats
    const { parts, footprint } = memoryParts(last.stats, null)
    const match = (title: string, advice: string, bytes: number, evidence: string): RuleMatch => ({
      ...{ place: null, title, evidence, advice, confidence: 'sure', gain: size(bytes) },
      cost: bytes / Math.max(footprint ?? 0, bytes),
      view: { capture: last.capture },
    })
    // Up to NextGC, free pages are the collector's ordinary headroom.
    const large = parts.filter(
      ({ id, bytes }) =>
        id in OUTSIDE_THE_HEAP && bytes >= Math.max(64 * MB, (footprint ?? 0) / 3, id === 'free' ? NextGC : 0),
    )
    const found = large.map(({ id, label, bytes }) => {
      const [title, advice] = OUTSIDE_THE_HEAP[id as keyof typeof OUTSIDE_THE_HEAP]
      const largest =
        id === 'stacks'
          ? goroutines?.report.groups.find(({ count }) => count >= goroutines.report.total / 2)?.place
          : null
      return {
        ...match(
          title,
          advice,
          bytes,
          `${label}: ${size(bytes)} of the ${size(footprint ?? 0)} that the runtime holds.`,
        ),
        place: largest?.origin === 'own' ? largest : null,
      }
    })
    // Sys never falls, so it is an upper bound on the memory that Go has ever had.
    const foreign = (MaxRSS ?? 0) - Sys
    if (foreign < Math.max(128 * MB, Sys)) return found
    const evidence = `Resident memory has peaked at ${size(MaxRSS ?? 0)}, and Go has never had more than ${size(Sys)}.`
    return [
      ...found,
      {
        ...match(
          'Much of the memory is not Go’s',
          'Look at cgo libraries and mmap. No Go profile shows them.',
          foreign,
          evidence,
        ),
        confidence: 'likely',
      },
    ]
  },
}
