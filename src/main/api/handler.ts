import { readFile } from 'node:fs/promises'
import { join } from 'node:path'
import { Hono } from 'hono'
import { HTTPException } from 'hono/http-exception'
import { getMimeType } from 'hono/utils/mime'
import { ProblemError, toProblem } from '../../core/problem'
import { CLIENT_HEADER } from '../../core/protocol'
import type { Services } from '../services/services'
import { whenSaved } from '../storage/json-file'
import { benchmarkRoutes } from './benchmarks'
import { captureRoutes } from './captures'
import { compilerRoutes } from './compiler'
import { downloadRoutes } from './downloads'
import { fleetRoutes } from './fleets'
import { goroutineRoutes } from './goroutines'
import { incidentRoutes } from './incidents'
import { kubernetesRoutes } from './kubernetes'
import { programRoutes } from './programs'
import { reportRoutes } from './reports'
import { sharingRoutes } from './sharing'
import { targetRoutes } from './targets'
import { traceRoutes } from './traces'
import { workspaceRoutes } from './workspace'

/** CodeMirror and Radix write style elements, hence the one exception. */
const CONTENT_SECURITY_POLICY = [
  "default-src 'self'",
  "style-src 'self' 'unsafe-inline'",
  "object-src 'none'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
].join('; ')

export type Handler = (request: Request) => Response | Promise<Response>

function apiRoutes(services: Services) {
  return new Hono()
    .route('/', workspaceRoutes(services))
    .route('/captures', captureRoutes(services))
    .route('/reports', reportRoutes(services))
    .route('/reports', goroutineRoutes(services))
    .route('/incidents', incidentRoutes(services))
    .route('/incidents', sharingRoutes(services))
    .route('/compiler', compilerRoutes(services))
    .route('/benchmarks', benchmarkRoutes(services))
    .route('/', programRoutes(services))
    .route('/traces', traceRoutes(services))
    .route('/downloads', downloadRoutes(services))
    .route('/fleets', fleetRoutes(services))
    .route('/kubernetes', kubernetesRoutes())
    .route('/targets', targetRoutes(services))
}

/** The page derives its client from this type. */
export type Api = ReturnType<typeof apiRoutes>

/** The whole back end, page and API, as one function. Each host decides who may call it. */
export function createHandler(services: Services): Handler {
  const app = new Hono()
  app.use(async (c, next) => {
    await next()
    c.header('Content-Security-Policy', CONTENT_SECURITY_POLICY)
    c.header('X-Content-Type-Options', 'nosniff')
    c.header('Referrer-Policy', 'no-referrer')
  })
  // Another origin can send a plain request, but not one with a header of its own.
  app.use('/api/*', async (c, next) => {
    if (c.req.header(CLIENT_HEADER) === undefined)
      return c.json({ message: `The ${CLIENT_HEADER} header is missing.` }, 403)
    await next()
    // A change that has been answered must outlive a kill.
    if (c.req.method !== 'GET') await whenSaved()
    return c.res
  })
  app.route('/api', apiRoutes(services))
  app.get('*', (c) => servePage(services.installation.page, c.req.path))
  app.notFound((c) => c.json({ message: 'There is no such route.' }, 404))
  app.onError((error, c) => {
    if (error instanceof HTTPException) return c.json({ message: error.message }, error.status)
    return c.json(toProblem(error), error instanceof ProblemError ? 422 : 500)
  })
  return app.fetch
}

/** The build makes only these, so no request can name a path outside it. */
const PAGE_FILE = /^\/(index\.html|assets\/\w[\w.-]*)$/

async function servePage(folder: string, requested: string): Promise<Response> {
  const path = requested === '/' ? '/index.html' : requested
  // `readFile`, unlike a stream, reads straight from an asar.
  const body = PAGE_FILE.test(path) ? await readFile(join(folder, path)).catch(() => null) : null
  if (!body) return new Response('Not found', { status: 404, headers: { 'Content-Type': 'text/plain' } })
  const headers = {
    'Content-Type': getMimeType(path) ?? 'application/octet-stream',
    'Cache-Control': path === '/index.html' ? 'no-store' : 'max-age=31536000, immutable',
  }
  return new Response(body, { headers })
}
