import { GitCommitHorizontal } from 'lucide-react'
import { type ReactNode, useState } from 'react'
import type { Capture } from '../../main/incidents/format'
import { Button, submitting } from '../shared/Controls'
import { Popover } from '../shared/Dialog'
import { incidentApi } from '../state/api'
import { reportError } from '../state/toasts'
import { refreshWorkspace, useWorkspace } from '../state/workspace'

/** The revision that a capture's source is to be read at. Empty for the work tree. */
export function useRevision({ id }: Capture): string {
  const { captures, incident } = useWorkspace()
  return captures.find((capture) => capture.id === id)?.revision ?? incident.fields.revision
}

/** Says which revision is on screen, and takes another. */
export function Revision({ capture, commit }: { capture: Capture; commit: string | null }): ReactNode {
  const [asked, { incident }] = [useRevision(capture), useWorkspace()]
  const [typed, setTyped] = useState<string | null>(null)
  const save = (): void => {
    setTyped(null)
    incidentApi.revision
      .$put({ param: { id: incident.id }, json: { ids: [capture.id], revision: typed ?? '' } })
      .then(refreshWorkspace, reportError)
  }
  const trigger = (
    <Button
      look="quiet"
      className="revision"
      icon={GitCommitHorizontal}
      title="The revision on screen. Click to choose another."
    >
      {commit ? commit.slice(0, 8) : 'work tree'}
    </Button>
  )
  return (
    <Popover
      trigger={trigger}
      label="Revision"
      isOpen={typed !== null}
      setIsOpen={(isOpen) => setTyped(isOpen ? asked : null)}
    >
      <form className="filter-form" onSubmit={submitting(save)}>
        <label className="field grow">
          <input
            aria-label="Revision"
            placeholder="A commit, tag or branch"
            spellCheck={false}
            value={typed ?? ''}
            onChange={({ target }) => setTyped(target.value)}
          />
        </label>
        <Button type="submit" look="primary">
          Show
        </Button>
        <p className="muted">
          This capture’s source is read from git at that revision, and your files stay as they are. Leave it empty for
          the work tree.
        </p>
      </form>
    </Popover>
  )
}
