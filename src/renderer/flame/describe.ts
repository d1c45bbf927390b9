import { significanceText, signed } from '../../core/compare/report'
import type { Flame } from '../../core/reports/flame'
import type { Fold } from '../../core/reports/folds'
import { percent } from '../../core/text/units'
import type { ShownMeasure } from '../analysis/analysis'
import { currentQuery } from '../state/query'
import { functionOf, subjectLabel } from './frames'
import type { GraphDescription } from './picture'

/** Words a graph for an exported picture, whose reader has no breadcrumbs, search field or tooltip of ours. */
export function describeGraph(
  flame: Flame,
  folds: Fold[],
  { format, noun }: ShownMeasure,
  isDifference: boolean,
): GraphDescription {
  const { frames, trail, total, matches } = flame
  const [top, isZoomed] = [frames[0], trail.length > 1]
  // In a comparison or a difference, a width is no amount of anything.
  const hasAmounts = !isDifference && !top.change
  const figure = (value: number): string =>
    `${isDifference ? signed(value, format) : format(value)} (${percent(value, total)})`
  const nameOf = (index: number): string => functionOf(frames[index]) ?? subjectLabel(frames[index].subject)
  const figuresOf = (index: number): string => {
    const { flat, cum, change, subject } = frames[index]
    if (change) return `${format(change.base)} → ${format(change.value)}, ${significanceText(change)}`
    return subject.kind === 'function' ? `flat ${figure(flat)}, cum ${figure(cum)}` : `cum ${figure(cum)}`
  }
  const zoom = hasAmounts
    ? `${format(top.cum)} ${noun}, which is ${percent(top.cum, total)} of the total of ${format(total)}`
    : figuresOf(0)
  const matched =
    matches &&
    (hasAmounts
      ? `${format(matches.width)} ${noun}, which is ${percent(matches.width, total)} of the total${isZoomed ? ` and ${percent(matches.inZoom, top.width)} of this picture` : ''}`
      : `${percent(matches.inZoom, top.width)} of this picture`)
  return {
    notes: [
      isZoomed && `Zoomed in on ${subjectLabel(top.subject)}: ${zoom}.`,
      matched && `The search for “${currentQuery().search}” matches ${matched}.`,
    ].filter((note) => typeof note === 'string'),
    tooltipOf: (index) => [...(folds.find(([first]) => first === index) ?? [index]).map(nameOf), figuresOf(index)],
  }
}
