import { Bookmark, ChartArea, ChevronsUpDown, Lightbulb, NotebookPen, Share, X } from 'lucide-react'
import type { ReactNode } from 'react'
import { plural } from '../../core/text/numbers'
import { formatQuery, parseQuery, type Query } from '../../core/query/url'
import { runCommand } from '../actions/commands'
import { incidentTitle, openIncident, removeView } from '../actions/incidents'
import { IconButton } from '../shared/Button'
import { ButtonMenu, type MenuEntry } from '../shared/Menu'
import { navigate, useViewQuery } from '../state/query'
import { useIncidents, useWorkspace } from '../state/workspace'

const OTHERS_LISTED = 10

/** The top of the sidebar: which incident this is, and its own pages. */
export function IncidentNav(): ReactNode {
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
      {(captures.length > 1 || targets.length > 0) &&
        link(
          { page: 'timeline' },
          page === 'timeline' && !shownView,
          <>
            <ChartArea /> Timeline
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
