import { Hono } from 'hono'
import { z } from 'zod'
import { processOf } from '../../core/captures/moments'
import { isReadNatively } from '../../core/trace/model'
import type { TraceQuestion } from '../engine/trace-methods'
import type { CaptureFile } from '../files/read'
import { CaptureAdder } from '../incidents/adder'
import type { Services } from '../services/services'
import { keepTrace } from '../traces/keep-trace'
import { engineFor, index, jsonBody, range } from './request'

const trace = z.object({ capture: z.string(), range: range.optional() })
const LONGEST_LANE = 8192
const MOST_LANES = 500

export function traceRoutes({ engine, incidents, infos, jobs }: Services) {
  const fileOf = (id: string): CaptureFile => incidents.current.fileOf(incidents.current.capture(id))
  const ask = (body: z.output<typeof trace>): TraceQuestion => ({ file: fileOf(body.capture), range: body.range })
  return new Hono()
    .post('/read', jsonBody(trace), async (c) => {
      const adder = new CaptureAdder(infos, incidents.current)
      const capture = adder.incident.capture(c.req.valid('json').capture)
      const isNative = isReadNatively((await infos.summaryOf(fileOf(capture.id))).traceVersion)
      return c.json(
        await jobs.run(
          (job) => keepTrace(job, capture, adder, isNative ? engine : null),
          'Reading the trace',
          !isNative,
        ),
      )
    })
    .post('/load', jsonBody(trace), async (c) => {
      const file = fileOf(c.req.valid('json').capture)
      // A trace opens beside another job too, though with no progress of its own.
      if (jobs.step !== null) return c.json(await engine.call('loadTrace', [], file))
      const loading = jobs.run(
        async (job) => {
          engine.onProgress = (text) => job.progress(text)
          job.signal?.addEventListener('abort', () => void engine.call('cancelTrace', [], file).catch(() => {}))
          return engine.call('loadTrace', [], file).finally(() => (engine.onProgress = () => {}))
        },
        'Reading the trace',
        false,
      )
      return c.json(await loading)
    })
    .post('/figures', jsonBody(trace), async (c) =>
      c.json(await engineFor(engine, c).call('traceFigures', [], ask(c.req.valid('json')))),
    )
    .post('/findings', jsonBody(trace), async (c) => {
      const body = c.req.valid('json')
      const process = processOf(incidents.current.capture(body.capture))
      return c.json(await engineFor(engine, c).call('traceFindings', [], ask(body), body.capture, process))
    })
    .post('/slowest', jsonBody(trace.extend({ group: z.string(), id: index.optional() })), async (c) => {
      const body = c.req.valid('json')
      return c.json(await engineFor(engine, c).call('traceSlowest', [], ask(body), body.group, body.id))
    })
    .post(
      '/timeline',
      jsonBody(trace.extend({ width: index.min(1).max(LONGEST_LANE), offset: index, limit: index.max(MOST_LANES) })),
      async (c) =>
        c.json(await engineFor(engine, c).call('traceTimeline', [], ask(c.req.valid('json')), c.req.valid('json'))),
    )
    .post('/span', jsonBody(trace.extend({ goroutine: index, time: z.number() })), async (c) => {
      const { capture, goroutine, time } = c.req.valid('json')
      return c.json(await engine.call('traceSpan', [], fileOf(capture), goroutine, time))
    })
}
