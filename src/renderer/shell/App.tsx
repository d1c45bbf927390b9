import './shell.css'
import { FileX } from 'lucide-react'
import { type ReactNode, useEffect } from 'react'
import { reopen } from '../actions/captures'
import { CaptureView } from '../capture/CaptureView'
import { Button } from '../shared/Button'
import { ErrorBoundary } from '../shared/ErrorBoundary'
import { Split } from '../shared/Split'
import { EmptyState, ErrorState, LoadingState, Notice } from '../shared/States'
import { StartScreen } from '../start/StartScreen'
import { DISCONNECTED } from '../state/api'
import { useIsDisconnected } from '../state/events'
import { currentQuery, navigate, useViewQuery } from '../state/query'
import { useWorkspace, useWorkspaceQuery } from '../state/workspace'
import { TargetView } from '../target/TargetView'
import { Dialogs } from './Dialogs'
import { DropZone } from './DropZone'
import { Sidebar } from './Sidebar'
import { Toasts } from './Toasts'

export function App(): ReactNode {
  const { data: workspace, error } = useWorkspaceQuery()
  const isDisconnected = useIsDisconnected()
  if (!workspace) return error ? <ErrorState error={error} /> : <LoadingState label="Starting…" />

  const isEmpty = workspace.captures.length === 0 && workspace.targets.length === 0
  return (
    <div className="column">
      {isDisconnected && (
        <Notice tone="warning">
          <strong>{DISCONNECTED.message}</strong> {DISCONNECTED.hint}
        </Notice>
      )}
      {isEmpty ? (
        <Main />
      ) : (
        <Split
          name="sidebar"
          orientation="horizontal"
          sizes={[{ defaultSize: 208, minSize: 176, maxSize: 420, groupResizeBehavior: 'preserve-pixel-size' }, {}]}
        >
          <Sidebar />
          <Main />
        </Split>
      )}
      <DropZone />
      <Dialogs />
      <Toasts />
    </div>
  )
}

function Main(): ReactNode {
  const { captures, targets } = useWorkspace()
  const captureId = useViewQuery((query) => query.capture)
  const targetId = useViewQuery((query) => query.target)
  const capture = captures.find(({ id }) => id === captureId)
  const target = targets.find(({ id }) => id === targetId)
  const subject = capture?.name ?? target?.label
  useEffect(() => {
    document.title = subject ? `${subject} – profdesk` : 'profdesk'
  }, [subject])

  return (
    <main className="column fill">
      <ErrorBoundary key={captureId ?? targetId}>
        {capture ? (
          <CaptureView capture={capture} />
        ) : target ? (
          <TargetView target={target} />
        ) : captureId ? (
          <Closed id={captureId} />
        ) : (
          <StartScreen />
        )}
      </ErrorBoundary>
    </main>
  )
}

function Closed({ id }: { id: string }): ReactNode {
  const canReopen = useWorkspace().closed.some((capture) => capture.id === id)
  return (
    <EmptyState
      icon={FileX}
      title="This capture is no longer open."
      hint="It was closed, or its file was opened again after a change."
    >
      {canReopen && <Button onClick={() => reopen([id], currentQuery())}>Reopen it</Button>}
      <Button onClick={() => navigate({})}>Go to the start screen</Button>
    </EmptyState>
  )
}
