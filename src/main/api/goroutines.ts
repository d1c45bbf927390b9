import { Hono } from 'hono'
import { z } from 'zod'
import { oldestFirst } from '../../core/captures/order'
import { type GoroutineQuery, GROUPINGS } from '../../core/goroutines/query'
import type { CaptureFile } from '../engine/file-stamp'
import type { DumpNames } from '../engine/question'
import type { Services } from '../services'
import { jsonBody } from './valid'

const index = z.int().min(0)
const text = z.string().max(4096).optional()

const question = z.object({
  capture: z.string(),
  /** Other dumps, to be read with it. */
  dumps: z.array(z.string()).default([]),
  /** Files are replicas, not one process over time. */
  replicas: z.boolean().default(false),
  groupBy: z.enum(GROUPINGS).optional(),
  labelKey: text,
  search: text,
  state: text,
  minWait: z.number().optional(),
  label: text,
  package: text,
})
export type DumpQuestion = z.input<typeof question>

export function goroutineRoutes({ engine, incident }: Services) {
  const ask = (body: z.output<typeof question>): [CaptureFile[], DumpNames, GoroutineQuery] => {
    const { groupBy, labelKey, search, state, minWait, label, package: path } = body
    const captures = oldestFirst([...new Set([...body.dumps, body.capture])].map((id) => incident.capture(id)))
    const names = captures.map(({ name, group, process, time }, i) => {
      const isAmbiguous = captures.some((other, j) => j !== i && other.name === name)
      const clock = time === null ? '' : ` ${new Date(time).toLocaleTimeString('en-GB')}`
      const shown = !isAmbiguous
        ? name
        : process === null && group
          ? `${group}/${name}`
          : name + (clock || ` (${i + 1})`)
      return { name: shown, process: process ?? (body.replicas ? shown : group || 'files') }
    })
    return [
      captures.map((each) => incident.fileOf(each)),
      names,
      { groupBy, labelKey, search, state, minWait, label, package: path },
    ]
  }

  return new Hono()
    .post(
      '/goroutines',
      jsonBody(question.extend({ offset: index.default(0), limit: index.optional() })),
      async (c) => {
        const body = c.req.valid('json')
        return c.json(await engine.call('goroutines', ...ask(body), body.offset, body.limit))
      },
    )
    .post('/goroutine-group', jsonBody(question.extend({ key: z.string().optional() })), async (c) => {
      const body = c.req.valid('json')
      return c.json(await engine.call('goroutineGroup', ...ask(body), body.key))
    })
    .post(
      '/goroutine-members',
      jsonBody(question.extend({ key: z.string(), offset: index, limit: index })),
      async (c) => {
        const body = c.req.valid('json')
        return c.json(await engine.call('goroutineMembers', ...ask(body), body.key, body.offset, body.limit))
      },
    )
}
