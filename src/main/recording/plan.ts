import { z } from 'zod'
import { DEFAULT_BUDGET_BYTES } from './budget'

const seconds = z.int().min(0).max(3600)

/** What one round takes beyond the snapshots. */
export const planSchema = z.object({
  /** Of the CPU profile and of deltas. With 0 there are neither. */
  seconds: seconds.default(10),
  deltas: z.boolean().default(false),
  /** With 0 there is no trace. */
  traceSeconds: seconds.default(0),
  /** The user has been told what a dump of many goroutines costs. */
  dumpsMany: z.boolean().default(false),
})
export type Plan = z.infer<typeof planSchema>

export const scheduleSchema = z.object({
  everySeconds: z
    .number()
    .min(0.1)
    .max(7 * 24 * 3600),
  /** Of rounds on the schedule. Without it, until stopped. */
  count: z.int().min(1).optional(),
  budgetBytes: z.number().positive().default(DEFAULT_BUDGET_BYTES),
  heapAbove: z.number().positive().optional(),
  goroutinesAbove: z.number().positive().optional(),
})
export type Schedule = z.infer<typeof scheduleSchema>
