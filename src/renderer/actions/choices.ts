import { create } from 'zustand'
import { type CaptureKind, COLLECTED_HEAP_NAME } from '../../core/captures/kinds'
import { capitalized } from '../../core/text/strings'
import { plural } from '../../core/text/units'
import type { Target } from '../../main/targets/targets'
import type { FetchOrder } from './fetch'

/** One thing that can be fetched from a target. */
export interface Choice {
  /** What the capture will be called. */
  name: string
  title: string
  kind: CaptureKind
  detail: string
  order: FetchOrder
}

export const CPU_SECONDS = [5, 10, 30, 60]

export const TRACE_SECONDS = 3

export const useCpuSeconds = create<number>(() => 10)

/** On the index page, but not profiles. */
const OTHER_ENDPOINTS = ['cmdline', 'symbol']

export function otherEndpoints({ offers }: Target): string[] {
  return offers.map(({ profile }) => profile).filter((profile) => OTHER_ENDPOINTS.includes(profile))
}

/** What the target offers, the most useful first. */
export function fetchChoices({ offers }: Target, cpuSeconds: number): Choice[] {
  const counts = new Map(offers.map(({ profile, count }) => [profile, count]))
  const choice = (name: string, title: string, kind: CaptureKind, detail: string, order = {}): Choice => ({
    name,
    title,
    kind,
    detail,
    order: { profile: name, ...order },
  })
  const unlessOff = (profile: string, call: string, detail: string): string =>
    counts.get(profile) === 0 ? `Empty so far. It needs runtime.${call}.` : detail
  const goroutines = plural(counts.get('goroutine') ?? 0, 'goroutine')

  const known = [
    choice('heap', 'Heap', 'heap', 'Memory in use, and everything allocated since the start.'),
    choice('cpu', 'CPU', 'cpu', 'Where the processor spends its time.', { profile: 'profile', seconds: cpuSeconds }),
    choice(
      'goroutine dump',
      'Goroutine dump',
      'dump',
      `${goroutines}, with states and waits. Pauses the service briefly.`,
      {
        profile: 'goroutine',
        query: 'debug=2',
      },
    ),
    choice('goroutine', 'Goroutine profile', 'goroutine', 'Goroutines counted by stack, with almost no pause.'),
    choice(COLLECTED_HEAP_NAME, 'Heap after GC', 'heap', 'Memory in use without garbage. Runs a garbage collection.', {
      profile: 'heap',
      query: 'gc=1',
    }),
    choice('allocs', 'Allocations', 'allocs', 'The heap profile, opened on allocated memory.'),
    choice(
      'mutex',
      'Mutex',
      'mutex',
      unlessOff('mutex', 'SetMutexProfileFraction', 'Who held the locks that others waited for.'),
    ),
    choice(
      'block',
      'Block',
      'block',
      unlessOff('block', 'SetBlockProfileRate', 'Where goroutines waited on locks and channels.'),
    ),
    choice('goroutineleak', 'Goroutine leaks', 'other', 'Goroutines that can never wake. Runs a garbage collection.'),
    ...['heap', 'mutex', 'block'].map((profile) =>
      choice(
        `${profile} delta`,
        `${capitalized(profile)} delta`,
        profile as CaptureKind,
        `What is added to this profile in the next ${cpuSeconds} s.`,
        { profile, seconds: cpuSeconds },
      ),
    ),
    choice('trace', 'Execution trace', 'trace', `${TRACE_SECONDS} s of every event, for go tool trace.`, {
      seconds: TRACE_SECONDS,
    }),
    choice('threadcreate', 'Threads', 'other', 'Where operating system threads were made.'),
  ]
  const custom = offers
    .filter(
      ({ profile }) => !OTHER_ENDPOINTS.includes(profile) && !known.some(({ order }) => order.profile === profile),
    )
    .map(({ profile }) => choice(profile, profile, 'other', "One of the service's own profiles."))
  return [...known.filter(({ order }) => counts.has(order.profile)), ...custom]
}
