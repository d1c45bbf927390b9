import type { UseQueryResult } from '@tanstack/react-query'
import { useDeferredValue } from 'react'
import type { Selection } from '../../core/reports/listing'
import type { SourceView } from '../../main/engine/methods'
import { type Analysis, type Answered, useReport } from '../analysis/analysis'
import { api, json } from '../state/api'
import { plainSelection } from '../state/query'
import { useWorkspace } from '../state/workspace'
import { useRevision } from './Revision'

export type SourceResult = UseQueryResult<Answered<SourceView | null>>

export const LOOKING = 'Looking for the source…'

export function useSource(latest: Analysis, picked: Selection | undefined): SourceResult {
  // The graph and the table are painted before this asks.
  const analysis = useDeferredValue(latest)
  const { sourceFolders, launchFolders } = useWorkspace()
  const revision = useRevision(analysis.capture)
  const selection = picked && plainSelection(picked)
  const ask = (init: { init: RequestInit }): Promise<SourceView | null> =>
    json(api.reports.source.$post({ json: { ...analysis.subject, selection } }, init))
  // Unlike a capture, source changes: the user may come back from checking out another revision.
  return useReport('source', analysis, [selection, sourceFolders, launchFolders, revision], ask, { staleTime: 2000 })
}
