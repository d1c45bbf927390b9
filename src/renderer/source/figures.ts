import type { NodeChange } from '../../core/compare/comparison'
import { signed, significanceText } from '../../core/compare/report'
import type { ListedLine, Listing } from '../../core/reports/listing'
import { percent } from '../../core/text/units'
import type { Analysis } from '../analysis/analysis'
import { toneOf } from '../shared/ChangeText'

export interface Figure {
  text: string
  title: string
  /** From 0 to 1, against the hottest line of the file. */
  heat: number
  tone: string
}

/** One column of figures beside the source. */
export interface GutterColumn {
  heading: string
  /** The characters of its longest figure. */
  length: number
  figureOf(cost: ListedLine): Figure | null
}

/**
 * A dump has one figure to a line: the goroutines that pass through it. A column that says nothing new gives its room
 * to the code.
 */
export function gutterColumns(
  { lines, total }: Listing,
  { capture, outcome, isDifference, active: { format } }: Analysis,
): GutterColumn[] {
  const hottest = lines.reduce((most, { flat, cum }) => Math.max(most, Math.abs(flat), Math.abs(cum)), 0) || 1
  const column = (field: 'flat' | 'cum', heading: string): GutterColumn => {
    const figureOf = (cost: ListedLine & { change?: NodeChange }): Figure | null => {
      const [value, change] = [cost[field], cost.change?.[field]]
      // The root keeps small costs visible.
      const heat = Math.sqrt(Math.abs(value) / hottest)
      if (!change)
        return value === 0
          ? null
          : {
              text: format(value),
              title: `${field} ${percent(value, total)}`,
              heat,
              tone: !isDifference ? '' : value < 0 ? 'better' : 'worse',
            }
      const title = `${field} ${format(change.base)} to ${format(change.value)}: ${significanceText(change, format)}`
      return change.base === 0 && change.value === 0
        ? null
        : { text: signed(value, format), title, heat, tone: toneOf(change) }
    }
    return {
      heading: outcome ? `Δ ${heading}` : heading,
      figureOf,
      length: lines.reduce((most, cost) => Math.max(most, figureOf(cost)?.text.length ?? 0), heading.length),
    }
  }

  if (capture.kind === 'dump') return [column('cum', 'count')]
  if (lines.every(({ flat }) => flat === 0)) return [column('cum', 'cum')]
  return lines.every(({ flat, cum }) => flat === cum)
    ? [column('flat', 'flat, cum')]
    : [column('flat', 'flat'), column('cum', 'cum')]
}
