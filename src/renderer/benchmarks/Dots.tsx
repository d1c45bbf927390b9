import { scaleLinear } from 'd3-scale'
import type { ReactNode } from 'react'
import type { Cell } from '../../core/benchmarks/cells'

const LANE = 20
/** A row's axis spans at least this share of its values, so that a steady result looks steady. */
const LEAST_SPAN = 0.1

export const colourOf = (column: number, count: number): string =>
  count > 1 && column === 0 ? 'var(--text-faint)' : `var(--series-${[1, 2, 3, 4, 0][(count > 1 ? column - 1 : 0) % 5]})`

/** In percent of the width. The cells of a row share it. */
export function axisOf(cells: (Cell | null)[]): (value: number) => number {
  const ends = cells
    .flatMap((cell) => (cell ? [cell.values[0], cell.values[cell.values.length - 1]] : []))
    .filter(Number.isFinite)
  const [low, high] = [Math.min(...ends), Math.max(...ends)]
  const margin = Math.max(0, Math.abs(high) * LEAST_SPAN - (high - low)) / 2
  const scale = scaleLinear([low - margin, high + margin], [2, 98])
    .unknown(50)
    .clamp(true)
  return (value) => scale(value)
}

/** Every run, over the median and its interval. */
export function Dots({
  cell,
  at,
  colour,
  format,
}: {
  cell: Cell
  at: (value: number) => number
  colour: string
  format: (value: number) => string
}): ReactNode {
  const { values, centre, interval } = cell
  const label = `${values.length} runs from ${format(values[0])} to ${format(values[values.length - 1])}`
  return (
    <svg className="dots" height={LANE} role="img" aria-label={label} style={{ color: colour }}>
      <title>{label}</title>
      {interval && (
        <rect
          x={`${at(interval[0])}%`}
          width={`${at(interval[1]) - at(interval[0])}%`}
          y={3}
          height={LANE - 6}
          rx={2}
        />
      )}
      {values.map((value, i) => (
        <circle key={i} cx={`${at(value)}%`} cy={LANE / 2 + [0, -3, 3][i % 3]} r={2.5} />
      ))}
      <line x1={`${at(centre)}%`} x2={`${at(centre)}%`} y1={2} y2={LANE - 2} />
    </svg>
  )
}
