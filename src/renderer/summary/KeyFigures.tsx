import type { ReactNode } from 'react'
import type { Chart } from '../../core/chart'
import { plotOf, spanOf, timeScale } from '../../core/timeline/plot'
import { formatFigure, type Timeline } from '../../core/timeline/timeline'
import type { Capture } from '../../main/incidents/format'
import { navigate } from '../state/query'
import { useTimeline } from '../timeline/use-timeline'

const [WIDTH, HEIGHT] = [104, 26]

/** The latest of each of a process's figures, beside its course. */
export function KeyFigures({ process, captures }: { process: string; captures: Capture[] }): ReactNode {
  const { data } = useTimeline(process, captures)
  if (!data?.charts.length) return null
  return (
    <section>
      <h2 className="heading clip" title={process}>
        {process}
      </h2>
      {data.charts.map((chart) => (
        <Figure key={chart.id} timeline={data} chart={chart} />
      ))}
    </section>
  )
}

function Figure({ timeline, chart }: { timeline: Timeline; chart: Chart }): ReactNode {
  const { id, title, points } = chart
  const last = points[points.length - 1]
  const peak = points.reduce((most, { total }) => Math.max(most, total), 0)
  const { bands, outline } = plotOf({ ...chart, series: [] }, timeScale(spanOf(timeline), 0, WIDTH), HEIGHT)
  const isSeries = points.length > 1
  return (
    <button
      className="row key-figure"
      title={isSeries ? 'Open the timeline' : 'Open the capture'}
      onClick={() => navigate(isSeries ? { page: 'timeline', process: timeline.process } : { capture: last.capture })}
    >
      <span className="grow">
        <span className="muted clip">
          {title}
          {peak > last.total * 1.5 && `, peak ${formatFigure(id, peak)}`}
        </span>
        <strong className="figure">{formatFigure(id, last.total)}</strong>
      </span>
      {isSeries && (
        <svg width={WIDTH} height={HEIGHT} aria-hidden>
          <path d={bands[0]} />
          <path d={outline} />
        </svg>
      )}
    </button>
  )
}
