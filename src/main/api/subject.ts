import { z } from 'zod'
import { runLabelOf } from '../../core/incident/model'
import { BASES } from '../../core/query/basis'
import { isComparison, type Question } from '../../core/query/resolve'
import { viewOptionsSchema } from '../../core/query/schema'
import { BASE_MODES } from '../../core/query/url'
import type { CaptureFile } from '../files/stamp'
import { runLabels } from '../incidents/processes'
import type { Services } from '../services/services'

const capture = z.string()

/** Which captures, combined and filtered how. Every report's request has these fields beside its own. */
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
  const question = { baseCount: base.length, baseMode, normalize, periods, by, operations, sampleIndex, options }
  // Only a side with several captures can span a restart, and finding one may mean reading other captures.
  const labels =
    isComparison(question) && captures.length > 2
      ? await runLabels(infos, incident, captures)
      : captures.map((each) => runLabelOf(each, []))
  return [captures.map((each) => incident.fileOf(each)), { ...question, labels }]
}
