import type { ReactNode } from 'react'
import type { Chart } from '../../core/chart'
import { clockOf } from '../../core/findings/evidence'
import { plotOf, spanOf, timeScale } from '../../core/timeline/plot'
import { formatFigure } from '../../core/timeline/timeline'
import { FunctionName } from '../shared/Names'

const [WIDTH, HEIGHT] = [320, 96]

/** A measure over time, with the part of it that the first problem accounts for. Its times are in UTC, as the sentences' are. */
export function OverviewChart({ chart }: { chart: Chart }): ReactNode {
  const span = spanOf({ charts: [chart], marks: [] })
  const { bands, outline, ceiling } = plotOf(chart, timeScale(span, 0, WIDTH), HEIGHT)
  const seconds = (span.end - span.start) / 1000
  return (
    <figure className="overview-chart">
      <figcaption>
        <b>{chart.title}</b>
        <span className="muted figure">0 to {formatFigure(chart.id, ceiling)}</span>
      </figcaption>
      <svg
        viewBox={`0 0 ${WIDTH} ${HEIGHT}`}
        preserveAspectRatio="none"
        role="img"
        aria-label={`${chart.title} over time`}
      >
        {bands.map((path, i) => (
          <path key={i} d={path} className={i < chart.series.length ? 'part' : 'rest'} />
        ))}
        <path d={outline} className="outline" />
      </svg>
      <p className="muted figure">
        <span>{clockOf(span.start, seconds)}</span>
        <span>{clockOf(span.end, seconds)} UTC</span>
      </p>
      {chart.series.map(({ name }) => (
        <p key={name} className="part-name">
          <FunctionName name={name} />
        </p>
      ))}
    </figure>
  )
}
