import { PassThrough } from 'node:stream'
import { Hono } from 'hono'
import { z } from 'zod'
import { comparisonHtml, comparisonMarkdown } from '../../core/handover/comparison'
import { EXPORT_FORMATS, OPTIONAL_PARTS } from '../../core/handover/model'
import type { IncidentComparison } from '../../core/incident-comparison/model'
import { toProblem } from '../../core/problem'
import { parseSide } from '../../core/query/sides'
import { webStreamOf } from '../files/read'
import { incidentServices, type Services } from '../services/services'
import { compareIncidents, sidesIn } from '../sharing/compare-incidents'
import { exportBundle } from '../sharing/export-bundle'
import { besideCapture, findingsOf } from '../sharing/findings'
import { renderHandover } from '../sharing/report'
import { reviewIncident } from '../sharing/review'
import { jsonBody } from './request'

const exportBody = z.object({ format: z.enum(EXPORT_FORMATS), choices: z.record(z.enum(OPTIONAL_PARTS), z.boolean()) })
const sidesBody = z.object({ before: z.string().transform(parseSide), after: z.string().transform(parseSide) })
const DOWNLOAD = { 'Content-Type': 'application/octet-stream' }

export function sharingRoutes(services: Services) {
  const sharing = (id: string) => incidentServices(services, services.incidents.get(id))
  const compare = (id: string, { before, after }: z.output<typeof sidesBody>): Promise<IncidentComparison> =>
    compareIncidents({ services: sharing(before.incident ?? id), side: before }, { services: sharing(id), side: after })
  return new Hono()
    .post('/:id/findings', jsonBody(z.object({ capture: z.string().optional() })), async (c) => {
      const [own, { capture }] = [sharing(c.req.param('id')), c.req.valid('json')]
      return c.json(
        await findingsOf(own, capture === undefined ? undefined : besideCapture(own.incident.capture(capture))),
      )
    })
    .post('/:id/sides', async (c) => c.json(await sidesIn(sharing(c.req.param('id')))))
    .post('/:id/compare', jsonBody(sidesBody), async (c) =>
      c.json(await compare(c.req.param('id'), c.req.valid('json'))),
    )
    .post('/:id/compare/export', jsonBody(sidesBody.extend({ format: z.enum(['html', 'md']) })), async (c) => {
      const body = c.req.valid('json')
      const comparison = await compare(c.req.param('id'), body)
      return c.body((body.format === 'html' ? comparisonHtml : comparisonMarkdown)(comparison), 200, DOWNLOAD)
    })
    .post('/:id/review', async (c) => c.json((await reviewIncident(sharing(c.req.param('id')), true)).review))
    .post('/:id/export', jsonBody(exportBody), async (c) => {
      const { format, choices } = c.req.valid('json')
      if (format !== 'zip')
        return c.body((await renderHandover(sharing(c.req.param('id')), format, choices)).text, 200, DOWNLOAD)
      const zip = new PassThrough()
      const written = exportBundle(sharing(c.req.param('id')), choices, zip)
      await Promise.race([written, new Promise((resolve) => zip.once('readable', resolve))])
      // Once the answer has begun, it can only be cut, so the reason goes another way.
      written.catch((error) => services.events.emit({ type: 'problem', problem: toProblem(error) }))
      return c.body(webStreamOf(zip), 200, DOWNLOAD)
    })
}
