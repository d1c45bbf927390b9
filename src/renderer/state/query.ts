import { create } from 'zustand'
import { useShallow } from 'zustand/shallow'
import { formatQuery, parseQuery, type Query } from '../../core/query/url'
import type { Selection } from '../../core/reports/listing'

/** Browsers refuse a page that rewrites its URL on every repeat of a held key. */
const REPLACE_DELAY_MS = 120

export const useViewQuery = create<Query>(() => parseQuery(location.hash))

/** Subscribes to some fields of the query. The component does not render again when another field changes. */
export function useQueryFields<Name extends keyof Query>(...names: Name[]): Pick<Query, Name> {
  return useViewQuery(
    useShallow((query) => Object.fromEntries(names.map((name) => [name, query[name]])) as Pick<Query, Name>),
  )
}

export const currentQuery = useViewQuery.getState

let pendingReplace: number | undefined

function writeUrl(method: 'pushState' | 'replaceState'): void {
  clearTimeout(pendingReplace)
  pendingReplace = undefined
  history[method](null, '', `${location.pathname}${location.search}#${formatQuery(currentQuery())}`)
}

addEventListener('popstate', () => {
  clearTimeout(pendingReplace)
  useViewQuery.setState(parseQuery(location.hash), true)
})

/** Shows another view, as a step that Back undoes. */
export function navigate(query: Query): void {
  if (formatQuery(query) === formatQuery(currentQuery())) return
  if (pendingReplace !== undefined) writeUrl('replaceState')
  useViewQuery.setState(query, true)
  writeUrl('pushState')
}

export function change(part: Query): void {
  navigate({ ...currentQuery(), ...part })
}

/** Changes the view without adding a history entry. It is for small steps, such as typing and selecting. */
export function adjust(part: Query): void {
  useViewQuery.setState(part)
  if (pendingReplace === undefined) writeUrl('replaceState')
  clearTimeout(pendingReplace)
  pendingReplace = window.setTimeout(() => writeUrl('replaceState'), REPLACE_DELAY_MS)
}

/** Copies only the selection's own fields from the row or frame that was picked. */
export function plainSelection(picked: Selection): Selection {
  return 'name' in picked ? { name: picked.name } : { function: picked.function, file: picked.file, line: picked.line }
}

export function select(picked: Selection): void {
  // A flow stays open while its steps are followed, but not once another row is picked.
  adjust({ selection: plainSelection(picked), ...('name' in picked && { escape: undefined }) })
}
