import { z } from 'zod'
import type { Access } from './access'

/** This is in a different file from the type, so that a report on the command line does not load zod. */
export const accessSchema = z
  .object({
    headers: z.array(z.string()),
    tlsCa: z.string(),
    tlsCert: z.string(),
    tlsKey: z.string(),
    tenant: z.string(),
    timeoutSeconds: z.number().positive(),
  })
  .partial() satisfies z.ZodType<Access>
