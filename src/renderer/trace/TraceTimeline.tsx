// What happened when: the charts of a range, and its goroutines under them.
import { type ReactNode, useRef, useState } from 'react'
import type { Place } from '../../core/profile/model'
import type { WorkDetails } from '../../core/trace/answers'
import type { Lane } from '../../core/trace/overview'
import { useWidth } from '../shared/hooks'
import { Split } from '../shared/Split'
import { ErrorState } from '../shared/States'
import { api, json } from '../state/api'
import { select } from '../state/query'
import { reportError } from '../state/toasts'
import { Charts } from '../timeline/Charts'
import { Causes } from './Causes'
import { LANE_HEIGHT, Lanes, LANES_ASKED } from './Lanes'
import { setRange, useRange, useTraceAnswer } from './question'
import { StateLegend } from './StateBars'

/** The lanes line up with the charts, which have this much padding and inset on both sides, and a scroll bar. */
const MARGIN = 2 * (16 + 6) + 10
const LANES_A_STEP = 15

interface TimelineProps {
  capture: string
  durationNanos: number
  selected: Place | undefined
}

export function TraceTimeline({ capture, durationNanos, selected }: TimelineProps): ReactNode {
  const range = useRange()
  const root = useRef<HTMLDivElement>(null)
  const scroller = useRef<HTMLDivElement>(null)
  const width = Math.max(0, useWidth(root) - MARGIN)
  const [offset, setOffset] = useState(0)
  const [cursor, setCursor] = useState<number | null>(null)
  const [span, setSpan] = useState<WorkDetails | null>(null)
  const question = { capture, range, width, offset, limit: LANES_ASKED }
  const { data, error } = useTraceAnswer(
    'timeline',
    question,
    async (options) => ({ ...(await json(api.traces.timeline.$post({ json: question }, options))), offset }),
    width > 0,
  )
  const pick = async ({ goroutine }: Lane, time: number): Promise<void> => {
    const found = await json(api.traces.span.$post({ json: { capture, goroutine, time } }))
    const place = found?.causes.at(0)?.guilty
    setSpan(found)
    if (place) select(place)
  }
  return (
    <div ref={root} className="trace-timeline column fill">
      {error ? (
        <ErrorState error={error} />
      ) : (
        <Split name="lanes" orientation="vertical" sizes={[{ minSize: 100 }, { defaultSize: '46%', minSize: 120 }]}>
          {data && (
            <Charts
              charts={data.charts}
              span={data.range}
              actions={{ select: setRange }}
              isElapsed
              cursor={cursor}
              setCursor={setCursor}
            />
          )}
          <section className="column" aria-label="Goroutines">
            <StateLegend />
            <div
              ref={scroller}
              className="lanes-scroller fill"
              onScroll={({ currentTarget }) =>
                setOffset(
                  Math.max(0, Math.floor(currentTarget.scrollTop / LANE_HEIGHT / LANES_A_STEP - 1)) * LANES_A_STEP,
                )
              }
            >
              {data && (
                <Lanes
                  scroller={scroller}
                  width={width}
                  durationNanos={durationNanos}
                  answer={data}
                  range={
                    range ? { ...range, end: Math.min(range.end, durationNanos) } : { start: 0, end: durationNanos }
                  }
                  onPick={(lane, time) => void pick(lane, time).catch(reportError)}
                />
              )}
            </div>
            <div className="lane-pick">
              {span?.causes.length ? (
                <Causes causes={span.causes.slice(0, 1)} selected={selected} />
              ) : (
                <p className="muted">
                  Drag across a chart to choose a range. On the lanes, drag to pan, scroll with Ctrl to zoom, and click
                  a wait to see its line.
                </p>
              )}
            </div>
          </section>
        </Split>
      )}
    </div>
  )
}
