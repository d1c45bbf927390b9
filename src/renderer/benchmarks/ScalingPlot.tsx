import { scaleLinear, scaleLog } from 'd3-scale'
import { line } from 'd3-shape'
import type { ReactNode } from 'react'
import type { Scaling } from '../../core/benchmarks/report'
import type { Table } from '../../core/benchmarks/tables'
import { scaleFor } from '../../core/benchmarks/units'
import type { Column } from './columns'
import { colourOf } from './Dots'

const [WIDTH, HEIGHT] = [300, 170]
const [LEFT, RIGHT, TOP, BOTTOM] = [46, WIDTH - 16, 8, HEIGHT - 22]
/** Values further apart than this get a logarithmic axis. */
const WIDE_RATIO = 16
const LABEL_GAP = 30

export function ScalingPlot({
  scaling: { name, axis, points },
  table,
  columns,
}: {
  scaling: Scaling
  table: Table
  columns: Column[]
}): ReactNode {
  const all = points
    .flatMap(({ cells }) => cells.flatMap((cell) => (cell ? [cell.centre, ...(cell.interval ?? [])] : [])))
    .filter(Number.isFinite)
  const [low, high] = [Math.min(...all), Math.max(...all)]
  const isLog = low > 0 && high / low > WIDE_RATIO
  const y = isLog
    ? scaleLog([low, high], [BOTTOM, TOP]).nice()
    : scaleLinear([Math.min(0, low), high || 1], [BOTTOM, TOP]).nice(4)
  const ends = [points[0].x, points[points.length - 1].x]
  const x = (ends[1] / ends[0] >= WIDE_RATIO / 2 ? scaleLog : scaleLinear)(ends, [LEFT + 10, RIGHT])
  const ticks = y.ticks(4).filter((tick) => !isLog || Number.isInteger(Math.log10(tick)))
  const labelled = points.reduce<typeof points>(
    (kept, point) => (kept.every((other) => x(point.x) - x(other.x) >= LABEL_GAP) ? [...kept, point] : kept),
    [],
  )
  const tickText = (tick: number): string => scaleFor([tick], table.unit)(tick).replace(/\.?0+(?=\D*$)/, '') || '0'
  return (
    <figure className="scaling">
      <figcaption>
        <strong className="clip" title={name}>
          {name}
        </strong>
        <span className="muted">
          {table.unit} by {axis}
          {isLog && ', log scale'}
        </span>
      </figcaption>
      <svg width={WIDTH} height={HEIGHT} role="img" aria-label={`${name}: ${table.unit} by ${axis}`}>
        {ticks.map((tick) => (
          <g key={tick} transform={`translate(0 ${y(tick)})`}>
            <line className="grid" x1={LEFT} x2={RIGHT} />
            <text x={LEFT - 6} dy="0.32em" textAnchor="end">
              {tickText(tick)}
            </text>
          </g>
        ))}
        {labelled.map((point) => (
          <text key={point.x} x={x(point.x)} y={HEIGHT - 6} textAnchor="middle">
            {point.label}
          </text>
        ))}
        {table.columns.map(([label], i) => {
          const own = points.flatMap(({ cells, ...point }) =>
            cells[i] && Number.isFinite(cells[i].centre) ? { ...point, ...cells[i] } : [],
          )
          return (
            <g
              key={label}
              className="series"
              style={{
                color: colourOf(
                  columns.findIndex((each) => each.label === label),
                  columns.length,
                ),
              }}
            >
              <path d={line()(own.map((point) => [x(point.x), y(point.centre)])) ?? ''} />
              {own.map(({ centre, interval, spread, ...point }) => (
                <g key={point.label} transform={`translate(${x(point.x)} 0)`}>
                  <title>{`${label}, ${axis} ${point.label}: ${scaleFor([centre], table.unit)(centre)} ± ${spread}`}</title>
                  {interval && <line y1={y(interval[0])} y2={y(interval[1])} />}
                  <circle cy={y(centre)} r={3} />
                </g>
              ))}
            </g>
          )
        })}
      </svg>
    </figure>
  )
}
