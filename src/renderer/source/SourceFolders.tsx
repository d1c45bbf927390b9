import { keepPreviousData, useMutation, useQuery } from '@tanstack/react-query'
import { Folder, FolderSearch, X } from 'lucide-react'
import { type ReactNode, useId, useState } from 'react'
import { toProblem } from '../../core/problem'
import { Button, IconButton } from '../shared/Controls'
import { Dialog } from '../shared/Dialog'
import { Path } from '../shared/Names'
import { FormProblem } from '../shared/States'
import { api, json } from '../state/api'
import { closeDialog, openDialog } from '../state/dialogs'
import { host } from '../state/host'
import { reportError } from '../state/toasts'
import { refreshWorkspace, useWorkspace } from '../state/workspace'

async function addFolder(path: string): Promise<void> {
  await api['source-folders'].$post({ json: { path } })
  await refreshWorkspace()
}

async function pickFolder(): Promise<void> {
  const [path] = await host.pick('folder')
  if (typeof path === 'string') await addFolder(path)
}

/** A browser's folder dialog gives no path, so there it is typed. */
export function askForSourceFolder(): void {
  if (host.isDesktop) pickFolder().catch(reportError)
  else openDialog({ name: 'source-folders' })
}

export function SourceFolders(): ReactNode {
  const { sourceFolders, launchFolders } = useWorkspace()
  const remove = (path: string): void =>
    void api['source-folders'].$delete({ json: { path } }).then(refreshWorkspace, reportError)
  return (
    <Dialog title="Source folders">
      <p className="muted">
        Add the root folder of a checkout, and profdesk will remember it. Source is read only from these folders, GOROOT
        and the module cache.
      </p>
      <AddFolder />
      <ul className="source-folders">
        {[...new Set([...launchFolders, ...sourceFolders])].map((path) => (
          <li key={path}>
            <Folder />
            <Path path={path} />
            <span className="muted grow">{!sourceFolders.includes(path) && 'this run only'}</span>
            <IconButton icon={X} label={`Remove ${path}`} onClick={() => remove(path)} />
          </li>
        ))}
      </ul>
    </Dialog>
  )
}

function AddFolder(): ReactNode {
  const listId = useId()
  const [path, setPath] = useState('')
  const add = useMutation({ networkMode: 'always', mutationFn: addFolder, onSuccess: closeDialog })
  const suggestions = useQuery({
    queryKey: ['folders', path],
    placeholderData: keepPreviousData,
    queryFn: () => json(api['source-folders'].suggest.$post({ json: { path } })),
  })
  return (
    <form
      className="inline-form"
      onSubmit={(event) => {
        event.preventDefault()
        if (path.trim()) add.mutate(path.trim())
        else if (host.isDesktop) askForSourceFolder()
      }}
    >
      <label className="field large">
        <FolderSearch />
        <input
          autoFocus
          aria-label="Folder"
          placeholder="~/src/service"
          list={listId}
          spellCheck={false}
          value={path}
          onChange={({ target }) => setPath(target.value)}
        />
        <datalist id={listId}>
          {suggestions.data?.map((suggestion) => (
            <option key={suggestion} value={suggestion} />
          ))}
        </datalist>
      </label>
      <Button type="submit" look="primary" className="large" disabled={!path.trim() && !host.isDesktop}>
        {path.trim() || !host.isDesktop ? 'Add' : 'Choose…'}
      </Button>
      {add.error && <FormProblem problem={toProblem(add.error)} />}
    </form>
  )
}
