import { z } from 'zod'
import { BASES } from '../../core/query/basis'
import { viewOptionsSchema } from '../../core/query/schema'
import { BASE_MODES } from '../../core/query/url'
import type { CaptureFile } from '../files/stamp'
import type { Question } from '../engine/question'
import type { Incident } from '../incidents/incident'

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

export function questionOf(incident: Incident, body: z.output<typeof subject>): [CaptureFile[], Question] {
  const { capture: first, also, base, baseMode, normalize, periods, by, operations, sampleIndex, options } = body
  const captures = [first, ...also, ...base].map((id) => incident.capture(id))
  const isSameProcess = captures.every(({ process }) => process !== null && process === captures[0].process)
  return [
    captures.map((each) => incident.fileOf(each)),
    { baseCount: base.length, baseMode, normalize, periods, by, operations, isSameProcess, sampleIndex, options },
  ]
}
