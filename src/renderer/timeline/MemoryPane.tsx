import { keepPreviousData, useQuery } from '@tanstack/react-query'
import { MemoryStick } from 'lucide-react'
import type { ReactNode } from 'react'
import { KINDS } from '../../core/captures/kinds'
import { limitsText, type MemoryParts } from '../../core/memory/parts'
import { displayValue } from '../../core/text/units'
import type { Capture } from '../../main/incidents/format'
import { PageHeader } from '../shared/PageHeader'
import { EmptyState, ErrorState, LoadingState } from '../shared/States'
import { incidentApi, json } from '../state/api'
import { clockTime, fullTime } from '../state/time'
import { useWorkspace } from '../state/workspace'
import './timeline.css'

const size = (bytes: number): string => displayValue(bytes, 'bytes')

interface MemoryPaneProps {
  moment: { time: number | null; capture: string } | undefined
  /** Changes when the other half of the moment may have arrived. */
  version: number
}

export function MemoryPane({ moment, version }: MemoryPaneProps): ReactNode {
  const { id } = useWorkspace().incident
  const { data, error } = useQuery({
    queryKey: ['memory', moment?.capture, version],
    enabled: moment !== undefined,
    placeholderData: keepPreviousData,
    queryFn: async () => ({
      time: moment?.time ?? null,
      ...(await json(incidentApi.memory.$post({ param: { id }, json: { capture: moment?.capture ?? '' } }))),
    }),
  })
  return (
    <section className="memory column" aria-label="Where the memory is">
      <div className="bar">
        <h2 className="grow">Where the memory is</h2>
        {moment && data?.time && <time className="muted">{clockTime(data.time)}</time>}
      </div>
      {!moment ? (
        <EmptyState
          icon={MemoryStick}
          title="No heap profile or memory statistics"
          hint="Use “Capture everything” to get both."
        />
      ) : error ? (
        <ErrorState error={error} />
      ) : data ? (
        <Parts {...data} />
      ) : (
        <LoadingState label="Reading…" />
      )}
    </section>
  )
}

function Parts(memory: MemoryParts): ReactNode {
  const { footprint, parts, unseen } = memory
  return (
    <div className="memory-parts fill" tabIndex={0}>
      {footprint !== null && (
        <div>
          <p>
            <strong className="memory-total figure">{size(footprint)}</strong>{' '}
            <span className="muted">held by the Go runtime</span>
          </p>
          <div className="memory-bar">
            {parts.map(({ id, label, bytes }) => (
              <span key={id} className={id} style={{ flexGrow: bytes / footprint }} title={label} />
            ))}
          </div>
          <p className="muted">This is what GOMEMLIMIT limits.</p>
        </div>
      )}
      {limitsText(memory) && <p>{limitsText(memory)}</p>}
      <ul>
        {parts.map(({ id, label, bytes, detail }) => (
          <li key={id} className={id}>
            <strong>{label}</strong>
            <span className="figure">{size(bytes)}</span>
            <p className="muted">{detail}</p>
          </li>
        ))}
      </ul>
      <div className="memory-unseen">
        <h3>What these figures do not include</h3>
        {unseen.map((text) => (
          <p key={text} className="muted">
            {text}
          </p>
        ))}
      </div>
    </div>
  )
}

/** Memory statistics that are opened by themselves. */
export function MemoryView({ capture: { id, name, kind, process, time } }: { capture: Capture }): ReactNode {
  const { captures } = useWorkspace()
  return (
    <>
      <PageHeader title={name} facts={[KINDS[kind].name, process, time !== null && fullTime(time)]} />
      <div className="memory-page fill">
        <MemoryPane moment={{ time: null, capture: id }} version={captures.length} />
      </div>
    </>
  )
}
