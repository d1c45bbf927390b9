import { scaleLinear } from 'd3-scale'
import { type KeyboardEvent, type PointerEvent, type ReactNode, useMemo, useRef, useState } from 'react'
import { isPhase, type Mark, type Phase, type Span } from '../../core/captures/moments'
import type { Chart, Point } from '../../core/chart'
import { markText } from '../../core/handover/model'
import { plotOf, type TimeScale, timeScale } from '../../core/timeline/plot'
import { formatFigure } from '../../core/timeline/timeline'
import { removeMark } from '../actions/incidents'
import { useWidth } from '../shared/hooks'
import { ButtonMenu, type MenuEntry, RightClickMenu } from '../shared/Menu'
import { clockTime, dayOf } from '../state/time'
import { addRange, setRanges, useRanges } from './RangeBar'

/** Room for the first and last dot. */
const INSET = 6
const PIXELS_A_TICK = 110

/** What a page does with its charts. Those that it leaves out are not offered. */
export interface ChartActions {
  /** `part` is the name of one of the chart's series. */
  open?: (chart: Chart, point: Point, part?: string) => void
  menu?: (chart: Chart, point: Point) => MenuEntry[]
  select?: (span: Span) => void
}

interface ChartsProps {
  charts: Chart[]
  span: Span
  marks?: Mark[]
  actions?: ChartActions
  /** Times are nanoseconds from a start, and not of the clock. */
  isElapsed?: boolean
  cursor: number | null
  setCursor: (time: number | null) => void
}

/** A time from a start, with as many digits as tell the ticks of a span apart. */
function elapsed(nanos: number, { start, end }: Span): string {
  const [unit, size] = end >= 1e9 ? ['s', 1e9] : end >= 1e6 ? ['ms', 1e6] : ['us', 1e3]
  return (
    (nanos / size).toFixed(Math.max(0, Math.min(9, Math.ceil(Math.log10((20 * size) / (end - start || 1)))))) + unit
  )
}

/** All charts over one axis of time. */
export function Charts({
  charts,
  span: { start, end },
  marks = [],
  actions = {},
  isElapsed = false,
  cursor,
  setCursor,
}: ChartsProps): ReactNode {
  const axis = useRef<HTMLDivElement>(null)
  const width = useWidth(axis)
  const x = useMemo(() => timeScale({ start, end }, INSET, width - INSET), [start, end, width])
  const [dragged, setDragged] = useState<Span | null>(null)
  const ranges = useRanges()
  const shared = {
    x,
    width,
    marks,
    actions,
    timeText: isElapsed ? (time: number) => elapsed(time, { start, end }) : clockTime,
    isShort: isElapsed,
    cursor,
    setCursor,
    dragged,
    setDragged,
    ranges: [...(dragged && ranges.length === 2 ? [] : ranges), ...(dragged ? [dragged] : [])],
  }
  return (
    <section className="charts" aria-label="Charts">
      <div ref={axis} className="axis">
        {width > 0 && <Axis x={x} width={width} marks={marks} isElapsed={isElapsed} />}
      </div>
      {width > 0 && charts.map((chart) => <ChartRow key={chart.title} chart={chart} {...shared} />)}
    </section>
  )
}

function Axis({
  x,
  width,
  marks,
  isElapsed,
}: {
  x: TimeScale
  width: number
  marks: Mark[]
  isElapsed: boolean
}): ReactNode {
  const [start, end] = x.domain().map(Number)
  const ticks = (isElapsed ? scaleLinear([start, end], [0, 1]) : x)
    .ticks(Math.max(2, width / PIXELS_A_TICK))
    .map(Number)
    .filter((time) => (isElapsed || time % 1000 === 0) && x(time) > 24 && x(time) < width - 24)
  const hasSeconds = ticks.some((time) => time % 60_000 !== 0)
  const tickText = (time: number): string =>
    isElapsed
      ? elapsed(time, { start, end })
      : clockTime(time) === '00:00:00'
        ? dayOf(time)
        : clockTime(time).slice(0, hasSeconds ? 8 : 5)
  return (
    <>
      {lanesOf(marks, x, width).map((lane, i) => (
        <div key={i} className="axis-lane">
          {lane.map(({ mark, left }) => (
            <MarkLabel key={`${mark.kind} ${mark.start}`} mark={mark} left={left} />
          ))}
        </div>
      ))}
      <div className="axis-lane">
        {ticks.map((time) => (
          <time key={time} style={{ left: x(time) }}>
            {tickText(time)}
          </time>
        ))}
      </div>
    </>
  )
}

const MAX_LANES = 3

/**
 * Labels that would overlap go to another lane. In a crash loop the rest go unlabelled, though never the user's own.
 */
function lanesOf(marks: Mark[], x: TimeScale, width: number): { mark: Mark; left: number }[][] {
  const lanes: { mark: Mark; left: number; right: number }[][] = []
  for (const mark of marks.toSorted((a, b) => Number(isPhase(b)) - Number(isPhase(a)))) {
    const size = mark.kind.length * 6.5 + 12
    const left = Math.max(0, Math.min(width - size, (x(mark.start) + x(mark.end) - size) / 2))
    const free = lanes.find((lane) => lane.every((other) => other.right <= left || other.left >= left + size))
    const lane = free ?? (lanes.length < MAX_LANES ? lanes[lanes.push([]) - 1] : [])
    lane.push({ mark, left, right: left + size })
  }
  return lanes.reverse()
}

function MarkLabel({ mark, left }: { mark: Mark; left: number }): ReactNode {
  const { kind, process, start, end } = mark
  const label = { className: `mark-label ${kind}`, style: { left }, title: `${clockTime(start)}: ${markText(mark)}` }
  if (!isPhase(mark)) return <span {...label}>{kind}</span>
  const entries = [
    { label: 'Use as a range', run: () => addRange({ start, end }) },
    { label: 'Remove this mark', run: () => removeMark(process, kind as Phase) },
  ]
  return (
    <ButtonMenu entries={entries} align="start">
      <button {...label}>{kind}</button>
    </ButtonMenu>
  )
}

const [TALL, SHORT, SHORTEST] = [112, 44, 36]
/** Less than this is a click. */
const DRAG_PIXELS = 5
/** With more room than this for each, points show as dots. */
const DOT_PIXELS = 14

interface ChartRowProps {
  chart: Chart
  marks: Mark[]
  actions: ChartActions
  timeText: (time: number) => string
  isShort: boolean
  x: TimeScale
  width: number
  cursor: number | null
  setCursor: (time: number | null) => void
  ranges: Span[]
  dragged: Span | null
  setDragged: (span: Span | null) => void
}

function ChartRow(props: ChartRowProps): ReactNode {
  const { chart, marks, actions, timeText, x, width, cursor, ranges } = props
  const { id, title, series, points } = chart
  const height = props.isShort ? SHORTEST : series.length > 0 || !actions.open ? TALL : SHORT
  const { bands, outline, dots, ceiling, limitY } = useMemo(() => plotOf(chart, x, height), [chart, x, height])
  const point = nearest(points, cursor) as Point
  const dot = dots[points.indexOf(point)]
  // The pointer leaves the chart for the menu, and the cursor with it.
  const [picked, setPicked] = useState(point)
  const handlers = useGestures(props, point)
  const tone = (i: number): string =>
    i < series.length ? `series-${i}` : series.length > 0 ? 'series-rest' : 'series-only'
  const block = ({ start, end }: Span): { x: number; width: number; height: number } => ({
    x: x(start) - 1,
    width: x(end) - x(start) + 2,
    height,
  })
  const rest = point.parts.reduce<number>((left, part) => left - (part ?? 0), point.total)
  return (
    <figure className="chart" aria-label={title}>
      <figcaption>
        <h2>{title}</h2>
        <strong className="figure">{formatFigure(id, point.total)}</strong>
        <time className="grow">{timeText(point.time)}</time>
        {chart.limit && <span className="figure limit-label">Container limit {formatFigure(id, chart.limit)}</span>}
        <span className="figure">0 to {formatFigure(id, ceiling)}</span>
      </figcaption>
      <RightClickMenu entries={actions.menu?.(chart, picked) ?? []}>
        <svg
          width={width}
          height={height}
          tabIndex={0}
          role="slider"
          aria-label={title}
          aria-valuemin={1}
          aria-valuemax={points.length}
          aria-valuenow={points.indexOf(point) + 1}
          aria-valuetext={`${formatFigure(id, point.total)} at ${timeText(point.time)}`}
          onContextMenu={() => setPicked(point)}
          {...handlers}
        >
          {marks.map((mark) => (
            <rect key={`${mark.kind} ${mark.start}`} className={`mark ${mark.kind}`} {...block(mark)} />
          ))}
          {ranges.map((span, i) => (
            <rect key={i} className="range" {...block(span)} />
          ))}
          {bands.map((path, i) => (
            <path key={i} className={`band ${tone(i)}`} d={path} />
          ))}
          <path className="outline" d={outline} />
          {limitY !== null && <line className="limit" x2={width} y1={limitY} y2={limitY} />}
          {dots.map(
            (each, i) =>
              (each.isAlone || dots.length * DOT_PIXELS < width) && (
                <circle key={i} className="dot" cx={each.x} cy={each.y} r={2} />
              ),
          )}
          {ranges.map((span, i) => (
            <rect key={i} className="range-edge" {...block(span)} />
          ))}
          {cursor !== null && <line className="cursor" x1={dot.x} x2={dot.x} y2={height} />}
          {cursor !== null && <circle className="dot current" cx={dot.x} cy={dot.y} r={3.5} />}
        </svg>
      </RightClickMenu>
      {series.length > 0 && (
        <ul className="chart-legend">
          {[...series, { name: 'Everything else', label: 'the rest' }].map(({ name, label }, i) => {
            const value = i < series.length ? point.parts[i] : rest
            return (
              <li key={i} className={tone(i)} title={name}>
                {i < series.length && actions.open ? (
                  <button className="clip grow" onClick={() => actions.open?.(chart, point, name)}>
                    {label}
                  </button>
                ) : (
                  <span className="clip grow">{label}</span>
                )}
                <span className="figure">{value === null ? 'little' : formatFigure(id, value)}</span>
              </li>
            )
          })}
        </ul>
      )}
    </figure>
  )
}

/** A click or Enter opens a point. A drag, or the arrows with Shift, makes a range. */
function useGestures(
  { chart, actions: { open, select }, x, dragged, setDragged, setCursor }: ChartRowProps,
  point: Point,
): Record<string, unknown> {
  const anchor = useRef<number | null>(null)
  const timeAt = ({ clientX, currentTarget }: PointerEvent): number =>
    Number(x.invert(clientX - currentTarget.getBoundingClientRect().left))
  const between = (a: number, b: number): Span => ({ start: Math.min(a, b), end: Math.max(a, b) })
  const end = (): void => {
    anchor.current = null
    setDragged(null)
  }
  return {
    onPointerDown(event: PointerEvent) {
      if (event.button !== 0 || event.ctrlKey || !select) return
      event.currentTarget.setPointerCapture(event.pointerId)
      anchor.current = timeAt(event)
    },
    onPointerMove(event: PointerEvent) {
      const time = timeAt(event)
      setCursor(time)
      if (
        anchor.current !== null &&
        event.buttons === 1 &&
        (dragged || Math.abs(x(time) - x(anchor.current)) > DRAG_PIXELS)
      )
        setDragged(between(anchor.current, time))
    },
    onPointerUp(event: PointerEvent) {
      if (anchor.current === null) return
      if (Math.abs(x(timeAt(event)) - x(anchor.current)) > DRAG_PIXELS) select?.(between(anchor.current, timeAt(event)))
      else if (!dragged) open?.(chart, nearest(chart.points, timeAt(event)) as Point)
      end()
    },
    onPointerCancel: end,
    onPointerLeave: () => setCursor(null),
    onKeyDown(event: KeyboardEvent) {
      const { points } = chart
      const step = (
        { ArrowLeft: -1, ArrowRight: 1, Home: -points.length, End: points.length } as Record<string, number>
      )[event.key]
      if (event.key === 'Enter') open?.(chart, point)
      if (event.key === 'Escape') (dragged ? end : () => setRanges([]))()
      if (!step || event.altKey || event.metaKey) return
      event.preventDefault()
      const { time } = points[Math.max(0, Math.min(points.length - 1, points.indexOf(point) + step))]
      setCursor(time)
      if (event.shiftKey && select) setDragged(between((anchor.current ??= point.time), time))
    },
    onKeyUp({ key }: KeyboardEvent) {
      if (key !== 'Shift' || !dragged) return
      select?.(dragged)
      end()
    },
  }
}

/** Of items in order of time. With no time, the last. */
export function nearest<Item extends { time: number }>(items: Item[], time: number | null): Item | undefined {
  const next = time === null ? -1 : items.findIndex((item) => item.time >= time)
  if (time === null || next < 0) return items.at(-1)
  return next > 0 && time - items[next - 1].time < items[next].time - time ? items[next - 1] : items[next]
}
