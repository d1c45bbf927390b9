import {
  Bookmark,
  ChartArea,
  ChevronsUpDown,
  Command,
  FolderCode,
  FolderOpen,
  GitCompareArrows,
  Keyboard,
  Lightbulb,
  NotebookPen,
  Plug,
  Server,
  Share,
  Unplug,
  X,
} from 'lucide-react'
import type { ReactNode } from 'react'
import iconUrl from '../../../assets/icon.svg'
import { formatQuery, parseQuery, type Query } from '../../core/query/url'
import { plural } from '../../core/text/units'
import type { Target } from '../../main/targets/targets'
import { closeCaptures } from '../actions/captures'
import { type Command as CommandName, COMMANDS, runCommand, shortcutOf } from '../actions/commands'
import { detach } from '../actions/fetch'
import { incidentTitle, openIncident, removeView } from '../actions/incidents'
import { detachFleet } from '../fleet/question'
import { IconButton } from '../shared/Controls'
import { ButtonMenu, type MenuEntry } from '../shared/Menu'
import { navigate, useViewQuery } from '../state/query'
import { captureGroups, useIncidents, useWorkspace } from '../state/workspace'
import { QuickFetch } from '../target/QuickFetch'
import { CaptureList } from './CaptureList'

export function Sidebar(): ReactNode {
  const { captures, targets, fleets } = useWorkspace()
  const groups = captureGroups(captures)
  const labels = [...targets, ...fleets].map(({ label }) => label)
  return (
    <nav className="sidebar column" aria-label="Captures">
      <header>
        <button className="brand" title="Start screen" onClick={() => navigate({})}>
          <img src={iconUrl} alt="" />
          profdesk
        </button>
        <CommandButton command="open" icon={FolderOpen} />
        <CommandButton command="attach" icon={Plug} />
      </header>
      <div className="sidebar-groups fill">
        <IncidentNav />
        {targets.map((target) => (
          <section key={target.id}>
            <TargetHeading target={target} onDetach={() => detach(target)}>
              {target.isAnswering ? <Plug className="attached" /> : <Unplug aria-label="Not answering" />}
            </TargetHeading>
            <QuickFetch target={target} />
            <CaptureList captures={groups.get(target.label) ?? []} />
          </section>
        ))}
        {fleets.map((fleet) => (
          <section key={fleet.id}>
            <TargetHeading target={fleet} onDetach={() => detachFleet(fleet)}>
              <Server className="attached" />
            </TargetHeading>
            <CaptureList captures={groups.get(fleet.label) ?? []} />
          </section>
        ))}
        {[...groups]
          .filter(([group]) => !labels.includes(group))
          .map(([group, members]) => (
            <section key={group}>
              <div className="sidebar-item sidebar-heading">
                <h2 className="heading clip grow" title={group}>
                  {group || 'Files'}
                </h2>
                <IconButton
                  icon={X}
                  label={`Close all in ${group || 'Files'}`}
                  onClick={() => void closeCaptures(members)}
                />
              </div>
              <CaptureList captures={members} />
            </section>
          ))}
      </div>
      <footer>
        <CommandButton command="source-folders" icon={FolderCode} />
        <span className="grow" />
        <CommandButton command="palette" icon={Command} />
        <CommandButton command="keys" icon={Keyboard} />
      </footer>
    </nav>
  )
}

function CommandButton({ command, icon }: { command: CommandName; icon: typeof Plug }): ReactNode {
  const label = COMMANDS[command].title.replace('…', '')
  return <IconButton icon={icon} label={label} shortcut={shortcutOf(command)} onClick={() => runCommand(command)} />
}

function TargetHeading({
  target,
  onDetach,
  children,
}: {
  target: Pick<Target, 'id' | 'label' | 'url'>
  onDetach: () => void
  children: ReactNode
}): ReactNode {
  const isShown = useViewQuery((query) => query.target === target.id)
  return (
    <div className="sidebar-item" data-current={isShown}>
      <button
        className="sidebar-link"
        aria-current={isShown}
        title={target.url}
        onClick={() => navigate({ target: target.id })}
      >
        {children}
        <strong className="clip">{target.label}</strong>
      </button>
      <IconButton icon={X} label={`Detach from ${target.label}`} onClick={onDetach} />
    </div>
  )
}

const OTHERS_LISTED = 10

/** The top of the sidebar: which incident this is, and its own pages. */
function IncidentNav(): ReactNode {
  const { incident, captures, targets } = useWorkspace()
  const page = useViewQuery((query) => query.page)
  const shownView = useViewQuery((query) => incident.views.find((view) => view.query === formatQuery(query))?.name)
  const others = useIncidents().filter(({ deletedAt, refusal }) => deletedAt === null && !refusal)
  const entries: MenuEntry[] = [
    { heading: 'Incidents' },
    ...others.slice(0, OTHERS_LISTED).map((entry) => ({
      label: incidentTitle(entry),
      hint: plural(entry.captures, 'capture'),
      checked: entry.id === incident.id,
      run: () => openIncident(entry.id),
    })),
    'separator',
    { label: 'New incident…', run: () => runCommand('new-incident') },
    { label: 'All incidents', run: () => navigate({}) },
  ]
  const link = (query: Query, isCurrent: boolean, content: ReactNode, after?: ReactNode, key?: string): ReactNode => (
    <div key={key} className="sidebar-item" data-current={isCurrent}>
      <button className="sidebar-link" aria-current={isCurrent} onClick={() => navigate(query)}>
        {content}
      </button>
      {after}
    </div>
  )
  return (
    <section aria-label="Incident">
      <div className="incident-switch">
        <ButtonMenu entries={entries} align="start">
          <button className="sidebar-link" title="Switch to another incident">
            <strong className="clip">{incidentTitle(incident)}</strong>
            <ChevronsUpDown />
          </button>
        </ButtonMenu>
        {captures.length > 0 && <IconButton icon={Share} label="Share" onClick={() => runCommand('share')} />}
      </div>
      {captures.length > 0 &&
        link(
          { page: 'summary' },
          page === 'summary',
          <>
            <Lightbulb /> Summary
          </>,
        )}
      {link(
        { page: 'incident' },
        page === 'incident',
        <>
          <NotebookPen /> Notes and details
        </>,
      )}
      {(captures.length > 1 || targets.length > 0 || captures.some(({ hasGcTrace }) => hasGcTrace)) &&
        link(
          { page: 'timeline' },
          page === 'timeline' && !shownView,
          <>
            <ChartArea /> Timeline
          </>,
        )}
      {captures.length > 1 &&
        link(
          { page: 'compare' },
          page === 'compare' && !shownView,
          <>
            <GitCompareArrows /> Before and after
          </>,
        )}
      {incident.views.map((view) =>
        link(
          parseQuery(view.query),
          view.name === shownView,
          <>
            <Bookmark />{' '}
            <span className="clip" title={view.name}>
              {view.name}
            </span>
          </>,
          <IconButton icon={X} label={`Remove the view ${view.name}`} onClick={() => removeView(view)} />,
          view.name,
        ),
      )}
    </section>
  )
}
