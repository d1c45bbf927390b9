// What the fleet's page asks, as the URL has it.
import { useQuery, type UseQueryResult } from '@tanstack/react-query'
import type { Span } from '../../core/captures/moments'
import { type FleetRange, selectorOf, SERVICE_LABEL, spanBetween } from '../../core/fleet/range'
import { about } from '../../core/problem'
import type { Fleet, Service } from '../../main/fleets/fleets'
import { api, json } from '../state/api'
import { beginWork } from '../state/background'
import { currentQuery, navigate } from '../state/query'
import { reportError, showProblem, whileShowing } from '../state/toasts'
import { refreshWorkspace } from '../state/workspace'

export type LabelPairs = [name: string, value: string][]

export const fleetApi = api.fleets[':id']

export const labelsIn = (text = ''): LabelPairs => [...new URLSearchParams(text)]

/** Never empty, so that an empty set stays in the URL. */
export const labelsText = (labels: LabelPairs): string => new URLSearchParams(labels).toString() || '&'

export const rangeOfQuery = (service: string, type: string, labels: LabelPairs, span: Span): FleetRange => ({
  type,
  selector: selectorOf([[SERVICE_LABEL, service], ...labels]),
  start: span.start,
  end: span.end,
})

/** `now` is fixed when they are fetched, so that everything on the page is of the same span. */
export function useServices(
  { id }: Fleet,
  from: string,
  to: string,
): UseQueryResult<{ span: Span; services: Service[] }> {
  return useQuery({
    queryKey: ['fleet', id, 'services', from, to],
    gcTime: 0,
    async queryFn() {
      const span = spanBetween(from, to, Date.now())
      return { span, services: await json(fleetApi.services.$post({ param: { id }, json: span })) }
    },
  })
}

export function cancelQueries({ id }: Fleet): void {
  fleetApi.cancel.$post({ param: { id } }).catch(reportError)
}

/** One range is opened. Of two, the first is the baseline. */
export function openRanges(fleet: Fleet, ranges: FleetRange[]): void {
  const work = beginWork()
  const fetching = Promise.all(
    ranges.map((range) => json(fleetApi.capture.$post({ param: { id: fleet.id }, json: range }))),
  )
  whileShowing(`Asking ${fleet.label}…`, fetching, () => cancelQueries(fleet))
    .then(async (captures) => {
      await refreshWorkspace()
      const ids = captures.map(({ id }) => id)
      work.finish(`${fleet.label} has answered.`, () => navigate({ capture: ids.at(-1), base: ids.slice(0, -1) }))
    })
    .catch((error) => showProblem(about(fleet.label, error)))
}

export function detachFleet({ id }: Fleet): void {
  if (currentQuery().target === id) navigate({})
  fleetApi.$delete({ param: { id } }).catch(reportError)
}
