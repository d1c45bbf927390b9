import type { InferRequestType } from 'hono/client'
import { about, toProblem } from '../../core/problem'
import type { Target } from '../../main/targets/targets'
import { api, json } from '../state/api'
import { openDialog } from '../state/dialogs'
import { currentQuery, navigate } from '../state/query'
import { reportError, showProblem, showToast } from '../state/toasts'
import { refreshWorkspace } from '../state/workspace'
import { showCapture } from './captures'

export type FetchOrder = InferRequestType<(typeof api.targets)[':id']['fetch']['$post']>['json']

let latestOrder: FetchOrder | null = null

export async function fetchProfile(target: Target, order: FetchOrder, showsIt = true): Promise<void> {
  latestOrder = order
  const before = currentQuery()
  try {
    const capture = await json(api.targets[':id'].fetch.$post({ param: { id: target.id }, json: order }))
    await refreshWorkspace()
    if (!showsIt) return
    const show = (): void => showCapture(capture)
    // Half a minute on, the user may be in the middle of something else.
    if (latestOrder === order && (!order.seconds || currentQuery() === before)) show()
    else
      showToast({
        kind: 'done',
        message: `The ${capture.name} capture is ready.`,
        action: { label: 'Show', run: show },
      })
  } catch (error) {
    const problem = toProblem(error)
    if (problem.code !== 'needs-consent') showProblem(about(target.label, error))
    else
      openDialog({
        name: 'confirm',
        title: 'The service will feel this',
        verb: 'Capture anyway',
        problem,
        proceed: () => void fetchProfile(target, { ...order, consent: true }, showsIt),
      })
  }
}

export function cancelFetch({ id }: Target, name: string): void {
  api.targets[':id'].cancel.$post({ param: { id }, json: { name } }).catch(reportError)
}

export function detach({ id }: Target): void {
  if (currentQuery().target === id) navigate({})
  api.targets[':id'].$delete({ param: { id } }).catch(reportError)
}
