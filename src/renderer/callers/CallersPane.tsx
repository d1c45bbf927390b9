import { useIsFetching } from '@tanstack/react-query'
import { MousePointerClick } from 'lucide-react'
import { type CSSProperties, type ReactNode, useState } from 'react'
import { percentText, signed, significanceText } from '../../core/compare/report'
import type { Callers, Neighbours } from '../../core/reports/callers'
import type { NodeInfo } from '../../core/reports/describe'
import { percent, withCommas } from '../../core/text/units'
import { useReport } from '../analysis/analysis'
import { type PaneProps, Tabs } from '../capture/Tabs'
import { nodeEntries } from '../query/filters'
import { toneOf } from '../shared/ChangeText'
import { RightClickMenu } from '../shared/Menu'
import { NodeName, OriginMark } from '../shared/Names'
import { EmptyState, ErrorState, LoadingState } from '../shared/States'
import { api, json } from '../state/api'
import { change } from '../state/query'
import './callers.css'

type ValueFormat = (value: number) => string

export function CallersPane({ analysis, selected }: PaneProps): ReactNode {
  const body = { ...analysis.subject, name: selected ?? '' }
  const { data, error, isPlaceholderData } = useReport(
    'callers',
    analysis,
    selected,
    (init) => json(api.reports.callers.$post({ json: body }, init)),
    { enabled: selected !== undefined },
  )
  // Until the user picks a row, the source pane does, and it may find none.
  const mayGetRow = useIsFetching({ queryKey: ['source'] }) > 0
  return (
    <section className={`column ${isPlaceholderData ? 'stale' : ''}`} aria-label="Callers">
      <Tabs analysis={analysis} />
      {error ? (
        <ErrorState error={error} />
      ) : !data && (selected !== undefined || mayGetRow) ? (
        <LoadingState label="Finding callers…" />
      ) : data?.answer ? (
        <Butterfly callers={data.answer} format={data.analysis.active.format} />
      ) : (
        <EmptyState
          icon={MousePointerClick}
          title="Pick a row of the table"
          hint="Its callers and callees show here."
        />
      )}
    </section>
  )
}

function Butterfly({
  callers: { info, flat, cum, total, callers, callees, change: changed },
  format: plain,
}: {
  callers: Callers
  format: ValueFormat
}): ReactNode {
  const format: ValueFormat = changed ? (value) => signed(value, plain) : plain
  const [pointed, setPointed] = useState<NodeInfo | null>(null)
  const calls = (heading: string, neighbours: Neighbours): ReactNode => (
    <Calls
      {...{ heading, neighbours, format }}
      cum={changed ? 0 : cum}
      isChange={Boolean(changed)}
      onPoint={setPointed}
    />
  )
  return (
    <RightClickMenu entries={nodeEntries(pointed ?? info)}>
      <div className="butterfly column fill" onContextMenuCapture={() => setPointed(null)}>
        {calls('Called by', callers)}
        <div className="butterfly-centre row" aria-current>
          <strong className="figure">{format(cum)}</strong>
          <span className={`percent ${changed ? toneOf(changed) : ''}`}>
            {changed ? percentText(changed) : percent(cum, total)}
          </span>
          <OriginMark origin={info.origin} />
          <NodeName info={info} />
          <span className="muted">
            {changed && `${significanceText(changed)} · `}flat {format(flat)}
          </span>
        </div>
        {calls('Calls', callees)}
      </div>
    </RightClickMenu>
  )
}

interface CallsProps {
  heading: string
  neighbours: Neighbours
  cum: number
  isChange: boolean
  format: ValueFormat
  onPoint: (info: NodeInfo) => void
}

function Calls({ heading, neighbours: { calls, more }, cum, isChange, format, onPoint }: CallsProps): ReactNode {
  return (
    <div className="calls" role="group" aria-label={heading}>
      <h3 className="heading">
        {heading}
        {calls.length === 0 ? (
          ' nothing'
        ) : isChange ? (
          <span>, with the change in each call</span>
        ) : (
          cum !== 0 && <span>, with the share of its cum</span>
        )}
      </h3>
      {calls.map((call) => (
        <button
          key={call.name}
          className="row"
          onClick={() => change({ selection: { name: call.name } })}
          onContextMenu={() => onPoint(call)}
        >
          <span className="figure">{format(call.value)}</span>
          <span
            className="percent share-bar"
            style={{ '--share': cum && Math.min(1, Math.abs(call.value / cum)) } as CSSProperties}
          >
            {call.base === undefined
              ? cum !== 0 && percent(call.value, cum)
              : percentText({ base: call.base, value: call.base + call.value, significant: null })}
          </span>
          <OriginMark origin={call.origin} />
          <NodeName info={call} />
          {call.inline && <i className="inline-mark">inline</i>}
        </button>
      ))}
      {more > 0 && <p className="muted">and {withCommas(more)} smaller ones</p>}
    </div>
  )
}
