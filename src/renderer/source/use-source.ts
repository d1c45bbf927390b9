import { keepPreviousData, useQuery, type UseQueryResult } from '@tanstack/react-query'
import type { Selection } from '../../core/reports/listing'
import type { SourceView } from '../../main/engine/methods'
import type { Capture } from '../../main/incidents/incident'
import type { Measure } from '../capture/measures'
import { api, json } from '../state/api'
import { useWorkspace } from '../state/workspace'

export type SourceResult = UseQueryResult<SourceView | null>

export function useSource(capture: Capture, measure: Measure, picked: Selection | undefined): SourceResult {
  const { sourceFolders, launchFolders } = useWorkspace()
  const selection = picked && { function: picked.function, file: picked.file, line: picked.line }
  const query = { capture: capture.id, sampleType: measure.index, selection }
  return useQuery({
    queryKey: ['source', query, sourceFolders, launchFolders],
    placeholderData: keepPreviousData,
    // Unlike a capture, source changes: the user may come back from checking out another revision.
    staleTime: 2000,
    queryFn: ({ signal }) => json(api.reports.source.$post({ json: query }, { init: { signal } })),
  })
}
