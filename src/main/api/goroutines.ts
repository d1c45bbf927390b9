import { basename, dirname } from 'node:path'
import { Hono } from 'hono'
import { z } from 'zod'
import { isFromFile, oldestFirst } from '../../core/captures/order'
import { type GoroutineQuery, GROUPINGS } from '../../core/goroutines/query'
import type { DumpInputs } from '../engine/methods'
import type { CaptureFile } from '../files/read'
import type { Capture } from '../incidents/format'
import { earlierLooseDumps, runLabels } from '../incidents/processes'
import { rootsFor, type Services } from '../services/services'
import { engineFor, index, jsonBody } from './request'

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

/** The shortest spelling that tells all captures apart. Replicas with one name would pass for one process. */
function distinctNames(captures: Capture[]): string[] {
  const clock = (time: number | null): string => new Date(time ?? 0).toLocaleTimeString('en-GB')
  const spellings: ((capture: Capture, i: number) => string)[] = [
    ({ name }) => name,
    ({ name, origin, group, path, time, process }) =>
      process === null ? `${origin === 'file' ? basename(dirname(path)) : group}/${name}` : `${name} ${clock(time)}`,
    ({ name, process }) => `${process ?? ''}/${name}`,
    ({ name }, i) => `${name} (${i + 1})`,
  ]
  return spellings.map((spell) => captures.map(spell)).find((names) => new Set(names).size === names.length) ?? []
}

export function goroutineRoutes(services: Services) {
  const { engine, incidents, infos } = services
  const ask = async (body: z.output<typeof question>): Promise<[CaptureFile[], DumpInputs, GoroutineQuery]> => {
    const { groupBy, labelKey, search, state, minWait, label, package: path } = body
    const incident = incidents.current
    const captures = oldestFirst([...new Set([...body.dumps, body.capture])].map((id) => incident.capture(id)))
    incident.show(captures)
    const shown = distinctNames(captures)
    const labels = await runLabels(infos, incident, captures)
    const names = captures.map((capture, i) => ({
      name: shown[i],
      restarts: labels[i].restarts,
      process: body.replicas && isFromFile(capture) ? shown[i] : (capture.process ?? (capture.group || 'files')),
    }))
    return [
      captures.map((each) => incident.fileOf(each)),
      { names, roots: await rootsFor(services, incident, incident.capture(body.capture)) },
      { groupBy, labelKey, search, state, minWait, label, package: path },
    ]
  }

  return new Hono()
    .post(
      '/goroutines',
      jsonBody(question.extend({ offset: index.default(0), limit: index.optional() })),
      async (c) => {
        const body = c.req.valid('json')
        return c.json(await engineFor(engine, c).call('goroutines', ...(await ask(body)), body.offset, body.limit))
      },
    )
    .post(
      '/goroutine-companions',
      jsonBody(z.object({ capture: z.string(), dumps: z.array(z.string()).optional() })),
      async (c) => {
        const [incident, { capture, dumps }] = [incidents.current, c.req.valid('json')]
        const readWith = dumps ?? (await earlierLooseDumps(infos, incident, incident.capture(capture)))
        if (dumps || readWith.length > 0) incident.edit([capture], { readWith })
        return c.json({ readWith })
      },
    )
    .post('/goroutine-group', jsonBody(question.extend({ key: z.string().optional() })), async (c) => {
      const body = c.req.valid('json')
      return c.json(await engineFor(engine, c).call('goroutineGroup', ...(await ask(body)), body.key))
    })
    .post(
      '/goroutine-members',
      jsonBody(question.extend({ key: z.string(), offset: index, limit: index })),
      async (c) => {
        const body = c.req.valid('json')
        return c.json(
          await engineFor(engine, c).call('goroutineMembers', ...(await ask(body)), body.key, body.offset, body.limit),
        )
      },
    )
}
