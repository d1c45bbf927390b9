// Turns a chart into SVG paths, which both the window and the HTML report draw.
import { scaleLinear, type ScaleTime, scaleTime } from 'd3-scale'
import { area, line } from 'd3-shape'
import type { Span } from '../captures/moments'
import { isOfBytes, type Chart, type Point } from '../chart'
import type { Timeline } from './timeline'

export type TimeScale = ScaleTime<number, number>

export interface Plot {
  /** There is a path for each series from the bottom up, and then one for the rest of the total. */
  bands: string[]
  outline: string
  dots: { x: number; y: number; isAlone: boolean }[]
  /** The value at the top. */
  ceiling: number
  /** Where the memory limit is drawn. Null if there is none, or if it is so far above that the chart would be flat. */
  limitY: number | null
}

const FARTHEST_LIMIT = 8

export function spanOf({ charts, marks }: Pick<Timeline, 'charts' | 'marks'>): Span {
  const times = [
    ...charts.flatMap(({ points }) => [points[0].time, points[points.length - 1].time]),
    ...marks.map(({ end }) => end),
  ]
  const [start, end] = [Math.min(...times), Math.max(...times)]
  return start < end ? { start, end } : { start: start - 30_000, end: end + 30_000 }
}

export const timeScale = ({ start, end }: Span, left: number, right: number): TimeScale =>
  scaleTime([start, end], [left, right])

export function plotOf({ id, series, points, limit = Infinity }: Chart, x: TimeScale, height: number): Plot {
  const peak = points.reduce((most, { total }) => Math.max(most, total), 0)
  const hasLimit = limit <= peak * FARTHEST_LIMIT
  // A line at the very top would look like the chart's border.
  const ceiling = roundUp(Math.max(peak, hasLimit ? limit * 1.05 : 0), isOfBytes(id))
  const y = scaleLinear([0, ceiling], [height, 0])
  // A null makes a gap in the path.
  const strokes = points.flatMap((point) => (point.isAfterBreak ? [null, point] : point))
  const at = (point: Point | null): number => x(point?.time ?? 0)
  const below = (point: Point | null, band: number): number =>
    band > series.length
      ? (point?.total ?? 0)
      : (point?.parts.slice(0, band).reduce<number>((sum, part) => sum + (part ?? 0), 0) ?? 0)
  const bandPath = (band: number): string =>
    area<Point | null>(
      at,
      (point) => y(below(point, band)),
      (point) => y(below(point, band + 1)),
    )
      .defined(Boolean)
      .digits(1)(strokes) ?? ''
  return {
    bands: Array.from({ length: series.length + 1 }, (_, band) => bandPath(band)),
    outline:
      line<Point | null>(at, (point) => y(point?.total ?? 0))
        .defined(Boolean)
        .digits(1)(strokes) ?? '',
    dots: points.map((point, i) => ({
      x: at(point),
      y: y(point.total),
      isAlone: (i === 0 || point.isAfterBreak) && (points.at(i + 1)?.isAfterBreak ?? true),
    })),
    ceiling,
    limitY: hasLimit ? y(limit) : null,
  }
}

/** Rounds up to a figure that is round in the unit that it is shown in. */
function roundUp(value: number, isBytes: boolean): number {
  const unit = isBytes && value >= 1 ? 1024 ** Math.floor(Math.log(value) / Math.log(1024)) : 1
  return (
    scaleLinear([0, value / unit || 1], [0, 1])
      .nice(5)
      .domain()[1] * unit
  )
}
