import { signed } from '../../core/compare/wording'
import { viewFlags } from '../../core/reports/view'
import { currentQuery } from '../state/query'
import { currentWorkspace } from '../state/workspace'
import type { Analysis } from '../analysis/analysis'

/** The lines above an exported flame graph. It is read far from the window, so they name all that changes its meaning. */
export function pictureTitle(analysis: Analysis): string[] {
  const { capture, also = [], base = [], baseMode, normalize, options = {} } = analysis.subject
  const { zoom = [], inverted } = currentQuery()
  const sides = [[capture, ...also], base].filter((ids) => ids.length > 0).map(sideName)
  const method = analysis.outcome
    ? [`-by=${analysis.outcome.by}`]
    : base.length > 0
      ? [`-${baseMode}`, ...(normalize ? ['-normalize'] : [])]
      : []
  const figure = figureOf(analysis)
  return [
    [sides.join(' vs ') + (inverted ? ', inverted' : ''), ...method, ...viewFlags(options)].join('  '),
    zoom.length > 0 ? `Zoomed in.${figure && ` The whole: ${figure}`}` : figure,
  ].filter((line) => line !== '')
}

function sideName([first, ...others]: string[]): string {
  const name = currentWorkspace()?.captures.find(({ id }) => id === first)?.name ?? 'a closed capture'
  return others.length > 0 ? `${name} and ${others.length} more` : name
}

function figureOf({ outcome, measures, active: { format, noun }, isDifference, net, shown }: Analysis): string {
  if (outcome) return outcome.summary
  // Each of the two graphs has its own.
  if (measures.length > 1) return ''
  return isDifference ? `${signed(net, format)} ${noun}, net` : `${format(shown)} ${noun}`
}
