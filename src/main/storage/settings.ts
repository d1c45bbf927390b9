import { join } from 'node:path'
import { z } from 'zod'
import { EDITOR_IDS } from '../../core/editors'
import type { Problem } from '../../core/problem'
import { JsonFile } from './json-file'

const RECENTS_KEPT = 12

const editor = z.enum(EDITOR_IDS)
/** For each split of the window, the percentage of each pane. */
const panes = z.record(z.string(), z.record(z.string(), z.number()))

/** The settings that the page may change. */
export const preferencesSchema = z
  .object({ editor, panes, flameUpwards: z.boolean(), foldsFrames: z.boolean() })
  .partial()
export type Preferences = z.infer<typeof preferencesSchema>

const recentSchema = z.object({ kind: z.enum(['file', 'folder', 'target']), source: z.string() })
export type Recent = z.infer<typeof recentSchema>

const windowSchema = z.object({
  x: z.number(),
  y: z.number(),
  width: z.number(),
  height: z.number(),
  maximized: z.boolean(),
})

const settingsSchema = z.looseObject({
  version: z.literal(1),
  recents: z.array(recentSchema).default([]),
  sourceFolders: z.array(z.string()).default([]),
  preferences: preferencesSchema.default({}),
  window: windowSchema.optional(),
  /** The id of the one that was open last. */
  incident: z.string().optional(),
})

export type Settings = JsonFile<z.infer<typeof settingsSchema>>

export function openSettings(home: string, report: (problem: Problem) => void): Settings {
  return new JsonFile(join(home, 'settings.json'), settingsSchema, 1, report)
}

export function rememberRecent(settings: Settings, recent: Recent): void {
  settings.update(({ recents }) => ({
    recents: [recent, ...recents.filter(({ source }) => source !== recent.source)].slice(0, RECENTS_KEPT),
  }))
}
