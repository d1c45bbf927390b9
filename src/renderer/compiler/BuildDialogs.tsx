import { type ReactNode, useState } from 'react'
import { Button, Field, submitting } from '../shared/Controls'
import { Dialog } from '../shared/Dialog'
import { closeDialog } from '../state/dialogs'
import { useWorkspace } from '../state/workspace'
import { browse, useBuildOptions } from './run'
import './compiler.css'

function OptionFields(): ReactNode {
  const { tags, goos, goarch } = useBuildOptions()
  return (
    <div className="build-options">
      <Field
        label="Build tags"
        value={tags}
        placeholder="from GOFLAGS"
        onChange={(text) => useBuildOptions.setState({ tags: text })}
      />
      <Field
        label="GOOS"
        value={goos}
        placeholder="default"
        onChange={(text) => useBuildOptions.setState({ goos: text })}
      />
      <Field
        label="GOARCH"
        value={goarch}
        placeholder="default"
        onChange={(text) => useBuildOptions.setState({ goarch: text })}
      />
    </div>
  )
}

export function BuildOptionsDialog({ proceed }: { proceed: () => void }): ReactNode {
  return (
    <Dialog title="Build as the service was built">
      <form className="build-form" onSubmit={submitting(() => (closeDialog(), proceed()))}>
        <OptionFields />
        <p className="muted">
          If left empty, GOOS and GOARCH come from your environment, or else from the profile if it shows them.
        </p>
        <div className="dialog-actions">
          <Button type="submit" look="primary" className="large">
            Ask the compiler
          </Button>
        </div>
      </form>
    </Dialog>
  )
}

export function BrowseDialog(): ReactNode {
  const { launchFolders, sourceFolders, hasGo, compiling } = useWorkspace()
  const [folder, setFolder] = useState(sourceFolders.at(0) ?? launchFolders.at(0) ?? '')
  const [packages, setPackages] = useState('./...')
  const run = (): void => browse(folder.trim(), packages.trim().split(/\s+/))
  return (
    <Dialog title="Browse the compiler’s decisions">
      <form className="build-form" onSubmit={submitting(run)}>
        <p className="muted">
          Lists every escape, inlined call, bounds check and directive in the packages that you choose.{' '}
          {hasGo ? 'This runs your go command.' : 'This needs Go, which was not found here.'} A saved build log opens
          like any other file.
        </p>
        <Field label="Checkout" value={folder} placeholder="~/src/service" onChange={setFolder} />
        <Field label="Packages" value={packages} placeholder="./..." onChange={setPackages} />
        <OptionFields />

        <div className="dialog-actions">
          <Button
            type="submit"
            look="primary"
            className="large"
            disabled={!hasGo || compiling !== null || !folder.trim() || !packages.trim()}
          >
            Compile
          </Button>
        </div>
      </form>
    </Dialog>
  )
}
