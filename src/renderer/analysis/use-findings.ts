import { keepPreviousData, useQuery, type UseQueryResult } from '@tanstack/react-query'
import { processOf } from '../../core/captures/moments'
import type { Findings } from '../../core/findings/model'
import type { Capture } from '../../main/incidents/format'
import { useSettled } from '../shared/hooks'
import { incidentApi, json } from '../state/api'
import { useWorkspace } from '../state/workspace'

/** A round of a recording adds several captures, so we wait this long to run the rules only once for them. */
const SETTLE_MS = 700

/** Returns the findings of the whole incident or, given `only`, of that capture's process. */
export function useFindings(only?: Capture, enabled = true): UseQueryResult<Findings> {
  const { incident, captures } = useWorkspace()
  const scope = only && (only.process === null ? only.id : processOf(only))
  const state = useSettled(JSON.stringify([captures.length, captures.at(-1)?.id]), SETTLE_MS)
  return useQuery({
    queryKey: ['findings', scope, state],
    enabled,
    placeholderData: only ? undefined : keepPreviousData,
    queryFn: () => json(incidentApi.findings.$post({ param: { id: incident.id }, json: { capture: only?.id } })),
  })
}
