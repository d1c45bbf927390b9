import { Hono } from 'hono'
import { z } from 'zod'
import type { CaptureFile } from '../engine/file-stamp'
import { sampleSourceFolder } from '../incidents/sample'
import type { Services } from '../services'
import type { SourceRoots } from '../source-code/candidates'
import { jsonBody } from './valid'

const capture = z.string()
const index = z.int().min(0)
const search = z.string().max(4096)

const flameQuery = z.object({ capture, sampleType: index, inverted: z.boolean(), zoom: z.array(z.string()), search })
const tableQuery = z.object({
  capture,
  sampleTypes: z.array(index).min(1).max(4),
  sort: z.object({ by: z.enum(['flat', 'cum', 'name']), measure: index, reversed: z.boolean() }).optional(),
  filter: search,
})
const selection = z.object({ function: z.string(), file: z.string().optional(), line: z.int().optional() })

/** These change nothing. They are POSTs because a function's name can be longer than a URL may be. */
export function reportRoutes({ engine, go, incident, installation, launchFolders, settings }: Services) {
  const file = (id: string): CaptureFile => incident.fileOf(incident.capture(id))
  const rootsFor = async (id: string): Promise<SourceRoots> => {
    const isSample = incident.capture(id).origin === 'sample'
    const folders = isSample
      ? [sampleSourceFolder(installation.sample)]
      : [...launchFolders, ...settings.read().sourceFolders]
    return { ...(await go), folders }
  }

  return new Hono()
    .post('/summary', jsonBody(z.object({ capture })), async (c) =>
      c.json(await engine.call('summary', file(c.req.valid('json').capture))),
    )
    .post('/flame', jsonBody(flameQuery), async (c) => {
      const { capture: id, ...query } = c.req.valid('json')
      return c.json(await engine.call('flame', file(id), query))
    })
    .post('/table', jsonBody(tableQuery.extend({ offset: index, limit: index })), async (c) => {
      const { capture: id, offset, limit, ...query } = c.req.valid('json')
      return c.json(await engine.call('table', file(id), query, offset, limit))
    })
    .post('/table-row', jsonBody(tableQuery.extend({ function: z.string() })), async (c) => {
      const { capture: id, function: name, ...query } = c.req.valid('json')
      return c.json({ row: await engine.call('tableRow', file(id), query, name) })
    })
    .post('/goroutines', jsonBody(z.object({ capture, search })), async (c) => {
      const query = c.req.valid('json')
      return c.json(await engine.call('goroutines', file(query.capture), query.search))
    })
    .post('/source', jsonBody(z.object({ capture, sampleType: index, selection: selection.optional() })), async (c) => {
      const query = c.req.valid('json')
      return c.json(
        await engine.call(
          'source',
          file(query.capture),
          query.sampleType,
          query.selection,
          await rootsFor(query.capture),
        ),
      )
    })
}
