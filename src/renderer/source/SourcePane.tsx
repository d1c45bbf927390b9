import type { UseQueryResult } from '@tanstack/react-query'
import { type ReactNode, useDeferredValue } from 'react'
import type { Selection } from '../../core/reports/listing'
import type { SourceView } from '../../main/engine/methods'
import { type Analysis, type Answered, type CaptureQuestion, useReport } from '../analysis/analysis'
import { api, json } from '../state/api'
import { plainSelection } from '../state/query'

import { useRevision } from './Revision'
import './source.css'

/** A build log has source but no analysis, and so no figures. */
export type SourceResult = UseQueryResult<Answered<SourceView | null, unknown, Analysis | CaptureQuestion>>

export const LOOKING = 'Looking for the source…'

export function useSource(latest: Analysis | CaptureQuestion, picked: Selection | undefined): SourceResult {
  // The graph and the table are painted before this asks.
  const analysis = useDeferredValue(latest)
  const revision = useRevision(analysis.capture)
  const selection = picked && plainSelection(picked)
  const ask = (init: { init: RequestInit }): Promise<SourceView | null> =>
    json(api.reports.source.$post({ json: { ...analysis.subject, selection } }, init))
  // Unlike a capture, source changes: the user may come back from checking out another revision.
  return useReport('source', analysis, [selection, revision], ask, { staleTime: 2000 })
}

export function SourcePane({ source, children }: { source: SourceResult; children: ReactNode }): ReactNode {
  return (
    <section className={`source-pane column ${source.isPlaceholderData ? 'stale' : ''}`} aria-label="Source">
      {children}
    </section>
  )
}
