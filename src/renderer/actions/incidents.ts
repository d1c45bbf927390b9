import type { Mark, Phase } from '../../core/captures/moments'
import { formatSide, type Side } from '../../core/query/sides'
import { formatQuery, type Query } from '../../core/query/url'
import type { Workspace } from '../../main/api/workspace'
import type { Capture, Fields } from '../../main/incidents/format'
import type { MenuEntry } from '../shared/Menu'
import { api, incidentApi, json } from '../state/api'
import { openDialog } from '../state/dialogs'
import { saveNotes } from '../state/notes'
import { currentQuery, navigate, useViewQuery } from '../state/query'
import { reportError, showToast } from '../state/toasts'
import { currentWorkspace, refreshWorkspace } from '../state/workspace'

const REMEMBER_DELAY_MS = 600

export const incidentTitle = ({ name }: { name: string }): string => name || 'Scratch'

const opened = (): { id: string } => ({ id: currentWorkspace()?.incident.id ?? '' })

function send(request: Promise<unknown>, then: () => void = () => {}): void {
  request.then(refreshWorkspace).then(then, reportError)
}

/** Without `view`, it opens where it was left. */
export function openIncident(id: string, view?: Query): void {
  json(incidentApi.open.$post({ param: { id } }))
    .then(async ({ query }) => {
      await refreshWorkspace()
      navigate(view ?? query)
    })
    .catch(reportError)
}

/** The side after is always of the open incident, so this may open another. */
export function compareSides(before: Side | undefined, { incident = opened().id, ...after }: Side): void {
  const theirs = before?.incident ?? opened().id
  const view: Query = {
    page: 'compare',
    // A query drops an empty text, and `&` reads as the same side.
    before: before && (formatSide({ ...before, incident: theirs === incident ? undefined : theirs }) || '&'),
    after: formatSide(after) || '&',
  }
  if (incident === opened().id) navigate(view)
  else openIncident(incident, view)
}

export function newIncident(): void {
  const accept = (name: string): void => send(api.incidents.$post({ json: { name } }), () => navigate({}))
  openDialog({ name: 'name', title: 'New incident', example: 'Orders API runs out of memory', verb: 'Create', accept })
}

export function editIncident(id: string, change: { name?: string; fields?: Fields }): void {
  // The request may have to outlive its page.
  send(incidentApi.$patch({ param: { id }, json: change }, { init: { keepalive: true } }))
}

export function setIncidentField(key: keyof Fields, text: string): void {
  const { id, fields } = (currentWorkspace() as Workspace).incident
  editIncident(id, { fields: { ...fields, [key]: text } })
}

export function deleteIncident({ id, name }: { id: string; name: string }): void {
  const wasOpen = opened().id === id
  // Notes that were saved afterwards would restore it.
  const deleting = saveNotes().then(() => incidentApi.$delete({ param: { id } }))
  send(deleting, () => {
    if (wasOpen) navigate({})
    const run = (): void => (wasOpen ? openIncident(id) : restoreIncident(id))
    showToast({ kind: 'done', message: `Deleted ${incidentTitle({ name })}.`, action: { label: 'Undo', run } })
  })
}

export function restoreIncident(id: string): void {
  send(incidentApi.restore.$post({ param: { id } }))
}

export function purgeIncident({ id, name }: { id: string; name: string }): void {
  openDialog({
    name: 'confirm',
    title: `Delete ${incidentTitle({ name })} permanently?`,
    problem: { message: 'Its captures and notes are removed from the disk, and cannot be recovered.' },
    verb: 'Delete permanently',
    proceed: () => send(incidentApi.purge.$post({ param: { id } })),
  })
}

export function saveView(): void {
  const [param, query] = [opened(), formatQuery(currentQuery())]
  const accept = (name: string): void =>
    send(incidentApi.views.$put({ param, json: { name, query } }), () =>
      showToast({ kind: 'done', message: 'Saved the view.' }),
    )
  openDialog({ name: 'name', title: 'Save this view', example: 'The cache that never evicts', verb: 'Save', accept })
}

export function removeView(view: { name: string; query: string }): void {
  const param = opened()
  const run = (): void => send(incidentApi.views.$put({ param, json: view }))
  send(incidentApi.views.$delete({ param, json: view }), () =>
    showToast({ kind: 'done', message: `Removed ${view.name}.`, action: { label: 'Undo', run } }),
  )
}

export function setMark(mark: Omit<Mark, 'kind' | 'text'> & { kind: Phase }): void {
  send(incidentApi.marks.$put({ param: opened(), json: mark }))
}

export function removeMark(process: string, kind: Phase): void {
  send(incidentApi.marks.$delete({ param: opened(), json: { process, kind } }))
}

export function setPinned(captures: Capture[], isPinned: boolean): void {
  send(incidentApi.pins.$put({ param: opened(), json: { ids: captures.map(({ id }) => id), isPinned } }))
}

/** Keeps the incident's last view, so that it reopens there. */
export function rememberViews(): void {
  let pending: { id: string; query: string; timer: number } | null = null
  const flush = (): void => {
    if (!pending) return
    const { id, query, timer } = pending
    clearTimeout(timer)
    pending = null
    // Losing it costs one click.
    incidentApi['last-view'].$put({ param: { id }, json: { query } }, { init: { keepalive: true } }).catch(() => {})
  }
  useViewQuery.subscribe((query) => {
    const { id } = opened()
    if (pending?.id !== id || (!query.capture && !query.page)) flush()
    if (!query.capture && !query.page) return
    clearTimeout(pending?.timer)
    pending = { id, query: formatQuery(query), timer: window.setTimeout(flush, REMEMBER_DELAY_MS) }
  })
  addEventListener('pagehide', flush)
}

/** Only what a recording took can be dropped, and so pinned. */
export function pinEntry(captures: Capture[]): MenuEntry {
  const isPinned = captures.some((capture) => capture.isPinned)
  return (
    Boolean(captures.at(0)?.isRecorded) && {
      label: isPinned ? 'Unpin' : 'Pin',
      hint: isPinned ? undefined : 'the disk budget never drops it',
      run: () => setPinned(captures, !isPinned),
    }
  )
}
