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
const LAUNCH_VARIABLE = 'PROFDESK_LAUNCH'
/** Windows allows a variable 32,767 characters, and Linux 128 kB. A longer launch goes on in numbered variables. */
const LONGEST_PART = /[^]{1,30000}/gu

const variableOf = (part: number): string => (part === 0 ? LAUNCH_VARIABLE : `${LAUNCH_VARIABLE}_${part}`)

export const launchVariables = (launch: Launch): Record<string, string> =>
  Object.fromEntries(
    Array.from(JSON.stringify(launch).matchAll(LONGEST_PART), ([text], part) => [variableOf(part), text]),
  )

/** Takes the launch out of an environment, so that no child inherits it. Returns null if there is none. */
export function takeLaunch(env: NodeJS.ProcessEnv): Launch | null {
  let text = ''
  for (let part = 0; env[variableOf(part)]; part++) {
    text += env[variableOf(part)]
    delete env[variableOf(part)]
  }
  return text ? launchSchema.parse(JSON.parse(text)) : null
}
