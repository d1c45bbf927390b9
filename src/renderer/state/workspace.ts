import { type QueryFilters, queryOptions, useQuery, type UseQueryResult } from '@tanstack/react-query'
import { momentOf } from '../../core/captures/moments'
import { groupBy } from '../../core/group'
import type { Workspace } from '../../main/api/workspace'
import type { Capture } from '../../main/incidents/format'
import type { IncidentEntry } from '../../main/incidents/incidents'
import type { Preferences } from '../../main/storage/settings'
import { api, askAgain, json, queryClient } from './api'
import { currentQuery } from './query'
import { reportError } from './toasts'

/** Any answer may depend on whose code its functions are, and on where their source is. */
const sourceSettings = ({ incident, sourceFolders, launchFolders }: Workspace): string =>
  JSON.stringify([incident.fields.mainModule, incident.fields.goVersion, sourceFolders, launchFolders])

export const workspaceQuery = queryOptions<Workspace>({
  queryKey: ['workspace'],
  async queryFn() {
    const workspace = await json(api.workspace.$get())
    // A capture keeps its id in a bundle, but not always its labels or source, so another incident clears the cache.
    const before = currentWorkspace() ?? workspace
    const answers: QueryFilters = { predicate: ({ queryKey }) => queryKey[0] !== 'workspace' }
    if (workspace.incident.id !== before.incident.id) queryClient.removeQueries(answers)
    else if (sourceSettings(workspace) !== sourceSettings(before)) void askAgain(answers)
    return workspace
  },
})

const INCIDENTS_KEY = ['workspace', 'incidents']

export function useIncidents(): IncidentEntry[] {
  return useQuery({ queryKey: INCIDENTS_KEY, queryFn: () => json(api.incidents.$get()) }).data ?? []
}

export const currentIncidents = (): IncidentEntry[] => queryClient.getQueryData(INCIDENTS_KEY) ?? []

export function useWorkspaceQuery(): UseQueryResult<Workspace> {
  return useQuery(workspaceQuery)
}

/** Use this only inside `App`, which renders nothing until the workspace has loaded. */
export function useWorkspace(): Workspace {
  return useWorkspaceQuery().data as Workspace
}

export function currentWorkspace(): Workspace | undefined {
  return queryClient.getQueryData(workspaceQuery.queryKey)
}

export function currentCapture(): Capture | undefined {
  return currentWorkspace()?.captures.find(({ id }) => id === currentQuery().capture)
}

let latestRefresh = Promise.resolve()

/** Resolves once the workspace is at least as new as this call, even if a later refresh overtook it. */
export async function refreshWorkspace(): Promise<void> {
  latestRefresh = askAgain(workspaceQuery)
  for (let awaited; awaited !== latestRefresh;) await (awaited = latestRefresh)
}

export function setPreferences(change: Preferences): void {
  queryClient.setQueryData(workspaceQuery.queryKey, (workspace) => {
    if (!workspace) return workspace
    const { preferences } = workspace
    return {
      ...workspace,
      preferences: { ...preferences, ...change, panes: { ...preferences.panes, ...change.panes } },
    }
  })
  api.preferences.$patch({ json: change }).catch(reportError)
}

/** The captures under their headings, each in order of time. */
export function captureGroups(captures: Capture[]): Map<string, Capture[]> {
  const groups = groupBy(captures, ({ group }) => group)
  // Files stay in the order in which they were opened, which for a folder is by name.
  for (const group of groups.values())
    if (group[0].process !== null) group.sort((a, b) => (momentOf(a) ?? 0) - (momentOf(b) ?? 0))
  return groups
}
