import { resultsQuery, seriesQuery } from '../captures/order'
import { type CaptureKind, isProfile } from '../captures/summary'
import { parseQuery, type Query } from './url'

type Item = Parameters<typeof seriesQuery>[0][number] & { kind: CaptureKind }

/** Where to start with some captures that were opened together. Null if there are none. */
export function firstView(captures: Item[]): Query | null {
  const first = captures.find(isProfile) ?? captures.at(0)
  const isSeveral = captures.filter(({ kind }) => isProfile({ kind }) || kind === 'memstats').length > 1
  return (
    seriesQuery(captures) ??
    resultsQuery(captures) ??
    (isSeveral ? { page: 'summary' } : first ? { capture: first.id } : null)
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
