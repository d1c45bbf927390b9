import { queryOptions, type UseQueryOptions } from '@tanstack/react-query'
import type { Summary } from '../../core/captures/summary'
import type { Query } from '../../core/query/url'
import type { Capture } from '../../main/incidents/format'
import { api, json } from '../state/api'
import { isComparing } from './analysis'
import { type Measure, measuresOf, type Shown, shownMeasures } from './measures'

export const summaryQuery = (capture: string): UseQueryOptions<Summary> =>
  queryOptions<Summary>({
    queryKey: ['summary', capture],
    queryFn: () => json(api.reports.summary.$post({ json: { capture } })),
  })

/** What a query shows of a capture that has a profile. */
export interface Showing {
  /** Null for goroutine groups, which have a query of their own, and ask the profile only for the figures beside the source. */
  query: Query | null
  all: Measure[]
  shown: Shown
}

export function showingOf(capture: Capture, summary: Summary, asked: Query): Showing {
  const { view = summary.kind === 'dump' || summary.sampleTypes[0].type === 'goroutineleak' ? 'groups' : 'profile' } =
    asked
  const query = view === 'groups' && summary.dumpCount > 0 ? null : asked
  const all = measuresOf(summary, capture.kind)
  return { query, all, shown: shownMeasures(summary, all, { ...query, both: query?.both && !isComparing(query) }) }
}
