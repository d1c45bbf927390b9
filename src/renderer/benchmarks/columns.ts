import type { Query } from '../../core/query/url'
import type { Capture } from '../../main/incidents/format'

export interface Column {
  capture: Capture
  /** No two are the same. */
  label: string
}

/** The base first. */
export function columnsOf(shown: Capture, { base = [], also = [] }: Query, captures: Capture[]): Column[] {
  const chosen = [...new Set([...base, shown.id, ...also])].flatMap(
    (id) => captures.find((each) => each.id === id && each.kind === 'benchmark') ?? [],
  )
  return chosen.map((capture, i) => ({
    capture,
    label: chosen.some((other) => other !== capture && other.name === capture.name)
      ? `${capture.name} #${i + 1}`
      : capture.name,
  }))
}

/** The view of one benchmark's profile, against the base's where that has one too. */
export function profileView(
  columns: Column[],
  name: string,
  kind: 'cpu' | 'memory',
  captures: Capture[],
): Query | null {
  const of = ({ capture }: Column): Capture | undefined =>
    captures.find(
      ({ benchmarked, kind: own }) =>
        benchmarked?.name === name &&
        benchmarked.run === capture.benchmarked?.run &&
        (own === 'cpu') === (kind === 'cpu'),
    )
  const [base, last] = [of(columns[0]), of(columns[columns.length - 1])]
  if (!last) return null
  const view: Query = { capture: last.id, sampleIndex: kind === 'memory' ? 'alloc_space' : undefined }
  if (!base || base === last) return view
  return {
    ...view,
    base: [base.id],
    by: 'operation',
    operations: [base, last].map(({ benchmarked }) => String(benchmarked?.operations)),
  }
}
