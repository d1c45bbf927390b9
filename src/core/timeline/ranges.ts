// Turns two ranges of a timeline into comparisons.
import { isOf, type Resource } from '../captures/kinds'
import { isWithin, type Span } from '../captures/moments'
import { evenly, groupBy } from '../group'
import { processNamed } from '../incident/model'
import type { IncidentCapture } from '../incident/order'
import type { Query } from '../query/url'
import type { Timeline } from './timeline'

/** More runs on a side add little, and each has to be decoded. */
const MAX_RUNS = 10

export interface RangeComparison {
  label: string
  query: Query
}

/**
 * Lists what can be compared between two spans of one process's captures. A mean across a restart describes neither
 * run, so a span with a restart in it is reduced to its longest run, with a warning.
 */
export function rangeComparisons(
  captures: IncidentCapture[],
  { process, marks, charts }: Pick<Timeline, 'process' | 'marks' | 'charts'>,
  spans: [Span, Span],
): { comparisons: RangeComparison[]; warnings: string[] } {
  const { dated, runOf } = processNamed(process, captures, marks)
  const warnings: string[] = []
  const ranges = spans.map((span, i) => {
    const runs = [
      ...groupBy(
        dated.filter(({ moment }) => isWithin(moment, span)),
        runOf,
      ).values(),
    ]
    const longest = runs.reduce((most, run) => (run.length >= most.length ? run : most), [])
    if (runs.length > 1) {
      const which = longest === runs[0] ? 'before it' : longest === runs.at(-1) ? 'after it' : 'of its longest run'
      warnings.push(`Range ${'AB'[i]} spans a restart, so only the captures ${which} are compared.`)
    }
    return longest.filter(({ name }) => !name.endsWith(' delta'))
  })
  const sides = (resource: Resource): IncidentCapture[][] => ranges.map((range) => range.filter(isOf(resource)))
  const queryOf = (both: IncidentCapture[][], rest: Query): Query | null => {
    const [base, next] = both.map((side) => side.map(({ id }) => id))
    const isUsable = base.length > 0 && next.length > 0
    return isUsable ? { capture: next[next.length - 1], also: next.slice(0, -1), base, ...rest } : null
  }
  const disjoint = ([base, next]: IncidentCapture[][]): IncidentCapture[][] => [
    base,
    next.filter((item) => !base.includes(item)),
  ]
  const asRuns = (both: IncidentCapture[][], rest: Query): Query | null =>
    queryOf(
      disjoint(both).map((side) => evenly(side, MAX_RUNS)),
      rest,
    )
  /** For a running total, what happened in a span is its last capture minus its first. */
  const ends = (side: IncidentCapture[]): IncidentCapture[] => (side.length > 1 ? evenly(side, 2) : [])
  const asPeriods = (both: IncidentCapture[][], rest: Query): Query | null =>
    queryOf(both.map(ends), { ...rest, periods: true, by: 'rate' })

  // We use the heap chart's captures, which are one snapshot for each time and never a delta, whatever its file name.
  const charted = new Set(charts.find(({ id }) => id === 'heap')?.points.map(({ capture }) => capture))
  const heaps = sides('heap').map((side) => side.filter(({ id }) => charted.has(id)))
  const isOfSeveral = charts.some(({ points }) => points.some((point) => point.isOfSeveral))
  const queries = {
    'Heap in use': asRuns(heaps, { sampleIndex: 'inuse_space' }),
    Allocation: asPeriods(heaps, { sampleIndex: 'alloc_space' }),
    CPU: asRuns(sides('cpu'), {}),
    // A recording switches from dumps to profiles as a leak grows, and only profiles have the runtime's frames.
    Goroutines: isOfSeveral ? null : asRuns(sides('goroutines'), { view: 'profile', hide: '^(runtime\\.|internal/)' }),
    Mutex: asPeriods(sides('mutex'), {}),
    Block: asPeriods(sides('block'), {}),
  }
  const comparisons = Object.entries(queries).flatMap(([label, query]) => (query ? { label, query } : []))
  return { comparisons, warnings }
}
