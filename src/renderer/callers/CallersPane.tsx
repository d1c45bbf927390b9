import { useIsFetching } from '@tanstack/react-query'
import { MousePointerClick } from 'lucide-react'
import { type CSSProperties, type ReactNode, useState } from 'react'
import type { Callers, Neighbours } from '../../core/reports/callers'
import type { NodeInfo } from '../../core/reports/describe'
import { percent, withCommas } from '../../core/text/units'
import { useReport } from '../analysis/analysis'
import { type PaneProps, Tabs } from '../capture/Tabs'
import { nodeEntries } from '../query/filters'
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
  callers: { info, flat, cum, total, callers, callees },
  format,
}: {
  callers: Callers
  format: ValueFormat
}): ReactNode {
  const [pointed, setPointed] = useState<NodeInfo | null>(null)
  const calls = (heading: string, neighbours: Neighbours): ReactNode => (
    <Calls {...{ heading, neighbours, cum, format }} onPoint={setPointed} />
  )
  return (
    <RightClickMenu entries={nodeEntries(pointed ?? info)}>
      <div className="butterfly column fill" onContextMenuCapture={() => setPointed(null)}>
        {calls('Called by', callers)}
        <div className="butterfly-centre row" aria-current>
          <strong className="figure">{format(cum)}</strong>
          <span className="percent">{percent(cum, total)}</span>
          <OriginMark origin={info.origin} />
          <NodeName info={info} />
          <span className="muted">flat {format(flat)}</span>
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
  format: ValueFormat
  onPoint: (info: NodeInfo) => void
}

function Calls({ heading, neighbours: { calls, more }, cum, format, onPoint }: CallsProps): ReactNode {
  return (
    <div className="calls" role="group" aria-label={heading}>
      <h3 className="heading">
        {heading}
        {calls.length === 0 ? ' nothing' : cum !== 0 && <span>, with the share of its cum</span>}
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
            {cum !== 0 && percent(call.value, cum)}
          </span>
          <OriginMark origin={call.origin} />
          <NodeName info={call} />
          {call.inline && <i className="inline-mark">inline</i>}
        </button>
      ))}
      {more > 0 && <p className="muted">and {withCommas(more)} lighter ones</p>}
    </div>
  )
}
