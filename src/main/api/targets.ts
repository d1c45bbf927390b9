import { Hono } from 'hono'
import { z } from 'zod'
import { about } from '../../core/problem'
import { planSchema, scheduleSchema } from '../recording/plan'
import type { Services } from '../services/services'
import { jsonBody } from './request'

const fetchBody = z.object({
  profile: z.string().refine((name) => !/(^|[/\\])(\.|%2e){2}([/\\]|$)/i.test(name), 'must stay under the pprof root'),
  query: z.enum(['debug=2', 'gc=1']).optional(),
  seconds: z.int().min(1).max(3600).optional(),
  consent: z.boolean().optional(),
})
const plan = planSchema.prefault({})

export function targetRoutes({ events, incidents, opener, recorder, targets }: Services) {
  return (
    new Hono()
      .post('/:id/fetch', jsonBody(fetchBody), async (c) =>
        c.json(await opener.fetch({ target: c.req.param('id'), ...c.req.valid('json') })),
      )
      .post('/:id/previous-log', async (c) => c.json(await opener.previousLog(c.req.param('id'))))
      .post('/:id/cancel', jsonBody(z.object({ name: z.string() })), (c) => {
        targets.cancel(c.req.param('id'), c.req.valid('json').name)
        return c.json({})
      })
      // These two answer at once, and the workspace shows their progress: a browser has only six connections for all replicas.
      .post('/:id/capture', jsonBody(z.object({ plan })), (c) => {
        void recorder.capture(c.req.param('id'), incidents.current, c.req.valid('json').plan)
        return c.json({})
      })
      .post('/:id/record', jsonBody(z.object({ plan, schedule: scheduleSchema })), (c) => {
        const [id, body] = [c.req.param('id'), c.req.valid('json')]
        const { label } = targets.describe(id)
        recorder
          .record(id, incidents.current, body.plan, body.schedule)
          .catch((error) =>
            events.emit({ type: 'problem', problem: about(`The recording of ${label} has stopped`, error) }),
          )
        return c.json({})
      })
      .post('/:id/stop', jsonBody(z.object({ what: z.enum(['round', 'all']) })), (c) => {
        recorder.stop(c.req.param('id'), c.req.valid('json').what)
        return c.json({})
      })
      .delete('/:id', (c) => {
        recorder.stop(c.req.param('id'), 'all')
        targets.detach(c.req.param('id'))
        return c.json({})
      })
  )
}
