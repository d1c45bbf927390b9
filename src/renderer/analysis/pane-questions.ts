// What the flame graph and the table ask of a query. It is known before the overview is, so all three go in one request.
import type { Query } from '../../core/query/url'
import type { TableSort } from '../../core/reports/table'
import type { RowsQuestion } from '../../main/engine/methods'
import type { Measure } from './measures'

const BY_FLAT: TableSort = { by: 'flat', measure: 0, reversed: false }

export interface FlameQuestion {
  sampleIndex: string
  side?: 'base' | 'next'
  inverted: boolean
  zoom: string[]
  search: string
}

/** One for each graph that is drawn. */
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
    sort = measures.length > 1 || isComparison ? undefined : BY_FLAT,
  } = query
  const field = cum ? 'cum' : 'flat'
  const fitted: TableSort | undefined =
    sort &&
    (isComparison
      ? { ...sort, by: sort.by === 'name' ? sort.by : field }
      : { ...sort, measure: Math.min(sort.measure, measures.length - 1) })
  return { sampleIndexes: measures.map(({ key }) => key), mean, sort: fitted, filter, field, only }
}
