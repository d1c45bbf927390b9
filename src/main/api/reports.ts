import { type Context, Hono } from 'hono'
import { z } from 'zod'
import type { Question } from '../../core/query/resolve'
import { CHANGE_FILTERS } from '../../core/query/url'
import type { Flame } from '../../core/reports/flame'
import { REPORT_KINDS } from '../../core/reports/kinds'
import { type CaptureFile, hasChanged } from '../files/read'
import { rootsFor, type Services } from '../services/services'
import { engineFor, index, jsonBody, place, questionOf, subject } from './request'

const capture = z.string()
const search = z.string().max(4096)

const flameQuestion = z.object({
  sampleIndex: z.string().optional(),
  inverted: z.boolean(),
  zoom: z.array(z.string()),
  search,
  side: z.enum(['base', 'next']).optional(),
})
const rows = z.object({
  sampleIndexes: z.array(z.string()).min(1).max(4).optional(),
  mean: z.boolean(),
  sort: z.object({ by: z.enum(['flat', 'cum', 'name']), measure: index, reversed: z.boolean() }).optional(),
  filter: search,
  field: z.enum(['flat', 'cum']),
  only: z.enum(CHANGE_FILTERS).optional(),
})
const flameBody = subject.extend(flameQuestion.shape)
/** The first answers of the panes can be asked along with it. */
const overviewBody = subject.extend({
  outputUnit: z.string().optional(),
  flames: z.array(flameQuestion).max(2).default([]),
  table: z.object({ rows, limit: index }).optional(),
})
const trimming = z
  .object({ mean: z.boolean(), nodeCount: z.int().min(1).max(500), nodeFraction: z.number(), edgeFraction: z.number() })
  .partial()
const selection = z.union([z.object({ name: z.string() }), place])

/** These change nothing. They are POSTs because a function's name can be longer than a URL may be. */
export function reportRoutes(services: Services) {
  const { engine, incidents, infos } = services
  const ask = (body: z.output<typeof subject>): Promise<[CaptureFile[], Question]> => questionOf(services, body)
  const flameOf = async (
    c: Context,
    { inverted, zoom, search, side, ...body }: z.output<typeof flameBody>,
  ): Promise<Flame> => engineFor(engine, c).call('flame', ...(await ask(body)), { inverted, zoom, search }, side)

  return new Hono()
    .post('/summary', jsonBody(z.object({ capture })), async (c) =>
      c.json(await infos.summaryOf(incidents.current.fileOf(incidents.current.capture(c.req.valid('json').capture)))),
    )
    .post('/drop', jsonBody(z.object({ ticket: z.string() })), (c) => {
      engine.drop(c.req.valid('json').ticket)
      return c.json({})
    })
    .post('/overview', jsonBody(overviewBody), async (c) => {
      const body = c.req.valid('json')
      const [files, question] = await ask(body)
      const [overview, flames, table, changed] = await Promise.all([
        engineFor(engine, c).call('overview', files, question, body.outputUnit),
        Promise.all(body.flames.map((details) => flameOf(c, { ...body, ...details }))),
        body.table && engineFor(engine, c).call('table', files, question, body.table.rows, 0, body.table.limit),
        Promise.all(files.map(hasChanged)),
      ])
      return c.json({
        ...overview,
        flames,
        table,
        changedPaths: files.filter((_, i) => changed[i]).map(({ path }) => path),
      })
    })
    .post('/flame', jsonBody(flameBody), async (c) => c.json(await flameOf(c, c.req.valid('json'))))
    .post('/table', jsonBody(subject.extend({ rows, offset: index, limit: index })), async (c) => {
      const body = c.req.valid('json')
      return c.json(await engineFor(engine, c).call('table', ...(await ask(body)), body.rows, body.offset, body.limit))
    })
    .post('/table-row', jsonBody(subject.extend({ rows, name: z.string() })), async (c) => {
      const body = c.req.valid('json')
      return c.json({ row: await engineFor(engine, c).call('tableRow', ...(await ask(body)), body.rows, body.name) })
    })
    .post('/callers', jsonBody(subject.extend({ name: z.string() })), async (c) => {
      const body = c.req.valid('json')
      return c.json(await engineFor(engine, c).call('callers', ...(await ask(body)), body.name))
    })
    .post('/graph', jsonBody(subject.extend({ trimming })), async (c) => {
      const body = c.req.valid('json')
      return c.json(await engineFor(engine, c).call('graph', ...(await ask(body)), body.trimming))
    })
    .post('/labels', jsonBody(subject), async (c) =>
      c.json(await engineFor(engine, c).call('labels', ...(await ask(c.req.valid('json'))))),
    )
    .post('/source', jsonBody(subject.extend({ selection: selection.optional() })), async (c) => {
      const body = c.req.valid('json')
      const roots = await rootsFor(services, incidents.current, incidents.current.capture(body.capture))
      return c.json(
        await engineFor(engine, c).call('source', ...(await questionOf(services, body, true)), body.selection, roots),
      )
    })
    .post(
      '/export',
      jsonBody(
        subject.extend({
          report: trimming.extend({ kind: z.enum(REPORT_KINDS), unit: z.string().optional() }),
          rows: rows.optional(),
        }),
      ),
      async (c) => {
        const body = c.req.valid('json')
        const output = await engine.call('export', ...(await ask(body)), body.report, body.rows)
        return c.body(output as string | Uint8Array<ArrayBuffer>, 200, { 'Content-Type': 'application/octet-stream' })
      },
    )
}
