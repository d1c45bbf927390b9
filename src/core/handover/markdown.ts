import type { Finding } from '../findings/model'
import { goroutines } from '../goroutines/naming'
import type { DumpReport } from '../goroutines/report'
import { containerText } from '../incident/containers'
import { limitsText } from '../memory/parts'
import {
  checkedText,
  findingFacts,
  findingSections,
  LARGEST_HEADING,
  largestRows,
  largestTitle,
  statusWords,
  whereText,
} from '../print/findings'
import { groupMarkdown, isFlagged, verdictsText, verdictWord } from '../print/goroutines'
import { escapeMarkdown as escape, fenced } from '../text/markup'
import { printable } from '../text/strings'
import { displayValue, percent, plural, withCommas } from '../text/units'
import type { HotLine, ProfileFigures } from './figures'
import { type Handover, HOT_LINES_NOTE, markText, type ProcessPart, summaryTable, totalText, utcTime } from './model'

/** A ticket has room for less than a page of its own. */
const ROWS = 10

export function handoverMarkdown({ title, fields, notes, findings, processes, sections, warnings }: Handover): string {
  const blocks = [
    `# ${escape(title)}`,
    list(fields.map(([label, text]) => `**${label}:** ${escape(text)}`)),
    ...warnings.map(warning),
    ...(notes.trim() ? ['## Notes', inertNotes(notes)] : []),
    '## Findings',
    ...findings.overview.map(escape),
    ...findingSections(findings).flatMap(({ heading, items }) => [`### ${heading}`, ...items.flatMap(findingBlocks)]),
    findings.largest.length > 0 ? `### ${LARGEST_HEADING}` : '',
    ...findings.largest.map((own) => table([escape(largestTitle(own, findings)), 'Value', 'Share'], largestRows(own))),
    checkedText(findings),
    ...processes.flatMap(processBlocks),
    ...sections.flatMap((section) => [
      `## ${escape(section.title)}`,
      escape(section.subtitle),
      ...('figures' in section ? figureBlocks(section.figures) : goroutineBlocks(section.goroutines)),
    ]),
  ]
  return `${blocks.filter(Boolean).join('\n\n')}\n`
}

export const list = (items: string[]): string => items.map((item) => `- ${item}`).join('\n')
export const warning = (text: string): string => `> **Warning:** ${escape(text)}`

/** The first column is text, and the others are figures. */
export function table(head: string[], rows: string[][]): string {
  const row = (cells: string[]): string => `| ${cells.join(' | ')} |`
  const lines = [
    row(head),
    row(head.map((_, i) => (i === 0 ? '---' : '---:'))),
    ...rows.map((cells) => row(cells.map(escape))),
  ]
  return rows.length > 0 ? lines.join('\n') : ''
}

/**
 * Notes are Markdown already, but they may have come in a bundle: no HTML, no image to fetch, and no fence left open.
 */
function inertNotes(notes: string): string {
  let fence = ''
  const lines = notes
    .trim()
    .split(/\r\n?|\n/)
    .map(printable)
    .map((line) => {
      const mark = /^(`{3,}(?=[^`]*$)|~{3,})/.exec(line)?.[1] ?? ''
      const isCode = fence !== '' || mark !== ''
      if (fence === '') fence = mark
      else if (line.trim().startsWith(fence) && /^ {0,3}(`+|~+)\s*$/.test(line)) fence = ''
      return isCode
        ? line
        : line
            .replace(/<(?=[a-z/!?])/gi, '&lt;')
            .replaceAll('![', '!\\[')
            .replace(/^(\s+)(?=```|~~~)/, '$1\\')
    })
  return [...lines, ...(fence ? [fence] : [])].join('\n')
}

const findingBlocks = ([finding, number]: [Finding, number]): string[] => [
  `**${number}. ${escape(finding.title)}** (${statusWords(finding).join(', ').toLowerCase()}): ${escape(whereText(finding))}`,
  list(findingFacts(finding).map(([name, text]) => `${name}: ${escape(text)}`)),
]

function processBlocks({ timeline, commandLines, memory }: ProcessPart): string[] {
  const { head, rows } = summaryTable(timeline)
  const size = (bytes: number): string => displayValue(bytes, 'bytes')
  return [
    `## Summary: ${escape(timeline.process)}`,
    timeline.container ? escape(containerText(timeline.container)) : '',
    commandLines.length > 0 ? fenced(commandLines, 'sh') : '',
    ...timeline.warnings.map(warning),
    table(head, rows),
    list(timeline.marks.map((mark) => `${utcTime(mark.start)}: ${escape(markText(mark))}`)),
    ...(memory
      ? [
          `Where the memory is at ${utcTime(memory.time)}, of ${size(memory.footprint ?? 0)}:`,
          table(
            ['Part', 'Size'],
            memory.parts.map(({ label, bytes }) => [label, size(bytes)]),
          ),
          escape(`${limitsText(memory)} Not counted: ${memory.unseen.join(' ')}`.trim()),
        ]
      : []),
  ]
}

function figureBlocks(figures: ProfileFigures): string[] {
  const { unit, total, rows, hotLines, warnings } = figures
  const sum = totalText(figures)
  const figure = (value: number): string[] => [displayValue(value, unit), percent(value, total)]
  const hotLine = ({ label, cost, line, excerpt }: HotLine): string[] => [
    `**${figure(cost).join(', ')}:** ${escape(label)}`,
    excerpt?.mismatch ? warning(`This file does not match the build. ${excerpt.mismatch}`) : '',
    excerpt
      ? fenced(
          excerpt.lines.map(
            (text, i) => `${excerpt.first + i === line ? '>' : ' '} ${String(excerpt.first + i).padStart(4)}  ${text}`,
          ),
          'go',
        )
      : '',
  ]
  return [
    ...warnings.map(warning),
    `${escape(sum.label)}: **${escape(sum.figure)}**${escape(sum.rest)}`,
    table(
      ['Function', 'flat', 'flat%', 'cum', 'cum%'],
      rows.slice(0, ROWS).map(({ label, values: [{ flat, cum }] }) => [label, ...figure(flat), ...figure(cum)]),
    ),
    ...(hotLines.length > 0 ? ['### Hot lines', HOT_LINES_NOTE, ...hotLines.flatMap(hotLine)] : []),
  ]
}

function goroutineBlocks(report: DumpReport): string[] {
  const { crash, groups, groupCount, dumps, total, warnings } = report
  const calm = groups.filter((group) => !isFlagged(group))
  return [
    ...warnings.map(warning),
    crash ? fenced(crash.message.split('\n'), 'text') : '',
    `${goroutines(total)}. ${escape(verdictsText(report))}`,
    ...groups.filter(isFlagged).map((group) => groupMarkdown(group, dumps).trimEnd()),
    table(
      ['Group', 'Goroutines', 'Verdict'],
      calm.map((group) => [group.name, withCommas(group.count), verdictWord(group)]),
    ),
    groupCount > groups.length ? `And ${plural(groupCount - groups.length, 'more group')}.` : '',
  ]
}
