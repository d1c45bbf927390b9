import type { ReactNode } from 'react'
import { signed } from '../../core/compare/wording'
import { percent } from '../../core/text/numbers'
import type { Analysis } from '../analysis/analysis'
import { BOTH_QUESTION } from '../analysis/measures'

function percentagesOf({ subject: { baseMode }, isOfBase, base }: Analysis): string {
  if (isOfBase) return "As pprof's -diff_base: percentages are of the base's total."
  if (base !== 0)
    return "A label filter has taken the base's mark, so percentages are of both sides together, as in pprof."
  if (baseMode === 'diff_base')
    return "The base has none, so percentages are of the new total, as in pprof's -diff_base."
  if (baseMode === 'base') return "As pprof's -base: percentages are of all changes, up or down."
  return 'A frame is as wide as all its changes, up or down, and percentages are of those.'
}

/** The line above the panes: which question they answer, or what a comparison found. */
export function Headline({ analysis }: { analysis: Analysis }): ReactNode {
  const { outcome, active, measures, isDifference } = analysis
  if (outcome) {
    return (
      <div className="outcome" role="status">
        <strong>{outcome.summary}</strong>
        <p>{outcome.method}</p>
      </div>
    )
  }
  const difference = `What changed? ${percentagesOf(analysis)}`
  const text = isDifference ? difference : measures.length > 1 ? BOTH_QUESTION : active.question
  const [, question, answer] = /^([^?]*\?)?(.*)/s.exec(text) ?? []
  return (
    <div className="question">
      <p className="grow clip" title={text}>
        <strong>{question}</strong>
        {answer}
      </p>
      {measures.length === 1 && (
        <p className="question-total clip">
          <Total analysis={analysis} />
        </p>
      )}
    </div>
  )
}

function Total({
  analysis: {
    active: { format, noun },
    total,
    shown,
    net,
    base,
    isDifference,
    isOfBase,
    subject,
  },
}: {
  analysis: Analysis
}): ReactNode {
  if (isDifference) {
    // Under -diff_base the two sides have not cancelled yet, so their sums are no gains and losses.
    const parts =
      isOfBase || base !== 0 || subject.baseMode === 'diff_base'
        ? `on ${format(base)}${isOfBase && Math.abs(base) !== total ? ` (of ${format(total)})` : ''}`
        : `(${signed((shown + net) / 2, format)}, ${format((net - shown) / 2)})`
    return (
      <>
        <strong>{signed(net, format)}</strong> net {parts}
      </>
    )
  }
  return (
    <>
      <strong>{format(shown)}</strong> {shown !== total && `(${percent(shown, total)}) of ${format(total)} `}
      {noun}
    </>
  )
}
