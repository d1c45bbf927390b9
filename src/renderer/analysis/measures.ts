import type { CaptureKind } from '../../core/captures/kinds'
import { HEAP_TYPES, type Summary } from '../../core/captures/summary'
import { type Problem, toProblem } from '../../core/problem'
import { sampleTypeIndex, sampleTypeKey } from '../../core/profile/model'
import type { Query } from '../../core/query/url'
import type { TableSort } from '../../core/reports/table'
import { WAITS } from '../../core/trace/waits'
import type { RowsQuestion } from '../../main/engine/methods'

/** A sample type, with the words that the window uses for it. */
export interface Measure {
  index: number
  /** Its `-sample_index`. */
  key: string
  type: string
  unit: string
  label: string
  /** The words that follow the total, as in "12MB in use". */
  noun: string
  question: string
  /** The order of the table until the user chooses one. */
  sortBy: 'flat' | 'cum'
}

type Wording = [label: string, noun: string, question: string]

const WORDING: Record<string, Wording | undefined> = {
  inuse_space: [
    'In use',
    'in use',
    'What fills memory now? Live bytes at the last GC, by who allocated them, not who holds them.',
  ],
  inuse_objects: [
    'In use',
    'objects in use',
    'What must the GC scan? Live objects at the last GC, by who allocated them, not who holds them.',
  ],
  'holders inuse_space': [
    'Bytes',
    'in the heap',
    'Who holds the memory? Each box is what would be freed if it were dropped.',
  ],
  'holders inuse_objects': [
    'Objects',
    'objects',
    'Who holds the most objects? Each box is what would be freed if it were dropped.',
  ],
  alloc_space: [
    'Allocated',
    'allocated',
    'What makes the GC run? All bytes allocated since the program started, freed or not.',
  ],
  alloc_objects: [
    'Allocated',
    'objects allocated',
    'What allocates most often? All objects allocated since the program started, freed or not.',
  ],
  'cpu cpu': ['CPU time', 'of CPU time', 'What keeps the processor busy? Time spent waiting is not included.'],
  'cpu samples': [
    'Samples',
    'samples',
    'What keeps the processor busy? Each sample is one snapshot of a running thread.',
  ],
  'block delay': ['Delay', 'of waiting', 'Where do goroutines wait on locks and channels? An idle worker waits too.'],
  'block contentions': ['Count', 'waits', 'Where do goroutines most often wait on locks and channels?'],
  'mutex delay': ['Delay', 'of waiting', 'Who makes others wait? The time is charged to where the lock was released.'],
  'mutex contentions': [
    'Count',
    'waits',
    'Who most often makes others wait? Each wait is charged to where the lock was released.',
  ],
  'waits delay': ['Delay', 'of waiting', 'Where do goroutines wait?'],
  'waits contentions': ['Count', 'waits', 'Where do goroutines most often wait?'],
  'trace time': [
    'Time',
    'in all',
    'Where did their time go? Each stack starts with its state. A running goroutine has a stack only where it was preempted.',
  ],
  waitduration: [
    'Waiting',
    'of waiting',
    'Where have goroutines waited longest? Go counts only waits of a minute or more.',
  ],
  threadcreate: ['Threads', 'threads', 'Where were operating system threads made? Go seldom records a stack for them.'],
  goroutineleak: ['Goroutines', 'leaked goroutines', 'Which goroutines can never wake?'],
  goroutine: ['Goroutines', 'goroutines', 'Where is every goroutine right now?'],
}

export const BOTH_QUESTION =
  'Leak or churn? A wide frame on the left is memory still in use; one that is wide only on the right was allocated and freed.'

export function measuresOf(summary: Summary, kind: CaptureKind): Measure[] {
  return summary.sampleTypes.map(({ type, unit }, index) => {
    const name = type || 'samples'
    const known = [`${kind} ${type}`, type].find((key) => Object.hasOwn(WORDING, key))
    const [label, noun, question] = WORDING[known ?? ''] ?? [
      name,
      name,
      `This profile ${unit === 'count' || !unit ? `counts ${name}` : `measures ${name} in ${unit}`}.`,
    ]
    // With a duration, a running total has become the difference of two snapshots.
    const inPeriod =
      summary.durationNanos > 0 || summary.isAgentHeap
        ? question.replace('since the program started', 'in this period')
        : question
    const own = summary.wait && type === 'delay' ? WAITS[summary.wait].question : inPeriod
    const asked = summary.meaning ? `${own.replace(/\?.*/, '?')} ${summary.meaning}` : own
    const fitted = summary.isOfGoref ? asked.replace(/\?.*/, '? Each box is what goref reached through it.') : asked
    const sortBy = kind === 'holders' ? 'cum' : 'flat'
    return { index, key: sampleTypeKey(summary, index), type, unit, label, noun, question: fitted, sortBy }
  })
}

export function isHeap({ sampleTypes }: Summary): boolean {
  return HEAP_TYPES.every((wanted) => sampleTypes.some(({ type }) => type === wanted))
}

/** What a query shows of a capture. */
export interface Shown {
  /** The measure that the source pane shows. */
  active: Measure
  /** Either the active measure alone, or the pair of in use and allocated. */
  measures: Measure[]
  /** Set if the query names a sample type that the capture does not have. */
  problem: Problem | null
}

export function shownMeasures(summary: Summary, all: Measure[], { sampleIndex, both }: Query): Shown {
  let active = all[sampleTypeIndex(summary)]
  let problem: Problem | null = null
  try {
    active = all[sampleTypeIndex(summary, sampleIndex)]
  } catch (error) {
    problem = toProblem(error)
  }
  const pair = ['inuse', 'alloc'].flatMap(
    (age) => all.find(({ type }) => type === active.type.replace(/^(inuse|alloc)/, age)) ?? [],
  )
  return { active, measures: both && isHeap(summary) && pair[0] !== pair[1] ? pair : [active], problem }
}

// The questions of the flame graph and the table depend only on the query, so they can be sent in the same request as
// the overview.

export interface FlameQuestion {
  sampleIndex: string
  side?: 'base' | 'next'
  inverted: boolean
  zoom: string[]
  search: string
}

/** Returns a question for each flame graph that is drawn. */
export function flameQuestions(
  { inverted = false, zoom = [], search = '', both }: Query,
  measures: Measure[],
  isComparison: boolean,
): FlameQuestion[] {
  const sides = isComparison && both ? (['base', 'next'] as const) : [undefined]
  return measures.flatMap(({ key }) => sides.map((side) => ({ sampleIndex: key, side, inverted, zoom, search })))
}

export function rowsQuestion(query: Query, measures: Measure[], isComparison: boolean): RowsQuestion {
  const {
    filter = '',
    mean = false,
    cum,
    only,
    sort = measures.length > 1 || isComparison ? undefined : { by: measures[0].sortBy, measure: 0, reversed: false },
  } = query
  const field = cum ? 'cum' : 'flat'
  const fitted: TableSort | undefined =
    sort &&
    (isComparison
      ? { ...sort, by: sort.by === 'name' ? sort.by : field }
      : { ...sort, measure: Math.min(sort.measure, measures.length - 1) })
  return { sampleIndexes: measures.map(({ key }) => key), mean, sort: fitted, filter, field, only }
}
