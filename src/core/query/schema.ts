import { z } from 'zod'
import { FILTER_NAMES, GRANULARITIES, SWITCH_NAMES, type ViewOptions, viewOptionsOf } from '../reports/view'

export const viewOptionsSchema: z.ZodType<ViewOptions, ViewOptions> = z
  .object({
    ...Object.fromEntries(FILTER_NAMES.map((name) => [name, z.string().max(65_536)])),
    ...Object.fromEntries(SWITCH_NAMES.map((name) => [name, z.boolean()])),
    granularity: z.enum(GRANULARITIES),
  })
  .partial()
  .transform(viewOptionsOf)
