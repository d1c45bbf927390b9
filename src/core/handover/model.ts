// An incident as someone reads it who has no profdesk. HTML and Markdown say the same things in the same order.
import { isPhase, type Mark } from '../captures/moments'
import { signed } from '../compare/report'
import type { Findings } from '../findings/model'
import type { DumpReport } from '../goroutines/report'
import type { MemoryParts } from '../memory/parts'
import { capitalized } from '../text/strings'
import { displayValue, formatValue } from '../text/units'
import { formatFigure, type Timeline } from '../timeline/timeline'
import type { ProfileFigures } from './figures'

/** What an export can leave out, since each may hold secrets. */
export const OPTIONAL_PARTS = ['source', 'notes', 'labels', 'logs', 'commandLines'] as const

export type Choices = Record<(typeof OPTIONAL_PARTS)[number], boolean>

/** By default, an export leaves out the parts that change no view and most often hold secrets. */
export const USUAL_CHOICES: Choices = { source: true, notes: true, labels: true, logs: false, commandLines: false }

export const EXPORT_FORMATS = ['zip', 'html', 'md'] as const
export type ExportFormat = (typeof EXPORT_FORMATS)[number]

export interface ProcessPart {
  timeline: Timeline
  /** Lines of shell, with the latest run's first. */
  commandLines: string[]
  memory: (MemoryParts & { time: number }) | null
}

export type Section = { title: string; subtitle: string } & ({ figures: ProfileFigures } | { goroutines: DumpReport })

export interface Handover {
  title: string
  fields: [label: string, text: string][]
  notes: string
  findings: Findings
  processes: ProcessPart[]
  sections: Section[]
  warnings: string[]
}

export const FIELD_LABELS = {
  build: 'Build',
  revision: 'Revision',
  goVersion: 'Go version',
  traffic: 'Traffic',
  mainModule: 'Main module',
}
export const HOT_LINES_NOTE = 'Each line includes the cost of the library and runtime code that it calls.'

export function totalText({ sampleType, unit, total, net }: ProfileFigures): {
  label: string
  figure: string
  rest: string
} {
  const format = (value: number): string => displayValue(value, unit)
  return net === null
    ? { label: `Total ${sampleType}`, figure: format(total), rest: '' }
    : {
        label: `Net change in ${sampleType}`,
        figure: signed(net, format),
        rest: `. Percentages are of ${format(total)}`,
      }
}

/** Formats a time in UTC, since the readers of a report may be in any zone. */
export const utcTime = (time: number): string => `${new Date(time).toISOString().slice(0, 19).replace('T', ' ')} UTC`

/** Returns a table that sums up each chart. A chart with one point shows only that value. */
export function summaryTable({ charts }: Timeline): { head: string[]; rows: string[][] } {
  const isSeries = charts.some(({ points }) => points.length > 1)
  const rows = charts.map(({ id, title, points }) => {
    const totals = points.map(({ total }) => total)
    const figures = isSeries ? [totals[0], totals.reduce((a, b) => Math.max(a, b)), totals[totals.length - 1]] : totals
    return [title, ...figures.map((value) => formatFigure(id, value))]
  })
  return { head: isSeries ? ['Measure', 'First', 'Peak', 'Last'] : ['Measure', 'Value'], rows }
}

export function markText(mark: Mark): string {
  const { kind, start, end, text } = mark
  const length = formatValue(Math.round((end - start) / 1000), 'seconds')
  if (isPhase(mark)) return `${capitalized(kind)}${end - start >= 500 ? `, for ${length}` : ''}.`
  if (kind === 'gap') return `Nothing was captured${end - start >= 500 ? ` for ${length}` : ''}. ${text}`
  return kind === 'restart' ? text || 'The process has restarted.' : text
}
