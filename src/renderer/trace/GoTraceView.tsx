import { useQuery } from '@tanstack/react-query'
import { Activity as ActivityIcon, ChevronRight, Ellipsis } from 'lucide-react'
import { type ReactNode, useMemo, useState } from 'react'
import { KINDS } from '../../core/captures/kinds'
import { toProblem } from '../../core/problem'
import { shellWord } from '../../core/text/strings'
import { displayValue, plural } from '../../core/text/units'
import { activityCharts, type TraceActivity } from '../../core/trace/activity'
import { OPEN_WAITS, WAIT_NAMES, WAITS } from '../../core/trace/waits'
import type { Capture } from '../../main/incidents/format'
import { saveCopy } from '../actions/captures'
import { copy } from '../actions/clipboard'
import { Button, IconButton } from '../shared/Controls'
import { ButtonMenu } from '../shared/Menu'
import { PageHeader } from '../shared/PageHeader'
import { EmptyState, ErrorState, LoadingState, Warnings } from '../shared/States'
import { api, json } from '../state/api'
import { beginWork } from '../state/background'
import { currentQuery, navigate } from '../state/query'
import { fullTime } from '../state/time'
import { reportError } from '../state/toasts'
import { refreshWorkspace, useWorkspace } from '../state/workspace'
import { Charts } from '../timeline/Charts'
import './trace.css'

const time = (nanos: number): string => displayValue(nanos, 'nanoseconds')

/** The page of a trace in a format that only Go reads: its four waits, and its collections and pauses. */
export function GoTraceView({ capture }: { capture: Capture }): ReactNode {
  const { id, name, process, path } = capture
  const { captures } = useWorkspace()
  const waits = WAIT_NAMES.flatMap(
    (wait) => captures.find(({ traced }) => traced?.trace === id && traced.wait === wait) ?? [],
  )
  const { activity, warnings = [] } = waits.at(0)?.traced ?? {}
  const start = activity?.time ?? capture.time
  const entries = [
    { label: 'Copy “go tool trace”', run: () => copy(`go tool trace ${shellWord(path)}`, 'the command') },
    { label: 'Save a copy…', run: () => void saveCopy(capture) },
  ]
  return (
    <>
      <PageHeader
        title={name}
        fullTitle={path}
        facts={[KINDS.trace.name, process, start !== null && fullTime(start), activity && time(activity.durationNanos)]}
      >
        <ButtonMenu entries={entries}>
          <IconButton icon={Ellipsis} label="More" />
        </ButtonMenu>
      </PageHeader>
      <Warnings texts={warnings} />
      {waits.length < WAIT_NAMES.length ? (
        <Unread id={id} />
      ) : (
        <div className="trace column fill">
          <Waits captures={waits} />
          {activity && <OverTime activity={activity} />}
        </div>
      )}
    </>
  )
}

function Unread({ id }: { id: string }): ReactNode {
  const { hasGo } = useWorkspace()
  const { error, refetch, isFetching } = useQuery({
    queryKey: ['trace', id],
    enabled: hasGo,
    gcTime: 0,
    async queryFn() {
      const isShown = (): boolean => currentQuery().capture === id
      const work = beginWork()
      const read = await json(api.traces.read.$post({ json: { capture: id } }))
        .catch((failure: unknown) => {
          if (!isShown()) reportError(failure)
          throw failure
        })
        .finally(refreshWorkspace)
      if (!isShown()) work.finish('The trace has been read.', () => navigate({ capture: id }))
      return read
    },
  })
  if (!hasGo)
    return (
      <EmptyState
        icon={ActivityIcon}
        title="A trace in this format is read by Go, which was not found here."
        hint="Once it has been opened on a machine with Go, its incident shows it anywhere."
      />
    )
  if (error && !isFetching)
    return (
      <ErrorState error={error}>
        <Button onClick={() => void refetch()}>
          {toProblem(error).code === 'cancelled' ? 'Read it' : 'Try again'}
        </Button>
      </ErrorState>
    )
  return <LoadingState label="Go is reading this trace…" />
}

function Waits({ captures }: { captures: Capture[] }): ReactNode {
  return (
    <section className="trace-waits" aria-label="Waits">
      <div>
        {captures.map(
          ({ id, traced }) =>
            traced && (
              <button
                key={id}
                className="row"
                title={WAITS[traced.wait].question}
                onClick={() => navigate({ capture: id })}
              >
                <span className="grow">
                  <span className="muted clip">{WAITS[traced.wait].title}</span>
                  <strong className="figure">{time(traced.nanos)}</strong>
                </span>
                <ChevronRight />
              </button>
            ),
        )}
      </div>
      <p className="muted">Summed over all goroutines. {OPEN_WAITS}</p>
    </section>
  )
}

function OverTime({ activity }: { activity: TraceActivity }): ReactNode {
  const [cursor, setCursor] = useState<number | null>(null)
  const charts = useMemo(() => activityCharts(activity), [activity])
  const { durationNanos, stepNanos, pauses } = activity
  // A step's point is at its middle.
  const stepOf = (nanos: number): number => (Math.floor(nanos / stepNanos) + 0.5) * stepNanos
  return (
    <div className="trace-activity fill">
      <Charts charts={charts} span={{ start: 0, end: durationNanos }} isElapsed cursor={cursor} setCursor={setCursor} />
      <aside aria-label="Longest pauses">
        <h2>Longest pauses</h2>
        <p className="muted">
          {pauses.count === 0
            ? 'The world was never stopped.'
            : `Of ${plural(pauses.count, 'pause')}, which took ${time(pauses.nanos)} in all.`}
        </p>
        <ol>
          {pauses.longest.map(({ start, nanos, reason }) => (
            <li key={start}>
              <button className="row" title="Show it in the charts" onClick={() => setCursor(stepOf(start))}>
                <strong className="figure">{time(nanos)}</strong>
                <span className="clip grow">{reason}</span>
                <span className="figure muted">at {time(start)}</span>
              </button>
            </li>
          ))}
        </ol>
      </aside>
    </div>
  )
}
