import { type Placed, processOf } from '../captures/moments'
import { seriesQuery } from '../captures/order'
import { type CaptureKind, isProfile } from '../captures/summary'
import { parseQuery, type Query } from './url'

type Item = Parameters<typeof seriesQuery>[0][number] & Placed & { kind: CaptureKind }

/** From this many of one kind, the captures of a process are a series. */
const SERIES = 3

/** Where to start with some captures that were opened together. Null if there are none. */
export function firstView(captures: Item[]): Query | null {
  const counts = new Map<string, number>()
  const isInSeries = (capture: Item): boolean => {
    const key = `${capture.kind} ${processOf(capture)}`
    counts.set(key, (counts.get(key) ?? 0) + 1)
    return (
      (capture.process !== null || capture.group !== '') &&
      capture.time !== null &&
      /^(heap|cpu|memstats)$/.test(capture.kind) &&
      counts.get(key) === SERIES
    )
  }
  const series = captures.find(isInSeries)
  const first = captures.find(isProfile) ?? captures.at(0)
  return (
    seriesQuery(captures) ??
    (series ? { page: 'timeline', process: processOf(series) } : first ? { capture: first.id } : null)
  )
}

/** An incident opens as it was left, unless that was on something that it no longer has. */
export function viewAsLeft({ lastView, captures }: { lastView: string; captures: Item[] }): Query {
  const query = parseQuery(lastView)
  const ids = [query.capture ?? [], query.also ?? [], query.base ?? []].flat()
  const isThere =
    ids.length > 0 ? ids.every((id) => captures.some((capture) => capture.id === id)) : Boolean(query.page)
  return isThere ? query : (firstView(captures) ?? { page: 'incident' })
}
