import type { InferRequestType } from 'hono/client'
import { about, toProblem } from '../../core/problem'
import type { Target } from '../../main/targets/targets'
import { api, json } from '../state/api'
import { beginWork } from '../state/background'
import { openDialog } from '../state/dialogs'
import { currentQuery, navigate } from '../state/query'
import { reportError, showProblem } from '../state/toasts'
import { refreshWorkspace } from '../state/workspace'
import { showCapture } from './captures'

export type FetchOrder = InferRequestType<(typeof api.targets)[':id']['fetch']['$post']>['json']

export async function fetchProfile(target: Target, order: FetchOrder, showsIt = true): Promise<void> {
  const work = beginWork()
  try {
    const capture = await json(api.targets[':id'].fetch.$post({ param: { id: target.id }, json: order }))
    await refreshWorkspace()
    if (showsIt) work.finish(`The ${capture.name} capture is ready.`, () => showCapture(capture))
  } catch (error) {
    const problem = toProblem(error)
    if (problem.code !== 'needs-consent') showProblem(about(target.label, error))
    else
      openDialog({
        name: 'confirm',
        title: 'This will affect the service',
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
