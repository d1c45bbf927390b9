import { useQuery } from '@tanstack/react-query'
import { ScrollText } from 'lucide-react'
import type { ReactNode } from 'react'
import { containerText } from '../../core/incident/containers'
import { printable } from '../../core/text/strings'
import type { Target } from '../../main/targets/targets'
import { showCapture } from '../actions/captures'
import { Button } from '../shared/Controls'
import { Dialog } from '../shared/Dialog'
import { ErrorState, LoadingState } from '../shared/States'
import { api, json } from '../state/api'
import { closeDialog, openDialog } from '../state/dialogs'
import { fullTime } from '../state/time'
import { refreshWorkspace, useWorkspace } from '../state/workspace'

/** What Kubernetes last said of a target, if it is a pod. */
export function Container({ target }: { target: Target }): ReactNode {
  const note = useWorkspace().incident.containers.find(({ process }) => process === target.label)
  if (!note) return null
  return (
    <section className="everything" aria-label="Container">
      <div className="everything-row">
        <p className="grow">
          {containerText(note)}
          {note.lastExit?.time && <span className="muted"> That was on {fullTime(note.lastExit.time)}.</span>}
        </p>
        {note.restarts > 0 && (
          <Button
            className="large"
            icon={ScrollText}
            onClick={() => openDialog({ name: 'previous-log', target: target.id })}
          >
            Previous log
          </Button>
        )}
      </div>
    </section>
  )
}

export function PreviousLogDialog({ target: id }: { target: string }): ReactNode {
  const { data, error } = useQuery({
    queryKey: ['previous log', id],
    gcTime: 0,
    async queryFn() {
      const log = await json(api.targets[':id']['previous-log'].$post({ param: { id } }))
      await refreshWorkspace()
      return log
    },
  })
  const { capture } = data ?? {}
  return (
    <Dialog title="The end of the previous container’s log" look="wide">
      {error ? (
        <ErrorState error={error} />
      ) : !data ? (
        <LoadingState label="Asking kubectl…" />
      ) : (
        <>
          <div className="previous-log" tabIndex={0} role="log" aria-label="Previous log">
            <pre>{data.lines.map(printable).join('\n') || 'The log is empty.'}</pre>
          </div>
          <div className="everything-row">
            <p className="grow muted">
              {capture
                ? 'The whole log is now in the incident, since profdesk can read it.'
                : 'It has no stacks or gctrace lines, so it was not kept. A process that is killed prints none.'}
            </p>
            {capture && (
              <Button look="primary" onClick={() => (closeDialog(), showCapture(capture))}>
                Open it
              </Button>
            )}
          </div>
        </>
      )}
    </Dialog>
  )
}
