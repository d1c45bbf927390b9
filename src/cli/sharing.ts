// What `capture` and `report` have in common: which parts leave, and saying so.
import { delimiter } from 'node:path'
import { type Choices, USUAL_CHOICES } from '../core/handover/model'
import { plural } from '../core/text/units'
import type { Review } from '../main/sharing/review'
import { requireFolder } from '../main/source-code/folders'
import type { FlagValues } from './flags'
import { note, warn } from './output'

export const DOWNLOAD_FLAGS = { download_source: 'boolean', source_version: 'list' } as const
export type DownloadFlags = FlagValues<typeof DOWNLOAD_FLAGS>

export const SHARING_FLAGS = {
  ...DOWNLOAD_FLAGS,
  help: 'boolean',
  h: 'boolean',
  output: 'string',
  name: 'string',
  source_path: 'string',
  source: 'boolean',
  labels: 'boolean',
  cmdline: 'boolean',
} as const

type Flags = FlagValues<typeof SHARING_FLAGS> & { notes?: boolean; logs?: boolean }

export const choicesOf = (flags: Flags, source: boolean): Choices => ({
  source: flags.source ?? source,
  notes: flags.notes ?? USUAL_CHOICES.notes,
  labels: flags.labels ?? USUAL_CHOICES.labels,
  logs: flags.logs ?? USUAL_CHOICES.logs,
  commandLines: flags.cmdline ?? USUAL_CHOICES.commandLines,
})

export async function sourceFoldersOf({ source_path: folders = '' }: Flags): Promise<string[]> {
  return [...(await Promise.all(folders.split(delimiter).filter(Boolean).map(requireFolder))), process.cwd()]
}

/** `source` says how much of that there is, if any. */
export function noteWhatLeaves(
  { labels, commandLines, notes, logs, leftOut }: Review,
  choices: Choices,
  source: string | null,
): void {
  warn(leftOut.map((why) => `Left out ${why}`))
  const parts: [isThere: boolean, isChosen: boolean, what: string, flag: string][] = [
    [!choices.source || source !== null, choices.source, choices.source ? (source ?? '') : 'source', 'source'],
    [
      labels.length > 0,
      choices.labels,
      `the values of ${plural(labels.length, 'label')}: ${labels.map(({ key }) => key).join(', ')}`,
      'labels',
    ],
    [commandLines.length > 0, choices.commandLines, 'the command line', 'cmdline'],
    [notes !== '', choices.notes, 'the notes', 'notes'],
    [logs.length > 0, choices.logs, 'log lines around dumps', 'logs'],
  ]
  for (const [isThere, isChosen, what, flag] of parts)
    if (isThere)
      note(
        isChosen
          ? `  It includes ${what} (-${flag}=false leaves that out).`
          : `  It does not include ${what} (-${flag} adds that).`,
      )
}
