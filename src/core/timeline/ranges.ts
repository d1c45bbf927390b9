// Two stretches of a timeline as a comparison.
import { isWithin, momentOf, type ProcessAndTime, runOf, type Span } from '../captures/moments'
import type { CaptureKind } from '../captures/summary'
import type { Query } from '../query/url'
import type { Timeline } from './timeline'

/** More add little, and each is decoded. */
const MAX_RUNS = 10

type Item = ProcessAndTime & { id: string; kind: CaptureKind; name: string }

export interface RangeComparison {
  label: string
  query: Query
}

/** With the first and the last. */
export const evenly = <T>(items: T[], count: number): T[] =>
  items.length <= count
    ? items
    : Array.from({ length: count }, (_, i) => items[Math.round((i * (items.length - 1)) / (count - 1))])

/** What can be compared between two spans of one process's captures. */
export function rangeComparisons(
  captures: Item[],
  { marks, charts }: Pick<Timeline, 'marks' | 'charts'>,
  spans: [Span, Span],
): RangeComparison[] {
  const ordered = captures.toSorted((a, b) => (momentOf(a) ?? 0) - (momentOf(b) ?? 0))
  const sides = (...kinds: CaptureKind[]): Item[][] =>
    spans.map((span) =>
      ordered.filter(
        (item) => kinds.includes(item.kind) && !item.name.endsWith(' delta') && isWithin(momentOf(item), span),
      ),
    )
  const queryOf = (both: Item[][], rest: Query): Query | null => {
    const [base, next] = both.map((side) => side.map(({ id }) => id))
    const isUsable = base.length > 0 && next.length > 0
    return isUsable ? { capture: next[next.length - 1], also: next.slice(0, -1), base, ...rest } : null
  }
  const disjoint = ([base, next]: Item[][]): Item[][] => [base, next.filter((item) => !base.includes(item))]
  const asRuns = (both: Item[][], rest: Query): Query | null =>
    queryOf(
      disjoint(both).map((side) => evenly(side, MAX_RUNS)),
      rest,
    )
  /** A running total says what happened in a span only as its last less its first, within one life of the process. */
  const ends = (side: Item[]): Item[] => {
    const runs = side.map((item) => runOf(item, marks))
    const lives = [...new Set(runs)].map((run) => side.filter((_, i) => runs[i] === run))
    const longest = lives.sort((a, b) => b.length - a.length).at(0) ?? []
    return longest.length > 1 ? evenly(longest, 2) : []
  }
  const asPeriods = (both: Item[][], rest: Query): Query | null =>
    queryOf(both.map(ends), { ...rest, periods: true, by: 'rate' })

  // The chart has one snapshot for each moment, and no profile of a period, whatever its file is called.
  const charted = new Set(charts.find(({ id }) => id === 'heap')?.points.map(({ capture }) => capture))
  const heaps = sides('heap', 'allocs').map((side) => side.filter(({ id }) => charted.has(id)))
  const isOfSeveral = charts.some(({ points }) => points.some((point) => point.isOfSeveral))
  const queries = {
    'Heap in use': asRuns(heaps, { sampleIndex: 'inuse_space' }),
    Allocation: asPeriods(heaps, { sampleIndex: 'alloc_space' }),
    CPU: asRuns(sides('cpu'), {}),
    // A recording turns from dumps to profiles as a leak grows, and only profiles have the runtime's frames.
    Goroutines: isOfSeveral
      ? null
      : asRuns(sides('dump', 'goroutine'), { view: 'profile', hide: '^(runtime\\.|internal/)' }),
    Mutex: asPeriods(sides('mutex'), {}),
    Block: asPeriods(sides('block'), {}),
  }
  return Object.entries(queries).flatMap(([label, query]) => (query ? { label, query } : []))
}
