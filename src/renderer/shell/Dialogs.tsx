import { type ReactNode, useState } from 'react'
import { ShareDialog } from '../incident/ShareDialog'
import { Button } from '../shared/Button'
import { Dialog } from '../shared/Dialog'
import { SourceFolders } from '../source/SourceFolders'
import { closeDialog, type OpenDialog, useDialog } from '../state/dialogs'
import { AttachForm } from '../target/AttachForm'
import { Keys } from './Keys'
import { Palette } from './Palette'
import { BrowseDialog, BuildOptionsDialog } from '../compiler/BuildDialogs'
import { RunDialog } from '../benchmarks/RunDialog'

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
    case 'confirm':
      return <Confirm {...dialog} />
    case 'name':
      return <AskName {...dialog} />
    case 'benchmark':
      return <RunDialog order={dialog.order} />
    case 'browse':
      return <BrowseDialog />
    case 'build-options':
      return <BuildOptionsDialog proceed={dialog.proceed} />
    case 'share':
      return <ShareDialog />
    case 'attach':
      return (
        <Dialog title="Attach to a service">
          <p className="muted">
            The port that serves net/http/pprof, or a fleet’s store as pyroscope+http://HOST:4040. Nothing is captured
            until you ask.
          </p>
          <AttachForm onAttached={closeDialog} />
        </Dialog>
      )
  }
}

function Confirm({ title, problem, verb, proceed }: Extract<OpenDialog, { name: 'confirm' }>): ReactNode {
  const agree = (): void => {
    closeDialog()
    proceed()
  }
  return (
    <Dialog title={title}>
      <p>{problem.message}</p>
      {problem.hint && <p className="muted">{problem.hint}</p>}
      <div className="dialog-actions">
        <Button className="large" onClick={closeDialog}>
          Cancel
        </Button>
        <Button className="large" look="primary" onClick={agree}>
          {verb}
        </Button>
      </div>
    </Dialog>
  )
}

function AskName({ title, example, verb, accept }: Extract<OpenDialog, { name: 'name' }>): ReactNode {
  const [name, setName] = useState('')
  return (
    <Dialog title={title}>
      <form
        className="inline-form"
        onSubmit={(event) => {
          event.preventDefault()
          closeDialog()
          accept(name)
        }}
      >
        <label className="field large">
          <input
            aria-label="Name"
            placeholder={example}
            maxLength={200}
            value={name}
            onChange={({ target }) => setName(target.value)}
          />
        </label>
        <Button type="submit" look="primary" className="large" disabled={!name.trim()}>
          {verb}
        </Button>
      </form>
    </Dialog>
  )
}
