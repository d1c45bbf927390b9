import type { Span } from '../../core/captures/moments'
import { adjust, currentQuery, useViewQuery } from '../state/query'

function spansOf(texts: string[] = []): Span[] {
  const times = texts.map(Number)
  return [0, 2].flatMap((i) =>
    times[i] <= times[i + 1] && times[i + 1] < 8e15 && times[i] > -8e15 ? { start: times[i], end: times[i + 1] } : [],
  )
}

/** Up to two. The first is the baseline. */
export const useRanges = (): Span[] => spansOf(useViewQuery((query) => query.ranges))

export function setRanges(spans: Span[]): void {
  adjust({ ranges: spans.flatMap(({ start, end }) => [start, end]).map(String) })
}

/** The earlier of two is the baseline, and a third starts over. */
export function addRange(span: Span): void {
  const spans = spansOf(currentQuery().ranges)
  setRanges(spans.length === 1 ? [spans[0], span].sort((a, b) => a.start - b.start) : [span])
}
