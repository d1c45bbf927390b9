import { CircleAlert, CircleCheck, FileX, X } from 'lucide-react'
import { type ReactNode, useEffect } from 'react'
import { missingText } from '../../core/incident/omissions'
import { reopen } from '../actions/captures'
import { useCommand } from '../actions/commands'
import { incidentTitle, saveView } from '../actions/incidents'
import { useTargetCommands } from '../actions/recording'
import { cancelCompiler } from '../compiler/run'
import { CaptureView } from '../pages/CaptureView'
import { late } from '../pages/late'
import { Button, IconButton } from '../shared/Controls'
import { Split } from '../shared/Split'
import { EmptyState, ErrorBoundary, ErrorState, LoadingState, Notice, Spinner } from '../shared/States'
import { StartScreen } from '../start/StartScreen'
import { DISCONNECTED } from '../state/api'
import { openDialog } from '../state/dialogs'
import { useIsDisconnected } from '../state/events'
import { currentQuery, navigate, useViewQuery } from '../state/query'
import { dismissToast, type Toast, useToasts } from '../state/toasts'
import { useWorkspace, useWorkspaceQuery } from '../state/workspace'
import { Dialogs } from './Dialogs'
import { Sidebar } from './Sidebar'
import './shell.css'

const TargetView = late('TargetView')
const FleetView = late('FleetView')
const IncidentPage = late('IncidentPage')
const TimelineView = late('TimelineView')
const SummaryView = late('SummaryView')

const PAGES = { incident: IncidentPage, timeline: TimelineView, summary: SummaryView, compare: late('ComparePage') }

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
      {missingText(workspace.incident).map((text) => (
        <Notice key={text} tone="warning">
          {text}
        </Notice>
      ))}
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
  useCommand('save-view', capture || page === 'timeline' || page === 'compare' ? saveView : null)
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
      hint="It was closed, dropped to keep a recording within its disk budget, or opened again after its file changed; or it is in another incident."
    >
      {canReopen && <Button onClick={() => reopen([id], currentQuery())}>Reopen it</Button>}
      <Button onClick={() => navigate({})}>Go to the start screen</Button>
    </EmptyState>
  )
}

/** The one place for the progress, the result and the failure of work in the background. It shows on every page. */
function Toasts(): ReactNode {
  const step = useWorkspace().compiling
  const toasts = useToasts()
  return (
    <div className="toasts" aria-live="polite">
      {toasts.map((toast) => (
        <ToastCard key={toast.id} {...toast} />
      ))}
      {step !== null && (
        <ToastCard id={0} kind="work" message={`${step}…`} action={{ label: 'Cancel', run: cancelCompiler }} />
      )}
    </div>
  )
}

function ToastCard({ id, kind, message, hint, action }: Toast): ReactNode {
  useEffect(() => {
    if (kind !== 'done') return
    const timer = setTimeout(() => dismissToast(id), action ? 10_000 : 2000)
    return () => clearTimeout(timer)
  }, [id, kind, action])

  const act = (): void => {
    dismissToast(id)
    action?.run()
  }
  return (
    <div className={`toast ${kind}`} role={kind === 'problem' ? 'alert' : 'status'}>
      {kind === 'problem' ? <CircleAlert /> : kind === 'work' ? <Spinner /> : <CircleCheck />}
      <div className="grow">
        <strong>{message}</strong>
        {hint && <p>{hint}</p>}
      </div>
      {action && <Button onClick={act}>{action.label}</Button>}
      {(kind === 'problem' || kind === 'result') && (
        <IconButton icon={X} label="Dismiss" onClick={() => dismissToast(id)} />
      )}
    </div>
  )
}
