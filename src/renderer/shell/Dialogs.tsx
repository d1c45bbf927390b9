import { type ReactNode, useState } from 'react'
import { chordLabel, commandList, shortcutOf } from '../actions/commands'
import { RunDialog } from '../benchmarks/RunDialog'
import { BrowseDialog, BuildOptionsDialog } from '../compiler/BuildDialogs'
import { ShareDialog } from '../incident/ShareDialog'
import { Button } from '../shared/Controls'
import { Dialog } from '../shared/Dialog'
import { DownloadDialog } from '../source/DownloadDialog'
import { HeapDumpDialog } from '../source/Holders'
import { SourceFolders } from '../source/SourceFolders'
import { closeDialog, type OpenDialog, useDialog } from '../state/dialogs'
import { AttachForm } from '../target/AttachForm'
import { PreviousLogDialog } from '../target/Container'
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
    case 'download':
      return <DownloadDialog wanted={dialog.wanted} />
    case 'heap-dump':
      return <HeapDumpDialog />
    case 'previous-log':
      return <PreviousLogDialog target={dialog.target} />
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
            Enter the address that serves net/http/pprof, or a Pyroscope server as pyroscope+http://HOST:4040. Nothing
            is captured until you ask.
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

type KeyRow = [what: string, ...keys: string[]]

const ALSO_ANYWHERE: KeyRow[] = [
  ['Open a dump from the clipboard', chordLabel('v')],
  ['Next or previous pane', 'F6', 'Shift F6'],
]

const IN_FLAME: KeyRow[] = [
  ['Caller or callee', '↑', '↓'],
  ['Neighbour in the row', '←', '→'],
  ['Zoom in (or double-click)', 'Enter'],
  ['Zoom out one step', 'Backspace'],
  ['Reset the zoom', 'Esc'],
  ["Copy the function's name", chordLabel('c')],
  ['Context menu', 'Shift F10'],
]

const IN_GRAPH: KeyRow[] = [
  ['Pan', '←', '↑', '↓', '→'],
  ['Zoom', '+', '-'],
  ['Fit', 'Esc'],
]

const IN_TIMELINE: KeyRow[] = [
  ['Move between points', '←', '→'],
  ['Select a range', 'Shift ←', 'Shift →'],
  ['Open the capture', 'Enter'],
]

const IN_LISTS: KeyRow[] = [
  ['Move', '↑', '↓', 'Home', 'End'],
  ['Select a range of rows', 'Shift ↑', 'Shift ↓'],
  ['Select all rows', chordLabel('a')],
  ['Copy as text', chordLabel('c')],
  ['Open folded frames', 'Enter'],
]

function Keys(): ReactNode {
  const anywhere = commandList.flatMap(([id, { title }]): KeyRow[] => {
    const shortcut = shortcutOf(id)
    return shortcut ? [[title.replace('…', ''), shortcut]] : []
  })
  return (
    <Dialog title="Keyboard shortcuts" look="wide">
      <div className="keys">
        <KeyList heading="Anywhere" rows={[...anywhere, ...ALSO_ANYWHERE]} />
        <div>
          <KeyList heading="In the flame graph" rows={IN_FLAME} />
          <KeyList heading="In the call graph" rows={IN_GRAPH} />
          <KeyList heading="In the table" rows={IN_LISTS} />
          <KeyList heading="In the timeline" rows={IN_TIMELINE} />
        </div>
      </div>
    </Dialog>
  )
}

function KeyList({ heading, rows }: { heading: string; rows: KeyRow[] }): ReactNode {
  return (
    <section>
      <h3 className="heading">{heading}</h3>
      <dl>
        {rows.map(([what, ...keys]) => (
          <div key={what}>
            <dt className="grow">{what}</dt>
            <dd>
              {keys.map((key) => (
                <kbd key={key}>{key}</kbd>
              ))}
            </dd>
          </div>
        ))}
      </dl>
    </section>
  )
}
