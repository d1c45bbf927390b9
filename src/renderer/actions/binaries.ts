import { isProfile } from '../../core/captures/kinds'
import type { Applied } from '../../main/binaries/binaries'
import type { Capture } from '../../main/incidents/format'
import { api, json } from '../state/api'
import { navigate } from '../state/query'
import { reportError, showProblem, whileShowing } from '../state/toasts'
import { refreshWorkspace } from '../state/workspace'

export const isBinary = ({ kind }: Capture): boolean => kind === 'binary'

export async function applyBinary(binary: Capture, captures: Capture[], isNew: boolean): Promise<Applied> {
  const profiles = captures.filter(isProfile).map(({ id }) => id)
  return json(api.binaries.apply.$post({ json: { binary: binary.id, profiles, isNew } }))
}

export function addNames(binary: Capture, profile: Capture): void {
  whileShowing('Looking up addresses…', applyBinary(binary, [profile], false))
    .then(async ({ captures, problems }) => {
      await refreshWorkspace()
      problems.forEach(showProblem)
      navigate({ capture: captures[0].id })
    })
    .catch(reportError)
}
