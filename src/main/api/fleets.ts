import { Hono } from 'hono'
import { z } from 'zod'
import { chartOf, labelValuesOf, servicesOf } from '../fleets/fleets'
import { CaptureAdder } from '../incidents/adder'
import type { Services } from '../services/services'
import { jsonBody } from './request'

const span = z.object({ start: z.int().positive().max(8e15), end: z.int().positive().max(8e15) })
const isForwards = ({ start, end }: z.infer<typeof span>): boolean => start < end
const range = span.extend({ type: z.string(), selector: z.string() }).refine(isForwards, 'must end after it starts')

export function fleetRoutes({ fleets, incidents, infos }: Services) {
  return new Hono()
    .post('/:id/services', jsonBody(span), async (c) =>
      c.json(await servicesOf(fleets.server(c.req.param('id')), c.req.valid('json'))),
    )
    .post('/:id/labels', jsonBody(range), async (c) =>
      c.json(await labelValuesOf(fleets.server(c.req.param('id')), c.req.valid('json'))),
    )
    .post('/:id/chart', jsonBody(z.object({ range, title: z.string() })), async (c) => {
      const body = c.req.valid('json')
      return c.json(await chartOf(fleets.server(c.req.param('id')), body.range, body.title))
    })
    .post('/:id/capture', jsonBody(range), async (c) =>
      c.json(await fleets.capture(c.req.param('id'), c.req.valid('json'), new CaptureAdder(infos, incidents.current))),
    )
    .post('/:id/cancel', (c) => (fleets.cancel(c.req.param('id')), c.json({})))
    .delete('/:id', (c) => (fleets.detach(c.req.param('id')), c.json({})))
}
