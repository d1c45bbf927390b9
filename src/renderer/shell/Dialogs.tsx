import type { ReactNode } from 'react'
import { Button } from '../shared/Button'
import { Dialog } from '../shared/Dialog'
import { SourceFolders } from '../source/SourceFolders'
import { closeDialog, type OpenDialog, useDialog } from '../state/dialogs'
import { AttachForm } from '../target/AttachForm'
import { Keys } from './Keys'
import { Palette } from './Palette'

export function Dialogs(): ReactNode {
  const dialog = useDialog()
  if (!dialog) return null
  switch (dialog.name) {
    case 'palette':
      return <Palette />
    case 'keys':
      return <Keys />
    case 'source-folders':
      return <SourceFolders />
    case 'consent':
      return <Consent {...dialog} />
    case 'attach':
      return (
        <Dialog title="Attach to a service">
          <p className="muted">The port that serves net/http/pprof. Nothing is captured until you ask.</p>
          <AttachForm onAttached={closeDialog} />
        </Dialog>
      )
  }
}

function Consent({ problem, proceed }: Extract<OpenDialog, { name: 'consent' }>): ReactNode {
  const agree = (): void => {
    closeDialog()
    proceed()
  }
  return (
    <Dialog title="The service will feel this">
      <p>{problem.message}</p>
      {problem.hint && <p className="muted">{problem.hint}</p>}
      <div className="dialog-actions">
        <Button className="large" onClick={closeDialog}>
          Cancel
        </Button>
        <Button className="large" look="primary" onClick={agree}>
          Capture anyway
        </Button>
      </div>
    </Dialog>
  )
}
