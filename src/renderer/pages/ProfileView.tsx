import { CircleSlash, FilterX } from 'lucide-react'
import { memo, type ReactNode } from 'react'
import { KINDS, type Resource } from '../../core/captures/kinds'
import { type Analysis, isAboutMemory } from '../analysis/analysis'
import { FlamePane } from '../flame/FlamePane'
import { clearFilters } from '../query/filters'
import { Button } from '../shared/Button'
import { BesideSource, Split } from '../shared/Split'
import { EmptyState } from '../shared/States'
import { LOOKING, SourcePane, useSource } from '../source/SourcePane'
import { useQueryFields } from '../state/query'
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
  const Pane = PANES[analysis.outcome || (tab === 'why' && !isAboutMemory(analysis)) ? 'flame' : tab]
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
    const hint = 'It scales the new side to the total of the base, and so to nothing if that is empty.'
    return <EmptyState icon={CircleSlash} title="After -normalize, there is no difference." hint={hint} />
  }
  if (isDifference) return <EmptyState icon={CircleSlash} title="There is no difference." />
  const { resource } = KINDS[capture.kind]
  const hint = (resource && WHY_EMPTY[resource]) ?? 'Nothing was recorded.'
  return <EmptyState icon={CircleSlash} title={`This profile has no ${active.type} samples.`} hint={hint} />
}
