import { Hono } from 'hono'
import { z } from 'zod'
import { readUnchanged } from '../files/read'
import type { Services } from '../services/services'
import { accessSchema } from '../targets/access-schema'
import { jsonBody } from './request'

const idsBody = jsonBody(z.object({ ids: z.array(z.string()) }))
/** Standard input belongs to the command line. */
const source = z
  .string()
  .min(1)
  .transform((text) => (text === '-' ? './-' : text))

export function captureRoutes({ incidents, installation, opener, uploads }: Services) {
  return new Hono()
    .post('/open', jsonBody(z.object({ sources: z.array(source), access: accessSchema.optional() })), async (c) => {
      const { sources, access } = c.req.valid('json')
      return c.json(await opener.open(sources, { access }))
    })
    .post('/sample', async (c) => c.json(await opener.openSample(installation.sample)))
    .post('/close', idsBody, async (c) => {
      await incidents.current.close(c.req.valid('json').ids)
      return c.json({})
    })
    .post('/reopen', idsBody, (c) => {
      incidents.current.reopen(c.req.valid('json').ids)
      return c.json({})
    })
    .post('/uploads', jsonBody(z.object({ name: z.string().min(1), size: z.int().min(0) })), async (c) => {
      const { name, size } = c.req.valid('json')
      return c.json({ id: await uploads.begin(name, size) })
    })
    .put('/uploads/:id', async (c) => {
      await uploads.append(c.req.param('id'), new Uint8Array(await c.req.arrayBuffer()))
      return c.json({})
    })
    .post(
      '/uploads/:id/finish',
      jsonBody(z.object({ group: z.string(), binary: z.string().optional() })),
      async (c) => {
        const upload = await uploads.finish(c.req.param('id'))
        const { group, binary } = c.req.valid('json')
        const { captures, problems, incident } = await opener.adoptUpload(upload, group, binary)
        // Only an archive has others.
        return c.json({ ...captures[0], others: captures.slice(1), problems, incident })
      },
    )
    .get('/:id/bytes', async (c) => {
      const incident = incidents.current
      const bytes = await readUnchanged(incident.fileOf(incident.capture(c.req.param('id'))))
      return c.body(bytes as Uint8Array<ArrayBuffer>, 200, { 'Content-Type': 'application/octet-stream' })
    })
}
