import { zValidator } from '@hono/zod-validator'
import type { Context, MiddlewareHandler } from 'hono'
import { z } from 'zod'
import { fail } from '../../core/problem'
import { TICKET_HEADER } from '../../core/protocol'
import { isComparison, type Question } from '../../core/query/resolve'
import { splitId } from '../../core/query/sides'
import { BASE_MODES, BASES } from '../../core/query/url'
import { GRANULARITIES } from '../../core/reports/nodes'
import { FILTER_NAMES, SWITCH_NAMES, type ViewOptions, viewOptionsOf } from '../../core/reports/view'
import { TRACE_PROFILES } from '../../core/trace/waits'
import type { Engine } from '../engine/engine'
import type { CaptureFile } from '../files/read'
import type { Capture } from '../incidents/format'
import type { Incident } from '../incidents/incident'
import { comparedLabel, runLabels } from '../incidents/processes'
import { rootsFor, type Services } from '../services/services'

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
    if (result.success) return
    // The fields that a user types have messages of our own. Those are whole sentences, and zod's own have no full stop.
    const typed = result.error.issues.find(({ message }) => message.endsWith('.'))
    if (typed) fail(typed.message, 'Correct it, and try again.')
    fail('The request is not valid.', z.prettifyError(result.error))
  }) as unknown as MiddlewareHandler<object, string, JsonInput<Schema>> // zValidator's own type cannot follow a generic schema.
}

const capture = z.string()
export const index = z.int().min(0)
export const range = z.object({ start: z.number(), end: z.number() })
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
  /** Where `capture` is a trace. */
  part: z.object({ profile: z.enum(TRACE_PROFILES), range: range.optional(), group: z.string().optional() }).optional(),
})
export type Subject = z.input<typeof subject>

/** Finds a capture in the open incident, or in the one that its id names. */
function captureNamed(
  { incidents }: Pick<Services, 'incidents'>,
  id: string,
): { incident: Incident; capture: Capture } {
  const named = splitId(id)
  const incident = named.incident === undefined ? incidents.current : incidents.get(named.incident)
  return { incident, capture: incident.capture(named.capture) }
}

/** The files and the question that the engine is called with. `readsLines` says that the answer has figures by line. */
export async function questionOf(
  services: Services,
  body: z.output<typeof subject>,
  readsLines = body.options.granularity === 'lines',
): Promise<[CaptureFile[], Question]> {
  const { incidents, infos, engine } = services
  const { capture: first, also, base, baseMode, normalize, periods, by, operations, sampleIndex, options } = body
  const incident = incidents.current
  const named = [first, ...also, ...base].map((id) => captureNamed(services, id))
  const captures = named.filter((each) => each.incident === incident).map((each) => each.capture)
  incident.show(captures)
  const question = { baseCount: base.length, baseMode, normalize, periods, by, operations, sampleIndex, options }
  // Only a side with several captures can span a restart, and finding one may mean reading other captures.
  const placed = isComparison(question) && named.length > 2 ? await runLabels(infos, incident, captures) : []
  const labels = named.map(
    (each) => placed[captures.indexOf(each.capture)] ?? comparedLabel(each.capture, each.incident !== incident),
  )
  const files = named.map((each) => ({
    ...each.incident.fileOf(each.capture),
    ...(each.capture.kind === 'trace' && { part: body.part }),
  }))
  if (!readsLines || !isComparison(question)) return [files, { ...question, labels }]

  const ends = [named[named.length - 1], named[0]]
  const [before, after] = await Promise.all(ends.map((each) => rootsFor(services, each.incident, each.capture)))
  const sourceDiffs = await engine.call('sourceDiffs', [files[files.length - 1], files[0]], before, after)
  return [files, { ...question, labels, sourceDiffs: sourceDiffs.length > 0 ? sourceDiffs : undefined }]
}

/** Returns the engine with the request's ticket attached, so that the page can drop the call. */
export const engineFor = (engine: Engine, c: Context): Pick<Engine, 'call'> => engine.under(c.req.header(TICKET_HEADER))
