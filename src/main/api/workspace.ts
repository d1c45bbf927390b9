import { Hono } from 'hono'
import { stream } from 'hono/streaming'
import { z } from 'zod'
import { version } from '../../../package.json'
import type { BackendEvent } from '../events'
import type { Fleet } from '../fleets/fleets'
import type { Capture, IncidentContent } from '../incidents/format'
import type { TargetActivity } from '../recording/recorder'
import type { Services } from '../services/services'
import { requireFolder, suggestFolders } from '../source-code/folders'
import { type Preferences, preferencesSchema, type Recent } from '../storage/settings'
import type { Target } from '../targets/targets'
import { findGo } from '../toolchain/go-env'
import { jsonBody } from './request'

/** All that the page shows around the views. */
export interface Workspace {
  version: string
  enginePid: number | null
  /** The open one, which the captures are of. */
  incident: { id: string; folder: string } & Pick<
    IncidentContent,
    'name' | 'fields' | 'marks' | 'views' | 'processes' | 'lastView' | 'missing' | 'thinned' | 'containers'
  >
  activities: TargetActivity[]
  hasGo: boolean
  /** What Go is doing for us, if anything. */
  compiling: string | null
  /** Here every `path` is absolute. */
  captures: Capture[]
  /** Fetched or uploaded, and closed since: they exist nowhere else. Latest first. */
  closed: Capture[]
  targets: Target[]
  fleets: Fleet[]
  recents: Recent[]
  sourceFolders: string[]
  launchFolders: string[]
  preferences: Preferences
}

const folderBody = jsonBody(z.object({ path: z.string() }))

export function workspaceRoutes({
  jobs,
  engine,
  events,
  fleets,
  incidents,
  launchFolders,
  recorder,
  settings,
  targets,
}: Services) {
  const describe = (): Workspace => {
    const { recents, sourceFolders, preferences } = settings.read()
    const incident = incidents.current
    const { name, fields, marks, views, processes, lastView, missing, thinned, containers } = incident.read()
    const captures = incident.captures().map((capture) => ({ ...capture, path: incident.pathOf(capture) }))
    const closed = incident.read().closed.filter(({ origin }) => origin === 'target' || origin === 'upload')
    const open = { captures, closed, targets: targets.list(), fleets: fleets.list(), launchFolders: [...launchFolders] }
    const details = {
      id: incident.id,
      folder: incident.folder,
      name,
      fields,
      marks,
      views,
      processes,
      lastView,
      missing,
      thinned,
      containers,
    }
    return {
      version,
      enginePid: engine.pid,
      incident: details,
      activities: recorder.activities(),
      hasGo: findGo() !== null,
      compiling: jobs.step,
      ...open,
      recents,
      sourceFolders,
      preferences,
    }
  }
  const without = (folders: string[], path: string): string[] => folders.filter((folder) => folder !== path)

  return new Hono()
    .get('/workspace', (c) => c.json(describe()))
    .get('/events', (c) => {
      c.header('Content-Type', 'application/x-ndjson')
      c.header('Cache-Control', 'no-store')
      // Electron never aborts a request's signal, but it does cancel a response's body.
      return stream(c, async (body) => {
        const send = (event: BackendEvent): void => void body.writeln(JSON.stringify(event))
        send({ type: 'changed' })
        const unsubscribe = events.subscribe(send)
        await new Promise<void>((resolve) => body.onAbort(resolve))
        unsubscribe()
      })
    })
    .patch('/preferences', jsonBody(preferencesSchema), (c) => {
      const change = c.req.valid('json')
      settings.update(({ preferences }) => ({
        preferences: { ...preferences, ...change, panes: { ...preferences.panes, ...change.panes } },
      }))
      return c.json(describe())
    })
    .delete('/recents', (c) => {
      settings.update(() => ({ recents: [] }))
      return c.json(describe())
    })
    .post('/source-folders', folderBody, async (c) => {
      const path = await requireFolder(c.req.valid('json').path)
      settings.update(({ sourceFolders }) => ({ sourceFolders: [path, ...without(sourceFolders, path)] }))
      return c.json(describe())
    })
    .delete('/source-folders', folderBody, (c) => {
      const { path } = c.req.valid('json')
      settings.update(({ sourceFolders }) => ({ sourceFolders: without(sourceFolders, path) }))
      launchFolders.delete(path)
      return c.json(describe())
    })
    .post('/source-folders/suggest', folderBody, async (c) => c.json(await suggestFolders(c.req.valid('json').path)))
}
