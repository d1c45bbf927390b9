import type { TraceFindings } from '../findings/trace'
import { printable } from '../text/strings'
import { plural, wholePercent, withCommas } from '../text/units'
import type { TraceFigures, WorkDetails } from '../trace/answers'
import { type GroupFigures, isSystem } from '../trace/groups'
import { lengthOf } from '../trace/spans'
import { causeSentences, groupText, splitText, timeText } from '../trace/words'
import { findingLines } from './findings'

export interface TraceReport extends TraceFigures, TraceFindings {
  /** The slowest of each region, task and kind of request. */
  slowest: (WorkDetails & { group: string })[]
}

const GROUPS_SHOWN = 12
const CAUSES_SHOWN = 3

function groupLines(groups: GroupFigures[]): string[] {
  const rows = [
    ['count', 'median', 'p99', 'max', 'kind and name'],
    ...groups.flatMap((group) => [
      [
        withCommas(group.count),
        ...[group.medianNanos, group.p99Nanos, group.maxNanos].map(timeText),
        `${group.kind} ${groupText(group)}${group.open > 0 ? ` (${withCommas(group.open)} open)` : ''}`,
      ],
      ['', '', '', '', `    ${splitText(group)}`],
    ]),
  ]
  const widths = [0, 1, 2, 3].map((column) => rows.reduce((most, row) => Math.max(most, row[column].length), 0))
  return rows.map((row) => row.map((cell, i) => cell.padStart(widths.at(i) ?? 0)).join('  '))
}

export function traceText(report: TraceReport): string {
  const { overview, findings, groups, slowest, collections, pauses, runnable, range } = report
  const own = groups.filter(({ kind, name }) => kind !== 'goroutine' || !isSystem(name))
  const lines = [
    ...overview,
    `On average ${runnable.toFixed(2)} goroutines waited for a processor. There ${collections === 1 ? 'was' : 'were'} ${plural(collections, 'GC cycle')}, and the world was ${pauses.count > 0 ? `stopped for ${timeText(pauses.nanos)} (${wholePercent(pauses.nanos / lengthOf(range))})` : 'never stopped'}.`,
    ...findings.flatMap((finding, i) => ['', ...findingLines(finding, i + 1)]),
    ...['', 'Where the time went', '', ...groupLines(own.slice(0, GROUPS_SHOWN))],
    ...(own.length > GROUPS_SHOWN ? [`${plural(own.length - GROUPS_SHOWN, 'more group')}: see -json.`] : []),
    ...slowest.slice(0, GROUPS_SHOWN / 2).flatMap((work) => {
      const group = groups.find(({ key }) => key === work.group) as GroupFigures
      return [
        '',
        `The slowest ${group.kind} ${groupText(group)}: ${timeText(lengthOf(work))}${work.isOpen ? ' or more' : ''}, from ${timeText(work.start)}, in goroutine ${work.goroutine}`,
        ...work.causes.slice(0, CAUSES_SHOWN).map((cause) => `   ${causeSentences(cause).join(' ')}`),
      ]
    }),
  ]
  return `${lines.map(printable).join('\n')}\n`
}
