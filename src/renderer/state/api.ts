import { notifyManager, QueryClient, type QueryFilters } from '@tanstack/react-query'
import { type ClientResponse, hc } from 'hono/client'
import { fail, type Problem, ProblemError } from '../../core/problem'
import { CLIENT_HEADER, TICKET_HEADER } from '../../core/protocol'
import type { Api } from '../../main/api/handler'

const token = new URLSearchParams(location.search).get('token') ?? 'desktop'

export const DISCONNECTED: Problem = {
  message: 'The connection to profdesk is lost.',
  hint: 'If it was stopped, start it again and open the address that it prints.',
}

/** Sends a request, and turns every kind of failure into a problem. */
async function send(input: RequestInfo | URL, init?: RequestInit): Promise<Response> {
  const response = await fetch(input, init).catch((error: unknown) => {
    throw init?.signal?.aborted ? error : new ProblemError(DISCONNECTED)
  })
  if (response.ok) return response
  if (response.headers.get('Content-Type')?.includes('json')) throw new ProblemError((await response.json()) as Problem)
  fail((await response.text()).trim())
}

export const api = hc<Api>('/api', { fetch: send, headers: { [CLIENT_HEADER]: token } })

/** Sends a request that the engine drops if `signal` aborts before work on it has begun. */
export async function droppable<Answer>(
  signal: AbortSignal,
  ask: (options: AskOptions) => Promise<Answer>,
): Promise<Answer> {
  const ticket = crypto.getRandomValues(new Uint32Array(2)).join('-')
  const drop = (): void => void api.reports.drop.$post({ json: { ticket } }).catch(() => {})
  signal.addEventListener('abort', drop)
  return ask({ init: { signal }, headers: { [TICKET_HEADER]: ticket } }).finally(() =>
    signal.removeEventListener('abort', drop),
  )
}

export interface AskOptions {
  init: RequestInit
  headers: Record<string, string>
}

export async function json<Body>(response: Promise<ClientResponse<Body, number, 'json'>>): Promise<Body> {
  return await (await response).json()
}

/** A capture's id identifies its content, so an answer never goes stale. Requests are local, and so work offline. */
export const queryClient = new QueryClient({
  defaultOptions: { queries: { staleTime: Infinity, gcTime: 60_000, retry: false, networkMode: 'always' } },
})
// Comparing a large answer with the last one would cost more than drawing it.
for (const name of ['overview', 'flame', 'table', 'source', 'callers', 'graph', 'goroutines', 'page', 'why'])
  queryClient.setQueryDefaults([name], { structuralSharing: false })
// A timer would be delayed by a frame, and React already batches the updates of one task.
notifyManager.setScheduler(queueMicrotask)

/** Resolves once the answers in use are newer than this call. */
export async function askAgain(filters: QueryFilters): Promise<void> {
  // The library restarts every request but a query's first, whose answer may be just as old.
  const first = queryClient
    .getQueryCache()
    .findAll({ ...filters, fetchStatus: 'fetching' })
    .filter(({ state }) => state.data === undefined)
  await Promise.allSettled([queryClient.invalidateQueries(filters), ...first.map(({ promise }) => promise)])
  await queryClient.invalidateQueries({ predicate: (query) => first.includes(query) })
}

/** How many unused queries we keep. Unanswered ones count too, because each holds on to its `Analysis`. */
const QUESTIONS_KEPT = 100
queryClient.getQueryCache().subscribe(({ type }) => {
  if (type !== 'added') return
  const unused = queryClient
    .getQueryCache()
    .findAll({ fetchStatus: 'idle', predicate: (query) => query.getObserversCount() === 0 })
  for (const query of unused.slice(0, -QUESTIONS_KEPT)) queryClient.getQueryCache().remove(query)
})

export const incidentApi = api.incidents[':id']
