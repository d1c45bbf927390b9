import { Activity } from 'lucide-react'
import type { ReactNode } from 'react'
import { shellWord } from '../../core/text/strings'
import type { Capture } from '../../main/incidents/format'
import { saveCopy } from '../actions/captures'
import { copy } from '../actions/clipboard'
import { Button } from '../shared/Button'
import { KINDS } from '../shared/kinds'
import { EmptyState } from '../shared/States'
import { fullTime } from '../shared/time'
import { useWorkspace } from '../state/workspace'
import { MemoryPane } from '../timeline/MemoryPane'
import { PageHeader } from '../shared/PageHeader'

/** Memory statistics or a trace, which have no samples. */
export function PlainCapture({ capture }: { capture: Capture }): ReactNode {
  const { id, name, kind, process, time, path } = capture
  const { captures } = useWorkspace()
  return (
    <>
      <PageHeader title={name} facts={[KINDS[kind].name, process, time !== null && fullTime(time)]} />
      {kind === 'memstats' ? (
        <div className="memory-page fill">
          <MemoryPane moment={{ time: null, capture: id }} version={captures.length} />
        </div>
      ) : (
        <EmptyState
          icon={Activity}
          title="This trace is kept with the incident."
          hint="profdesk does not show traces. Go’s own viewer does."
        >
          <Button onClick={() => copy(`go tool trace ${shellWord(path)}`, 'the command')}>Copy “go tool trace”</Button>
          <Button onClick={() => void saveCopy(capture)}>Save a copy…</Button>
        </EmptyState>
      )}
    </>
  )
}
