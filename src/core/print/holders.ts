import type { Holder, Holders } from '../heap/holders'
import { printable } from '../text/strings'
import { displayValue, percent, plural, withCommas } from '../text/units'
import { whereText } from './findings'

const LINES_SHOWN = 3
/** Smaller holders are summed in one line, unless the user asks for a number of them. */
const LEAST_SHARE = 0.005
const USUAL_COUNT = 15

const size = (bytes: number): string => displayValue(bytes, 'bytes')

/** `count` is how many holders to list, and 0 lists all. */
export function holdersText({ total, holders }: Holders, count?: number): string {
  const held = holders.filter(({ kind }) => kind !== 'garbage')
  const large = held.filter(({ bytes }) => bytes >= total * LEAST_SHARE).slice(0, USUAL_COUNT)
  const shown = count === undefined ? large : held.slice(0, count || undefined)
  const rest = held.slice(shown.length)
  const sum = (some: Holder[], field: 'bytes' | 'objects'): number => some.reduce((all, each) => all + each[field], 0)
  const figures = (some: Holder[]): string[] => [
    size(sum(some, 'bytes')),
    percent(sum(some, 'bytes'), total),
    withCommas(sum(some, 'objects')),
  ]
  const rowsOf = (holder: Holder): string[][] => {
    const { root, goroutines = 1, path, allocatedAt } = holder
    const details = [
      ...(path.length > 0 ? [path.map((step) => `→ ${step}`).join(' ')] : []),
      ...allocatedAt
        .filter(({ bytes }, i) => i < LINES_SHOWN && bytes >= holder.bytes / 20)
        .map((line) => `${size(line.bytes)} allocated in ${whereText(line)}`),
    ]
    return [
      [...figures([holder]), goroutines > 1 ? `${root} (${plural(goroutines, 'goroutine')})` : root],
      ...details.map((text) => ['', '', '', `    ${text}`]),
    ]
  }
  const rows = [
    ['held', 'share', 'objects', 'holder'],
    ...shown.flatMap(rowsOf),
    ...(rest.length > 0 ? [[...figures(rest), plural(rest.length, 'smaller holder')]] : []),
    ...holders.filter(({ kind }) => kind === 'garbage').flatMap(rowsOf),
  ]
  const widths = [0, 1, 2].map((column) => rows.reduce((most, row) => Math.max(most, row[column].length), 0))
  const lines = rows.map((row) => row.map((cell, i) => printable(cell).padStart(widths.at(i) ?? 0)).join('  '))
  return `The heap has ${size(total)} in ${plural(sum(holders, 'objects'), 'object')}.\n\n${lines.join('\n')}\n`
}
