import type { ReactNode } from 'react'
import type { Capture } from '../../main/incidents/format'
import { addNames, isBinary } from '../actions/open'
import { Button } from '../shared/Controls'
import { Notice } from '../shared/States'
import { useWorkspace } from '../state/workspace'

/** For a profile with bare addresses, in an incident that already has a binary. */
export function NamesOffer({ profile }: { profile: Capture }): ReactNode {
  const binary = useWorkspace().captures.findLast(isBinary)
  if (!binary) return null
  return (
    <Notice tone="info" action={<Button onClick={() => addNames(binary, profile)}>Add names</Button>}>
      {binary.name} may have the missing function names.
    </Notice>
  )
}
