import { Hono } from 'hono'
import { z } from 'zod'
import { listContexts, listNamespaces } from '../kubernetes/objects'
import { listWorkloads } from '../kubernetes/workloads'
import { jsonBody } from './request'

const scope = z.object({ context: z.string(), namespace: z.string() })

/** These are POSTs because each runs a program. */
export function kubernetesRoutes() {
  return new Hono()
    .post('/contexts', async (c) => c.json(await listContexts()))
    .post('/namespaces', jsonBody(scope.pick({ context: true })), async (c) =>
      c.json(await listNamespaces(c.req.valid('json').context)),
    )
    .post('/workloads', jsonBody(scope), async (c) => c.json(await listWorkloads(c.req.valid('json'))))
}
