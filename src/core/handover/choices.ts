/** What an export can leave out, since each may hold secrets. */
export const OPTIONAL_PARTS = ['source', 'notes', 'labels', 'logs', 'commandLines'] as const

export type Choices = Record<(typeof OPTIONAL_PARTS)[number], boolean>

/** Those that change no view and most often hold secrets stay behind unless they are asked for. */
export const USUAL_CHOICES: Choices = { source: true, notes: true, labels: true, logs: false, commandLines: false }

export const EXPORT_FORMATS = ['zip', 'html', 'md'] as const
export type ExportFormat = (typeof EXPORT_FORMATS)[number]
