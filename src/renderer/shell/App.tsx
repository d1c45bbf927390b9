import './shell.css'
import { FileX } from 'lucide-react'
import { type ReactNode, useEffect } from 'react'
import { reopen } from '../actions/captures'
import { CaptureView } from '../pages/CaptureView'
import { Button } from '../shared/Button'
import { late } from '../pages/late'
import { ErrorBoundary } from '../shared/ErrorBoundary'
import { Split } from '../shared/Split'
import { EmptyState, ErrorState, LoadingState, Notice } from '../shared/States'
import { StartScreen } from '../start/StartScreen'
import { DISCONNECTED } from '../state/api'
import { useIsDisconnected } from '../state/events'
import { currentQuery, navigate, useViewQuery } from '../state/query'
import { useWorkspace, useWorkspaceQuery } from '../state/workspace'
import { Dialogs } from './Dialogs'
import { DropZone } from './DropZone'
import { Sidebar } from './Sidebar'
import { Toasts } from './Toasts'
import { useCommand } from '../actions/commands'
import { incidentTitle, saveView } from '../actions/incidents'
import { useTargetCommands } from '../actions/recording'
import { openDialog } from '../state/dialogs'

const TargetView = late('TargetView')
const FleetView = late('FleetView')
const IncidentPage = late('IncidentPage')
const TimelineView = late('TimelineView')
const SummaryView = late('SummaryView')

const PAGES = { incident: IncidentPage, timeline: TimelineView, summary: SummaryView }

export function App(): ReactNode {
  const { data: workspace, error } = useWorkspaceQuery()
  const isDisconnected = useIsDisconnected()
  if (!workspace) return error ? <ErrorState error={error} /> : <LoadingState label="Starting…" />

  const isEmpty =
    workspace.captures.length === 0 &&
    workspace.targets.length + workspace.fleets.length === 0 &&
    !workspace.incident.name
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
  const { captures, targets, fleets, incident } = useWorkspace()
  const page = useViewQuery((query) => query.page)
  const captureId = useViewQuery((query) => query.capture)
  const targetId = useViewQuery((query) => query.target)
  const capture = captures.find(({ id }) => id === captureId)
  const target = targets.find(({ id }) => id === targetId)
  const fleet = fleets.find(({ id }) => id === targetId)
  const Page = PAGES[page ?? 'incident']
  const subject = capture?.name ?? (target ?? fleet)?.label ?? (page && incidentTitle(incident))
  useCommand('share', captures.length > 0 ? () => openDialog({ name: 'share' }) : null)
  useCommand('save-view', capture || page === 'timeline' ? saveView : null)
  useTargetCommands()
  useEffect(() => {
    document.title = subject ? `${subject} – profdesk` : 'profdesk'
  }, [subject])

  return (
    <main className="column fill">
      <ErrorBoundary key={`${incident.id} ${captureId ?? targetId ?? page}`}>
        {capture ? (
          <CaptureView capture={capture} />
        ) : target ? (
          <TargetView target={target} />
        ) : fleet ? (
          <FleetView fleet={fleet} />
        ) : page ? (
          <Page />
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
      hint="It was closed, dropped by a recording's budget, or opened again after its file changed; or it is in another incident."
    >
      {canReopen && <Button onClick={() => reopen([id], currentQuery())}>Reopen it</Button>}
      <Button onClick={() => navigate({})}>Go to the start screen</Button>
    </EmptyState>
  )
}
