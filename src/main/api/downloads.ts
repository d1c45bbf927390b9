import { Hono } from 'hono'
import { z } from 'zod'
import { moduleTitle, parseModule } from '../../core/go/modules'
import type { Services } from '../services/services'
import { downloadModule, planDownload } from '../source-code/download'
import { jsonBody } from './request'

const moduleBody = jsonBody(z.object({ module: z.string().max(1024) }))

export function downloadRoutes({ incidents, jobs }: Services) {
  return new Hono()
    .post('/plan', moduleBody, async (c) =>
      c.json(await planDownload(jobs.unlisted(), parseModule(c.req.valid('json').module))),
    )
    .post('/run', moduleBody, async (c) => {
      const [incident, wanted] = [incidents.current, parseModule(c.req.valid('json').module)]
      const downloaded = await jobs.run((job) => downloadModule(job, wanted), `Downloading ${moduleTitle(wanted)}`)
      incident.addModule(downloaded)
      return c.json(downloaded)
    })
}
