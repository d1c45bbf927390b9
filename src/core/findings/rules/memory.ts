// These rules report memory that stays in use. A heap profile shows who allocated it, never who holds it.
import { memoryParts } from '../../memory/parts'
import { displayValue, withCommas } from '../../text/units'
import type { LineCost, LineCosts } from '../line-costs'
import { courseOf, MB, type Measure } from '../measure/course'
import { NO_CALL, type Observation } from '../measure/observation'
import type { IncidentContext, Naming, Rule, RuleMatch } from '../model'
import { since } from '../version'
import { causeRule, LARGE_HEAP, NEEDS_SERIES, shapeWords } from './changes'

const size = (bytes: number): string => displayValue(bytes, 'bytes')

const held = (heap: LineCosts, lineCost: LineCost): Omit<RuleMatch, keyof Naming> => ({
  observations: [heap.observe(lineCost)],
  confidence: 'likely',
})

const withLastHeap =
  (find: (context: IncidentContext, heap: LineCosts) => RuleMatch[]) =>
  (context: IncidentContext): RuleMatch[] =>
    context.heap ? find(context, context.heap) : []

const heapsRead = ({ series }: IncidentContext): number =>
  series.find(({ measure }) => measure === 'heap')?.total.readings.length ?? 0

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
    if (name && new RegExp(`(=|return|append\\(.*,) ${name}\\[\\d*:\\d{1,4}\\]`).test(source?.body ?? '')) {
      const clone = since(context.version, 21, 'Use slices.Clone or strings.Clone for that.')
      const advice = `A part of ${name} is kept, and with it the whole array. Copy that part.${clone}`
      return [{ ...held(heap, top), title: 'A small slice keeps a large array alive', advice }]
    }
    // What `main` loads is there on purpose, and a series has shown whether the rest grows.
    const elsewhere = heap.lines({ unless: /^runtime\.main$/ }).find(({ place }) => place === top.place)?.value ?? 0
    if (elsewhere < top.value / 2 || heapsRead(context) > 1) return []
    return [
      {
        ...held(heap, top),
        title: 'One line holds most of the heap',
        advice: 'Unless this is a table or cache of an intended size, find what keeps the memory and limit it.',
        confidence: 'possible',
        settledBy: NEEDS_SERIES,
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
    const idle = context.observations.flatMap(({ group }) => (group && group.states['IO wait'] >= 200 ? group : []))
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
          ...held(heap, lineCost),
          detail: `That is about ${withCommas(Math.round(buffers))} buffers of ${size(lineCost.value / buffers)}, for ${withCommas(waiting)} goroutines that wait for input.`,
          title: 'Each idle connection holds a large buffer',
          advice:
            'Use a smaller buffer, or take one from a pool only once there is something to read. Close connections that have been idle for a long time.',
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
      const isLarge = lineCost.share >= LARGE_HEAP.share && lineCost.value >= LARGE_HEAP.bytes
      if (!isUncapped || !isLarge || lineCost.value < buffers * MB) return []
      return {
        ...held(heap, lineCost),
        detail: `That is about ${withCommas(Math.round(buffers))} buffers of ${size(lineCost.value / buffers)}.`,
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
          ...held(heap, lineCost),
          isProblem: true,
          confidence: 'possible',
          doubt: 'Very many calls in flight would look the same.',
          settledBy: heapsRead(context) > 1 ? undefined : NEEDS_SERIES,
          detail: `That is about ${withCommas(Math.round(heap.inType(lineCost, 'inuse_objects')))} objects.`,
          title: callee === AFTER ? 'Timers pile up until they fire' : 'Contexts are never cancelled',
          advice:
            callee === AFTER
              ? `Use one time.Timer and Reset it.${since(context.version, 23, 'A go directive of 1.23 or later in go.mod lets the collector free them.')}`
              : 'Call the cancel function as soon as the work is done, usually with defer. Until then the parent context keeps each child in memory.',
        }
      }),
    ),
  ),
}

const OUTSIDE_THE_HEAP = {
  stacks: [
    'Goroutine stacks use much of the memory',
    'Run fewer goroutines, or make their stacks shallower. The goroutine groups show which goroutines exist.',
  ],
  free: [
    'Freed memory has not been returned yet',
    'This follows a spike, and the runtime returns it slowly. Avoid the spike, or set GOMEMLIMIT, which makes the runtime return memory sooner.',
  ],
  fragments: [
    'The heap is fragmented',
    'A few long-lived objects keep pages in use that otherwise held short-lived objects. Allocate the long-lived objects together, or copy them out.',
  ],
}

const RISE_ADVICE: Partial<Record<Measure, string>> = {
  stacks: OUTSIDE_THE_HEAP.stacks[1],
  other:
    'This is free pages, fragments and the runtime’s tables. It follows a spike of the heap, and GOMEMLIMIT makes the runtime return it sooner.',
  footprint: 'Take heap profiles, which show the calls that allocate it.',
  outside: 'Look at cgo libraries and mmap. No Go profile shows them.',
  goroutines: 'Take a goroutine dump, which shows where they wait.',
}

const RISEN_NAMES: Partial<Record<Measure, string>> = {
  stacks: 'Stack memory',
  other: 'Memory outside the heap',
  outside: 'Memory outside Go’s accounts',
  goroutines: 'The number of goroutines',
}

const namesMemStats = causeRule(
  { id: 'non-heap-memory', looksFor: 'Memory that a heap profile does not show', needs: ['memstats'] },
  ({ lead }) => {
    const advice = !lead.group && RISE_ADVICE[lead.measure]
    const what = RISEN_NAMES[lead.measure] ?? 'Memory'
    return advice ? { title: `${what} ${shapeWords(lead)}`, advice } : null
  },
)

export const nonHeapMemory: Rule = {
  ...namesMemStats,
  find: (context, causes) => [...namesMemStats.find(context, causes), ...outsideTheHeap(context)],
}

function outsideTheHeap({ memStats, largest }: IncidentContext): RuleMatch[] {
  const last = memStats.at(-1)
  if (!last) return []
  const { Sys = NaN, NextGC = 0, Resident, MemoryLimit = NaN, Goroutines } = last.stats
  const MaxRSS = last.stats.MaxRSS ?? Resident ?? 0
  const { parts, footprint } = memoryParts(last.stats, null)
  const observe = (measure: Measure, bytes: number, whole: number): Observation => {
    const [course, total] = [bytes, whole].map((value) =>
      courseOf(measure, 'bytes', [{ capture: last.capture, time: last.time, value, error: 0 }]),
    )
    const group = largest.find((each) => each.measure === 'goroutines')
    const isOfGroup = measure === 'stacks' && group && group.course.after >= group.total.after / 2
    return {
      measure,
      role: 'support',
      course,
      total,
      ...NO_CALL,
      call: isOfGroup ? group.call : null,
      view: { capture: last.capture },
    }
  }
  // Up to NextGC, free pages are the collector's ordinary headroom.
  const found = parts
    .filter(
      ({ id, bytes }) =>
        id in OUTSIDE_THE_HEAP && bytes >= Math.max(64 * MB, (footprint ?? 0) / 3, id === 'free' ? NextGC : 0),
    )
    .map(({ id, bytes }): RuleMatch => {
      const [title, advice] = OUTSIDE_THE_HEAP[id as keyof typeof OUTSIDE_THE_HEAP]
      return {
        observations: [observe(id === 'stacks' ? id : 'other', bytes, footprint ?? 0)],
        title,
        advice,
        detail: id === 'stacks' && Goroutines ? `There are ${withCommas(Goroutines)} goroutines.` : undefined,
        confidence: 'sure',
      }
    })
  // The collector lets the heap grow right up to the limit, so only memory beyond it is a sign of trouble.
  if ((footprint ?? 0) > MemoryLimit * 1.05)
    found.push({
      observations: [observe('footprint', footprint ?? 0, MemoryLimit)],
      isProblem: true,
      title: 'The runtime holds more than GOMEMLIMIT',
      detail: 'The collector cannot keep to the limit, so it runs as often as it may.',
      advice: 'Raise the limit, or keep less in memory. A heap profile shows what is kept.',
      confidence: 'likely',
    })
  // Sys never falls, so it is an upper bound on the memory that Go has ever had.
  if (!(MaxRSS - Sys >= Math.max(128 * MB, Sys))) return found
  return [
    ...found,
    {
      observations: [observe('footprint', MaxRSS - Sys, MaxRSS)],
      title: 'Much of the memory is outside the Go runtime',
      detail: `That is resident memory${last.stats.MaxRSS ? ' at its peak' : ''}, and Go has never held more than ${size(Sys)}.`,
      advice: 'Look at cgo libraries and mmap. No Go profile shows them.',
      confidence: 'likely',
    },
  ]
}
