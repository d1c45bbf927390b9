import { CircleSlash, FilterX } from 'lucide-react'
import { memo, type ReactNode } from 'react'
import { KINDS, type Resource } from '../../core/captures/kinds'
import { signed } from '../../core/compare/report'
import { percent } from '../../core/text/units'
import { canSayWhy, type Analysis } from '../analysis/analysis'
import { BOTH_QUESTION } from '../analysis/measures'
import { FlamePane } from '../flame/FlamePane'
import { clearFilters } from '../query/filters'
import { Button } from '../shared/Controls'
import { BesideSource, Split } from '../shared/Split'
import { EmptyState } from '../shared/States'
import { LOOKING, SourcePane, useSource } from '../source/SourcePane'
import { change, useQueryFields } from '../state/query'
import { TablePane } from '../table/TablePane'
import { late } from './late'

const WHY_EMPTY: Partial<Record<Resource, string>> = {
  cpu: 'The program was idle. Profile it for longer, or while it is under load.',
  heap: 'Go samples one allocation in every 512 kB, and reports it after the next garbage collection.',
}

const CallersPane = late('CallersPane')
const GraphPane = late('GraphPane')
const WhyPane = late('WhyPane')
const SourceWithMarks = late('SourceWithMarks', LOOKING)

const PANES = { flame: FlamePane, callers: CallersPane, graph: GraphPane, why: WhyPane }

/** Memoized, since it has nothing new to draw while the next analysis loads. */
export const ProfileView = memo(function ProfileView({ analysis }: { analysis: Analysis }): ReactNode {
  const { selection, tab = 'flame' } = useQueryFields('selection', 'tab')
  const source = useSource(analysis, selection)
  // Until the user picks a row that is here, the views mark the one that the source pane opened at.
  const picked = selection && 'name' in selection ? selection.name : undefined
  const selected = (source.isPlaceholderData ? picked : null) ?? source.data?.answer?.name ?? picked

  if (analysis.shown === 0 && analysis.measures.length === 1) return <Nothing analysis={analysis} />
  const Pane = PANES[tab === 'why' && !canSayWhy(analysis) ? 'flame' : tab]
  return (
    <BesideSource>
      {Pane === WhyPane ? (
        <WhyPane analysis={analysis} selected={selected} />
      ) : (
        <Split name="table" orientation="vertical" sizes={[{ minSize: 120 }, { defaultSize: '40%', minSize: 100 }]}>
          <Pane analysis={analysis} selected={selected} />
          <TablePane analysis={analysis} selected={selected} />
        </Split>
      )}
      <SourcePane source={source}>
        <SourceWithMarks source={source} />
      </SourcePane>
    </BesideSource>
  )
})

function Nothing({
  analysis: { capture, active, subject, isDifference, isFilteredOut },
}: {
  analysis: Analysis
}): ReactNode {
  if (isFilteredOut) {
    return (
      <EmptyState
        icon={FilterX}
        title={`The filters leave no ${isDifference ? 'difference' : 'samples'}.`}
        hint="Remove one above, or all of them."
      >
        <Button onClick={clearFilters}>Remove all filters</Button>
      </EmptyState>
    )
  }
  if (isDifference && subject.normalize) {
    const hint = 'It scales the new side to the total of the base, so an empty base scales it to zero.'
    return <EmptyState icon={CircleSlash} title="After -normalize, there is no difference." hint={hint} />
  }
  if (isDifference) return <EmptyState icon={CircleSlash} title="There is no difference." />
  const { resource } = KINDS[capture.kind]
  const hint = (resource && WHY_EMPTY[resource]) ?? 'Nothing was recorded.'
  return <EmptyState icon={CircleSlash} title={`This profile has no ${active.type} samples.`} hint={hint} />
}

function percentagesOf({ subject: { baseMode }, isOfBase, base }: Analysis): string {
  if (isOfBase) return "As with pprof's -diff_base: percentages are of the base's total."
  if (base !== 0)
    return 'A label filter has removed the label that marks the base, so percentages are of both sides together, as in pprof.'
  if (baseMode === 'diff_base')
    return "The base has no samples of this type, so percentages are of the new total, as in pprof's -diff_base."
  if (baseMode === 'base') return "As with pprof's -base: percentages are of all changes, up or down."
  return 'A frame is as wide as all its changes, up or down, and percentages are of the sum of those changes.'
}

/** The line above the panes: which question they answer, or what a comparison found. */
export function Headline({ analysis }: { analysis: Analysis }): ReactNode {
  const { outcome, active, measures, isDifference } = analysis
  if (outcome) {
    return (
      <div className="outcome" role="status">
        <strong>{outcome.summary}</strong>
        {outcome.otherReading && (
          <div className="row" role="group" aria-label="What the profiles are">
            The profiles differ in length. What do they cover?
            <Button onClick={() => change({ by: 'value' })}>Each is one whole job</Button>
            <Button onClick={() => change({ by: 'rate' })}>They are windows of a service</Button>
          </div>
        )}
        <p>{outcome.method}</p>
      </div>
    )
  }
  const difference =
    analysis.subject.part?.profile === 'slow'
      ? 'What makes the slow ones slow? This is the mean of the slow ones, less the mean of the typical ones.'
      : `What changed? ${percentagesOf(analysis)}`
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
