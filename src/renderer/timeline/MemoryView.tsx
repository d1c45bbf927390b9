import type { ReactNode } from 'react'
import { KINDS } from '../../core/captures/kinds'
import type { Capture } from '../../main/incidents/format'
import { PageHeader } from '../shared/PageHeader'
import { fullTime } from '../state/time'
import { useWorkspace } from '../state/workspace'
import { MemoryPane } from './MemoryPane'

/** Memory statistics that are opened by themselves. */
export function MemoryView({ capture: { id, name, process, time } }: { capture: Capture }): ReactNode {
  const { captures } = useWorkspace()
  return (
    <>
      <PageHeader title={name} facts={[KINDS.memstats.name, process, time !== null && fullTime(time)]} />
      <div className="memory-page fill">
        <MemoryPane moment={{ time: null, capture: id }} version={captures.length} />
      </div>
    </>
  )
}
