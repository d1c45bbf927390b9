import { zValidator } from '@hono/zod-validator'
import type { Context, MiddlewareHandler } from 'hono'
import { z } from 'zod'
import { runLabelOf } from '../../core/incident/model'
import { fail } from '../../core/problem'
import { TICKET_HEADER } from '../../core/protocol'
import { isComparison, type Question } from '../../core/query/resolve'
import { BASE_MODES, BASES } from '../../core/query/url'
import { GRANULARITIES } from '../../core/reports/nodes'
import { FILTER_NAMES, SWITCH_NAMES, type ViewOptions, viewOptionsOf } from '../../core/reports/view'
import type { Engine } from '../engine/engine'
import type { CaptureFile } from '../files/read'
import { runLabels } from '../incidents/processes'
import type { Services } from '../services/services'

const viewOptionsSchema: z.ZodType<ViewOptions, ViewOptions> = z
  .object({
    ...Object.fromEntries(FILTER_NAMES.map((name) => [name, z.string().max(65_536)])),
    ...Object.fromEntries(SWITCH_NAMES.map((name) => [name, z.boolean()])),
    granularity: z.enum(GRANULARITIES),
  })
  .partial()
  .transform(viewOptionsOf)

type JsonInput<Schema extends z.ZodType> = { in: { json: z.input<Schema> }; out: { json: z.output<Schema> } }

/** Checks a request's JSON body. A bad one becomes a problem like any other. */
export function jsonBody<Schema extends z.ZodType>(
  schema: Schema,
): MiddlewareHandler<object, string, JsonInput<Schema>> {
  return zValidator('json', schema, (result) => {
    if (!result.success) fail('The request is not valid.', z.prettifyError(result.error))
  }) as unknown as MiddlewareHandler<object, string, JsonInput<Schema>> // zValidator's own type cannot follow a generic schema.
}

const capture = z.string()
export const index = z.int().min(0)
export const place = z.object({ function: z.string(), file: z.string(), line: z.int() })

/**
 * Says which captures a report reads, and how they are combined and filtered. Every report's request has these fields
 * beside its own.
 */
export const subject = z.object({
  capture,
  also: z.array(capture).default([]),
  base: z.array(capture).default([]),
  baseMode: z.enum(BASE_MODES).default('compare'),
  normalize: z.boolean().default(false),
  periods: z.boolean().optional(),
  by: z.enum(BASES).optional(),
  operations: z.tuple([z.number(), z.number()]).optional(),
  sampleIndex: z.string().optional(),
  options: viewOptionsSchema.default({}),
})
export type Subject = z.input<typeof subject>

/** The files and the question that the engine is called with. */
export async function questionOf(
  { incidents, infos }: Pick<Services, 'incidents' | 'infos'>,
  body: z.output<typeof subject>,
): Promise<[CaptureFile[], Question]> {
  const { capture: first, also, base, baseMode, normalize, periods, by, operations, sampleIndex, options } = body
  const incident = incidents.current
  const captures = [first, ...also, ...base].map((id) => incident.capture(id))
  incident.show(captures)
  const question = { baseCount: base.length, baseMode, normalize, periods, by, operations, sampleIndex, options }
  // Only a side with several captures can span a restart, and finding one may mean reading other captures.
  const labels =
    isComparison(question) && captures.length > 2
      ? await runLabels(infos, incident, captures)
      : captures.map((each) => runLabelOf(each, []))
  return [captures.map((each) => incident.fileOf(each)), { ...question, labels }]
}

/** Returns the engine with the request's ticket attached, so that the page can drop the call. */
export const engineFor = (engine: Engine, c: Context): Pick<Engine, 'call'> => engine.under(c.req.header(TICKET_HEADER))
