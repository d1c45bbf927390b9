import { Hono } from 'hono'
import { z } from 'zod'
import type { Services } from '../services/services'
import { jsonBody, place, questionOf, subject } from './request'

/** Binaries and holders. */
export function programRoutes(services: Services) {
  const { binaries, incidents } = services
  return new Hono()

    .post(
      '/binaries/apply',
      jsonBody(z.object({ binary: z.string(), profiles: z.array(z.string()), isNew: z.boolean() })),
      async (c) => {
        const [incident, { binary, profiles, isNew }] = [incidents.current, c.req.valid('json')]
        return c.json(
          await binaries.apply(
            incident,
            incident.capture(binary),
            profiles.map((id) => incident.capture(id)),
            isNew,
          ),
        )
      },
    )
    .post('/holders/lines', jsonBody(z.object({ capture: z.string(), holders: z.string(), place })), async (c) => {
      const [incident, body] = [incidents.current, c.req.valid('json')]
      const files = [body.capture, body.holders].map((id) => incident.fileOf(incident.capture(id)))
      return c.json(await services.engine.call('heldLines', files, body.place))
    })
    .post('/binaries/code', jsonBody(subject.extend({ place })), async (c) => {
      const [incident, body] = [incidents.current, c.req.valid('json')]
      const [, question] = await questionOf(services, { ...body, also: [], base: [] })
      return c.json(await binaries.codeOf(incident, incident.capture(body.capture), question, body.place))
    })
}
