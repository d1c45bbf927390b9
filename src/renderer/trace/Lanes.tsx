// A trace's goroutines as lanes on a canvas. Only those in view are asked for, a character for each pixel.
import {
  type KeyboardEvent,
  type PointerEvent,
  type ReactNode,
  type RefObject,
  useEffect,
  useEffectEvent,
  useLayoutEffect,
  useRef,
  useState,
} from 'react'
import { shortName } from '../../core/go/names'
import { type Range, STATE_NAMES } from '../../core/trace/model'
import type { Lane } from '../../core/trace/overview'
import { lengthOf } from '../../core/trace/spans'
import { setRange } from './question'

export const LANE_HEIGHT = 30
export const LANES_ASKED = 60
const BAR_HEIGHT = 12
const SHORTEST_RANGE_NANOS = 1000
const DRAG_PIXELS = 4
const KEY_STEP = 0.25

interface LanesProps {
  scroller: RefObject<HTMLDivElement | null>
  width: number
  /** The lanes from `offset` on, for the range that was last answered. */
  answer: { lanes: Lane[]; count: number; offset: number; range: Range }
  /** The range that the user has asked for, which may be ahead of the answer's. */
  range: Range
  durationNanos: number
  onPick: (lane: Lane, time: number) => void
}

function draw(canvas: HTMLCanvasElement, lanes: Lane[]): void {
  const context = canvas.getContext('2d') as CanvasRenderingContext2D
  // A canvas knows no variables, so an element resolves each colour for the theme.
  const colours = STATE_NAMES.map((state) => {
    canvas.style.color = `var(--state-${state})`
    return getComputedStyle(canvas).color
  })
  context.clearRect(0, 0, canvas.width, canvas.height)
  for (const [row, { pixels }] of lanes.entries())
    for (const { 0: run, index } of pixels.matchAll(/(\d)\1*/g)) {
      context.fillStyle = colours[Number(run[0])]
      context.fillRect(index, (row + 1) * LANE_HEIGHT - BAR_HEIGHT - 2, run.length, BAR_HEIGHT)
    }
}

export function Lanes({ scroller, width, answer, range, durationNanos, onPick }: LanesProps): ReactNode {
  const { lanes, count, offset } = answer
  const canvas = useRef<HTMLCanvasElement>(null)
  const drag = useRef<{ x: number; range: Range; hasMoved: boolean } | null>(null)
  const [theme, setTheme] = useState(0)
  useLayoutEffect(() => draw(canvas.current as HTMLCanvasElement, lanes), [lanes, width, theme])
  useEffect(() => {
    const [media, redraw] = [matchMedia('(prefers-color-scheme: dark)'), (): void => setTheme((turn) => turn + 1)]
    media.addEventListener('change', redraw)
    return () => media.removeEventListener('change', redraw)
  }, [])

  /** `at` is the share of the width that stays where it is. */
  const move = (from: Range, factor: number, shift: number, at = 0.5): void => {
    const length = Math.min(durationNanos, Math.max(SHORTEST_RANGE_NANOS, lengthOf(from) * factor))
    const start = Math.max(
      0,
      Math.min(durationNanos - length, from.start + (lengthOf(from) - length) * at + length * shift),
    )
    setRange(length < durationNanos ? { start, end: start + length } : undefined, true)
  }
  const shareAt = (clientX: number): number =>
    (clientX - (canvas.current?.parentElement?.getBoundingClientRect().left ?? 0)) / width
  const onWheel = useEffectEvent((event: WheelEvent): void => {
    const isZoom = event.ctrlKey || event.metaKey
    if (!isZoom && Math.abs(event.deltaX) <= Math.abs(event.deltaY)) return
    event.preventDefault()
    if (isZoom) move(range, 2 ** (event.deltaY / 200), 0, shareAt(event.clientX))
    else move(range, 1, event.deltaX / width)
  })
  // React's own listener is passive, and could not keep the browser from zooming the page.
  useEffect(() => {
    const [element, listener] = [scroller.current as HTMLElement, (event: WheelEvent): void => onWheel(event)]
    element.addEventListener('wheel', listener, { passive: false })
    return () => element.removeEventListener('wheel', listener)
  }, [scroller])

  const onKeyDown = (event: KeyboardEvent): void => {
    const steps: Record<string, [factor: number, shift: number] | undefined> = {
      ...{ ArrowLeft: [1, -KEY_STEP], ArrowRight: [1, KEY_STEP] },
      ...{ '+': [0.5, 0], '=': [0.5, 0], '-': [2, 0] },
    }
    const step = event.altKey || event.metaKey || event.ctrlKey ? undefined : steps[event.key]
    if (!step) return
    event.preventDefault()
    event.stopPropagation()
    move(range, ...step)
  }
  const onPointerMove = ({ clientX, buttons }: PointerEvent): void => {
    const held = drag.current
    if (held && buttons === 1 && (held.hasMoved ||= Math.abs(clientX - held.x) > DRAG_PIXELS))
      move(held.range, 1, (held.x - clientX) / width)
  }
  const onPointerUp = ({ clientX, clientY, currentTarget }: PointerEvent): void => {
    const lane = lanes.at(Math.floor((clientY - currentTarget.getBoundingClientRect().top) / LANE_HEIGHT))
    if (drag.current?.hasMoved === false && lane)
      onPick(lane, answer.range.start + shareAt(clientX) * lengthOf(answer.range))
    drag.current = null
  }
  // Until the next answer comes, the last one is stretched to where it belongs.
  const transform = `translateX(${((answer.range.start - range.start) / lengthOf(range)) * width}px) scaleX(${lengthOf(answer.range) / lengthOf(range)})`
  return (
    <div
      className="lanes-height"
      style={{ height: count * LANE_HEIGHT }}
      role="group"
      aria-label="Goroutines over time. The arrows move the range, and plus and minus zoom."
      tabIndex={0}
      onKeyDown={onKeyDown}
    >
      <div
        className="lanes"
        style={{ top: offset * LANE_HEIGHT, width }}
        onPointerDown={(event) => {
          event.currentTarget.setPointerCapture(event.pointerId)
          drag.current = { x: event.clientX, range, hasMoved: false }
        }}
        onPointerMove={onPointerMove}
        onPointerUp={onPointerUp}
      >
        <canvas ref={canvas} width={width} height={lanes.length * LANE_HEIGHT} style={{ transform }} />
        {lanes.map(({ goroutine, id, name }) => (
          <p key={goroutine} className="clip" style={{ height: LANE_HEIGHT }}>
            <b>{id}</b> {shortName(name)}
          </p>
        ))}
      </div>
    </div>
  )
}
