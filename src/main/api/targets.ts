import { Hono } from 'hono'
import { z } from 'zod'
import type { Services } from '../services'
import { jsonBody } from './valid'

const fetchBody = z.object({
  profile: z.string().refine((name) => !/(^|[/\\])(\.|%2e){2}([/\\]|$)/i.test(name), 'must stay under the pprof root'),
  query: z.enum(['debug=2']).optional(),
  seconds: z.int().min(1).max(3600).optional(),
  consent: z.boolean().optional(),
})

export function targetRoutes({ opener, targets }: Services) {
  return new Hono()
    .post('/:id/fetch', jsonBody(fetchBody), async (c) =>
      c.json(await opener.fetch({ target: c.req.param('id'), ...c.req.valid('json') })),
    )
    .post('/:id/cancel', jsonBody(z.object({ name: z.string() })), (c) => {
      targets.cancel(c.req.param('id'), c.req.valid('json').name)
      return c.json({})
    })
    .delete('/:id', (c) => {
      targets.detach(c.req.param('id'))
      return c.json({})
    })
}
