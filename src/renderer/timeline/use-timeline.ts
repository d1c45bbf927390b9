import { keepPreviousData, useQuery, type UseQueryResult } from '@tanstack/react-query'
import type { Timeline } from '../../core/timeline/timeline'
import type { Capture } from '../../main/incidents/format'
import { incidentApi, json } from '../state/api'
import { useWorkspace } from '../state/workspace'

/** It is asked for again until all its captures have been read. */
export function useTimeline(process: string, captures: Capture[]): UseQueryResult<Timeline & { unread: number }> {
  const { id, marks } = useWorkspace().incident
  return useQuery({
    queryKey: ['timeline', process, captures.map((capture) => capture.id).join(), marks],
    placeholderData: keepPreviousData,
    gcTime: 0,
    refetchInterval: ({ state }) => (state.data?.unread ? 1 : false),
    queryFn: () => json(incidentApi.timeline.$post({ param: { id }, json: { process } })),
  })
}
