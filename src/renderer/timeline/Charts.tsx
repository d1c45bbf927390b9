import { type ReactNode, useMemo, useRef, useState } from 'react'
import { isPhase, type Mark, type Phase, type Span } from '../../core/captures/moments'
import type { Chart, Point } from '../../core/chart'
import { markText } from '../../core/handover/model'
import { formatValue } from '../../core/text/units'
import { type TimeScale, timeScale } from '../../core/timeline/plot'
import { removeMark } from '../actions/incidents'
import { useWidth } from '../shared/hooks'
import { ButtonMenu, type MenuEntry } from '../shared/Menu'
import { clockTime, dayOf } from '../state/time'
import { ChartRow } from './ChartRow'
import { addRange, useRanges } from './ranges'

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
  /** Times are milliseconds from a start, and not of the clock. */
  isElapsed?: boolean
  cursor: number | null
  setCursor: (time: number | null) => void
}

const elapsed = (milliseconds: number): string => formatValue(milliseconds, 'milliseconds')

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
    timeText: isElapsed ? elapsed : clockTime,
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
  const ticks = x
    .ticks(Math.max(2, width / PIXELS_A_TICK))
    .map(Number)
    .filter((time) => (isElapsed || time % 1000 === 0) && x(time) > 24 && x(time) < width - 24)
  const hasSeconds = ticks.some((time) => time % 60_000 !== 0)
  const tickText = (time: number): string =>
    isElapsed
      ? elapsed(time)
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

/** Labels that would overlap go to another lane. In a crash loop the rest go unlabelled, though never the user's own. */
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
