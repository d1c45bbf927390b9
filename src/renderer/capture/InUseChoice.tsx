import type { ReactNode } from 'react'
import type { InUseReading } from '../../core/profile/heap-reading'
import type { Capture } from '../../main/incidents/format'
import { Button } from '../shared/Controls'
import { Notice } from '../shared/States'
import { incidentApi, queryClient } from '../state/api'
import { reportError } from '../state/toasts'
import { useWorkspace } from '../state/workspace'

const WORDS = {
  change: ['the change over this period, as ?seconds=N gives them', 'Read them as absolute'],
  absolute: ['absolute, as Datadog writes them', 'Read them as a change'],
}

/** Says how a heap profile's in-use values were read where the file allows both ways, and offers the other. */
export function InUseChoice({ capture, reading }: { capture: Capture; reading: InUseReading }): ReactNode {
  const { id } = useWorkspace().incident
  const flip = (): void =>
    void incidentApi['in-use']
      .$put({ param: { id }, json: { capture: capture.id, inUse: reading === 'change' ? 'absolute' : 'change' } })
      .then(() => queryClient.resetQueries({ predicate: ({ queryKey }) => queryKey[0] !== 'workspace' }), reportError)
  return (
    <Notice tone="info" action={<Button onClick={flip}>{WORDS[reading][1]}</Button>}>
      The in-use values are read as {WORDS[reading][0]}. The file does not say which they are.
    </Notice>
  )
}
