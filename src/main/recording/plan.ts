import { z } from 'zod'
import { DEFAULT_BUDGET_BYTES } from './budget'

const seconds = z.int().min(0).max(3600)

/** Says what a round captures in addition to the snapshots. */
export const planSchema = z.object({
  /** The duration of the CPU profile and of the deltas. With 0, neither is taken. */
  seconds: seconds.default(10),
  deltas: z.boolean().default(false),
  /** With 0 there is no trace. */
  traceSeconds: seconds.default(0),
  /** Takes a full dump however many goroutines there are. The user has been told what that costs. */
  dumpsMany: z.boolean().default(false),
  /** Has the service collect its garbage before the heap profile. The user has been told what that costs. */
  forcesCollection: z.boolean().default(false),
})
export type Plan = z.infer<typeof planSchema>

export const scheduleSchema = z.object({
  everySeconds: z
    .number()
    .min(0.1)
    .max(7 * 24 * 3600),
  /** How many scheduled rounds to take. Without it, the recording runs until it is stopped. */
  count: z.int().min(1).optional(),
  budgetBytes: z.number().positive().default(DEFAULT_BUDGET_BYTES),
  heapAbove: z.number().positive().optional(),
  goroutinesAbove: z.number().positive().optional(),
})
export type Schedule = z.infer<typeof scheduleSchema>
