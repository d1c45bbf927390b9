// The words of a comparison of incidents, which the terminal, the window and the saved pages share.
import { percentText } from '../compare/report'
import { shortName } from '../go/names'
import {
  type ChangedCall,
  type ComparedFinding,
  type FindingStatus,
  type IncidentComparison,
  type MeasureRow,
  VERDICT_WORDS,
} from '../incident-comparison/model'
import { formatRow } from '../incident-comparison/rows'
import { printable } from '../text/strings'
import { plural } from '../text/units'
import { type Fact, statusWords, whereText } from './findings'

export const MEASURE_HEADINGS = ['Measure', 'Before', 'After', 'Change', 'Verdict']
export const CAUSES_HEADING = 'Calls that account for the difference'

const STATUS_HEADINGS: Record<FindingStatus, string> = {
  new: 'New findings',
  gone: 'Findings that are gone',
  unchanged: 'Findings on both sides',
  unchecked: 'Findings that could be checked on only one side',
}

export function measureCells({ name, unit, base, value, verdict }: MeasureRow): string[] {
  const figure = (amount: number | null): string => (amount === null ? '–' : formatRow(unit, amount))
  const isShown = base !== null && value !== null
  const change = !isShown
    ? ''
    : base > 0 && value >= 2 * base
      ? `×${(value / base).toFixed(value < 10 * base ? 1 : 0)}`
      : percentText({ base, value, significant: null })
  return [name, figure(base), figure(value), change, VERDICT_WORDS[verdict]]
}

export const sideFacts = ({ sides }: IncidentComparison): Fact[] =>
  (['before', 'after'] as const).map((which) => {
    const { name, process, captures } = sides[which]
    return [
      which === 'before' ? 'Before' : 'After',
      `${name} (${name.includes(process) ? '' : `${process}, `}${plural(captures, 'capture')})`,
    ]
  })

export const causeFacts = ({ evidence, effects }: ChangedCall): Fact[] => [
  ['Evidence', evidence],
  ...effects.map((effect): Fact => ['Related', `${shortName(effect.function)}: ${effect.evidence}`]),
]

export const statusSections = ({ findings }: IncidentComparison): { heading: string; items: ComparedFinding[] }[] =>
  Object.entries(STATUS_HEADINGS)
    .map(([status, heading]) => ({ heading, items: findings.filter((each) => each.status === status) }))
    .filter(({ items }) => items.length > 0)

export const findingWords = (finding: ComparedFinding): string =>
  [finding.severity, ...statusWords(finding), ...(finding.status === 'unchecked' ? [finding.side] : [])]
    .join(', ')
    .toLowerCase()

export function incidentComparisonText(comparison: IncidentComparison): string {
  const { overview, measures, causes } = comparison
  const table = [MEASURE_HEADINGS, ...measures.map(measureCells)]
  const widths = MEASURE_HEADINGS.map((_, i) => Math.max(...table.map((cells) => cells[i].length)))
  const line = (cells: string[]): string =>
    cells.map((cell, i) => (i === 0 ? cell.padEnd(widths[i]) : i < 4 ? cell.padStart(widths[i]) : cell)).join('  ')
  const notes = measures.filter((row) => row.notes.length > 0).map((row) => `${row.name}: ${row.notes.join(' ')}`)
  const blocks = [
    sideFacts(comparison).map(([name, text]) => `${name}: ${text}`),
    overview,
    table.map(line),
    notes,
    causes.length > 0 ? [CAUSES_HEADING] : [],
    ...causes.map((cause, i) => [
      `${i + 1}. ${whereText(cause)}`,
      ...causeFacts(cause).map(([name, text]) => `   ${name}: ${text}`),
    ]),
    ...statusSections(comparison).map(({ heading, items }) => [
      heading,
      ...items.flatMap((each) => [
        `- ${each.title}  [${findingWords(each)}]`,
        `  ${whereText(each)}`,
        ...(each.status === 'new' ? [`  ${each.evidence}`] : []),
      ]),
    ]),
  ]
  return `${blocks
    .filter(({ length }) => length > 0)
    .map((lines) => lines.map(printable).join('\n'))
    .join('\n\n')}\n`
}
