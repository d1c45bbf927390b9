import { z } from 'zod'
import { IN_USE_READINGS } from '../../core/profile/heap-reading'
import { accessSchema } from '../targets/access-schema'

/** What a command line asks the workbench to open. Paths are absolute, since it may be handed to a running instance. */
export const launchSchema = z.object({
  sources: z.array(z.string()),
  sourceFolders: z.array(z.string()).default([]),
  base: z.array(z.string()).optional(),
  /** The flags, as the page's URL spells them. */
  query: z.string().optional(),
  revision: z.string().optional(),
  mainModule: z.string().optional(),
  inUse: z.enum(IN_USE_READINGS).optional(),
  seconds: z.number().optional(),
  access: accessSchema.optional(),
})

export type Launch = z.infer<typeof launchSchema>

/**
 * How the launcher hands a launch to Electron: Chromium would read arguments as its own, and `ps` would show a
 * password.
 */
export const LAUNCH_VARIABLE = 'PROFDESK_LAUNCH'
