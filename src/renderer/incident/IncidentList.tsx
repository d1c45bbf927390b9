import { Archive, Plus, Trash2, TriangleAlert, Undo2 } from 'lucide-react'
import type { ReactNode } from 'react'
import { plural } from '../../core/text/units'
import type { IncidentEntry } from '../../main/incidents/incidents'
import {
  deleteIncident,
  incidentTitle,
  newIncident,
  openIncident,
  purgeIncident,
  restoreIncident,
} from '../actions/incidents'
import { Button, IconButton } from '../shared/Controls'
import { fullTime } from '../state/time'
import { useIncidents, useWorkspace } from '../state/workspace'
import './incident.css'

/** Shown once there is more than an empty scratch incident. */
export function IncidentList(): ReactNode {
  const all = useIncidents().filter(
    ({ name, captures, deletedAt, refusal }) => name || captures > 0 || deletedAt !== null || refusal,
  )
  if (all.length === 0) return null
  return (
    <section className="recents incident-list" aria-label="Incidents">
      <div>
        <h2 className="heading grow">Incidents</h2>
        <Button look="quiet" icon={Plus} onClick={newIncident}>
          New
        </Button>
      </div>
      <ul>
        {all
          .toSorted((a, b) => Number(a.deletedAt !== null) - Number(b.deletedAt !== null))
          .map((entry) => (
            <Row key={entry.id} entry={entry} />
          ))}
      </ul>
    </section>
  )
}

function Row({ entry }: { entry: IncidentEntry }): ReactNode {
  const { id, captures, changedAt, deletedAt, refusal } = entry
  const isOpen = useWorkspace().incident.id === id
  const title = refusal ? id : incidentTitle(entry)
  const Icon = refusal ? TriangleAlert : deletedAt === null ? Archive : Undo2
  const details =
    refusal?.replace(/^.*incident\.json:? (was)?/, (_, was) => (was ? 'It was' : '')) ??
    [
      isOpen && 'open',
      plural(captures, 'capture'),
      deletedAt === null ? fullTime(changedAt) : 'deleted, and kept for a week',
    ]
      .filter(Boolean)
      .join(' · ')
  return (
    <li>
      <button
        className="row grow"
        title={refusal ?? (deletedAt === null ? undefined : 'Restore')}
        onClick={() => (deletedAt === null ? openIncident(id) : restoreIncident(id))}
      >
        <Icon />
        <strong className={`clip ${deletedAt === null ? '' : 'deleted'}`}>{title}</strong>
        <span className="clip">{details}</span>
      </button>
      {!refusal && (
        <IconButton
          icon={Trash2}
          label={deletedAt === null ? `Delete ${title}` : `Delete ${title} permanently`}
          onClick={() => (deletedAt === null ? deleteIncident(entry) : purgeIncident(entry))}
        />
      )}
    </li>
  )
}
