import { Maximize, Minus, Plus } from 'lucide-react'
import {
  memo,
  useEffectEvent,
  useLayoutEffect,
  useMemo,
  useRef,
  useState,
  type CSSProperties,
  type KeyboardEvent,
  type MouseEvent,
  type PointerEvent,
  type ReactNode,
  type RefObject,
} from 'react'
import { percentText, signed, significanceText } from '../../core/compare/report'
import { prominence } from '../../core/print/dot'
import { DEFAULT_EDGE_FRACTION, DEFAULT_GRAPH_NODES, DEFAULT_NODE_FRACTION } from '../../core/reports/top'
import { searchMatcher } from '../../core/text/regexp'
import { percent, withCommas } from '../../core/text/units'
import type { Coordinates, LaidOutGraph } from '../../main/reports/layout'
import { useReport } from '../analysis/analysis'
import { type PaneProps, Tabs } from '../capture/Tabs'
import { nodeEntries } from '../query/filters'
import { strengthOf, toneOf } from '../shared/ChangeText'
import { IconButton } from '../shared/Controls'
import { ChoiceMenu, type MenuEntry, RightClickMenu } from '../shared/Menu'
import { ErrorState, LoadingState } from '../shared/States'
import { api, json } from '../state/api'
import { change, select, useViewQuery } from '../state/query'
import './graph.css'

const MOST_NODES = 500
const PAN_PIXELS = 80

export function GraphPane({ analysis, selected }: PaneProps): ReactNode {
  const {
    mean,
    nodeCount = DEFAULT_GRAPH_NODES,
    nodeFraction = DEFAULT_NODE_FRACTION,
    edgeFraction = DEFAULT_EDGE_FRACTION,
  } = useViewQuery()
  const trimming = {
    mean,
    nodeCount: Math.min(Math.trunc(nodeCount) || MOST_NODES, MOST_NODES),
    nodeFraction,
    edgeFraction,
  }
  const { data, error, isPlaceholderData } = useReport('graph', analysis, trimming, (init) =>
    json(api.reports.graph.$post({ json: { ...analysis.subject, trimming } }, init)),
  )

  const choices = (
    name: 'nodeCount' | 'nodeFraction' | 'edgeFraction',
    heading: string,
    values: number[],
  ): MenuEntry[] => [
    { heading },
    ...values.map((value) => ({
      label: name === 'nodeCount' ? String(value) : `${value * 100}%`,
      checked: value === trimming[name],
      run: () => change({ [name]: value }),
    })),
  ]
  const entries = [
    ...choices('nodeCount', 'Maximum nodes', [20, 40, 80, 160]),
    ...choices('nodeFraction', 'Hide nodes under', [0, 0.005, 0.02]),
    ...choices('edgeFraction', 'Hide edges under', [0, 0.001, 0.01]),
  ]
  const graph = data?.answer
  const { outcome, active } = data?.analysis ?? analysis
  const format = useMemo(
    () => (outcome ? (value: number): string => signed(value, active.format) : active.format),
    [outcome, active],
  )
  return (
    <section className="column" aria-label="Call graph">
      <Tabs analysis={analysis}>
        <span className="grow" />
        <ChoiceMenu
          label="Detail"
          value={
            graph
              ? `${graph.rows.length} of ${withCommas(graph.rows.length + graph.omitted + graph.dropped.count)} nodes`
              : 'Detail'
          }
          look="quiet"
          entries={entries}
        />
      </Tabs>
      {error ? (
        <ErrorState error={error} />
      ) : !data ? (
        <LoadingState label="Laying out the graph…" />
      ) : (
        <Canvas graph={data.answer} format={format} selected={selected} isStale={isPlaceholderData} />
      )}
    </section>
  )
}

interface CanvasProps {
  graph: LaidOutGraph
  format: (value: number) => string
  selected: string | undefined
  isStale: boolean
}

function Canvas({ graph, format, selected, isStale }: CanvasProps): ReactNode {
  const pane = useRef<HTMLDivElement>(null)
  const { viewport, zoom, pan, fit, reveal, onPointerDown, wasDragged } = useViewport(pane, graph)
  const search = useViewQuery((query) => query.search ?? '')
  const row = graph.rows.findIndex(({ name }) => name === selected)

  const showSelected = useEffectEvent((always: boolean) => {
    const box = graph.boxes[row] ?? (always ? graph.boxes.at(0) : undefined)
    if (box) reveal(box.x, box.y, always)
  })
  useLayoutEffect(() => showSelected(true), [graph])
  useLayoutEffect(() => showSelected(false), [row])

  const pick = ({ target }: MouseEvent): void => {
    const index = (target as Element).closest<SVGGElement>('.graph-node')?.dataset.row
    if (index !== undefined) select({ name: graph.rows[Number(index)].name })
  }
  const onKeyDown = (event: KeyboardEvent): void => {
    const keys: Record<string, (() => void) | undefined> = {
      ArrowLeft: () => pan(PAN_PIXELS, 0),
      ArrowRight: () => pan(-PAN_PIXELS, 0),
      ArrowUp: () => pan(0, PAN_PIXELS),
      ArrowDown: () => pan(0, -PAN_PIXELS),
      '+': () => zoom(1.25),
      '=': () => zoom(1.25),
      '-': () => zoom(0.8),
      Escape: fit,
    }
    if (!event.ctrlKey && !event.metaKey && !event.altKey) keys[event.key]?.()
  }
  return (
    <div className={`graph fill ${isStale ? 'stale' : ''}`}>
      <RightClickMenu entries={row < 0 ? [] : nodeEntries(graph.rows[row])}>
        <div
          ref={pane}
          role="application"
          aria-label="Call graph: arrows pan, plus and minus zoom"
          tabIndex={0}
          onPointerDown={onPointerDown}
          onClick={(event) => wasDragged() || pick(event)}
          onContextMenu={pick}
          onKeyDown={onKeyDown}
        >
          <svg aria-hidden>
            <g transform={`translate(${viewport.x},${viewport.y}) scale(${viewport.scale})`}>
              <Drawing graph={graph} format={format} selected={selected} search={search} />
            </g>
          </svg>
        </div>
      </RightClickMenu>
      <div className="graph-controls">
        <IconButton icon={Plus} label="Zoom in" onClick={() => zoom(1.25)} />
        <IconButton icon={Minus} label="Zoom out" onClick={() => zoom(0.8)} />
        <IconButton icon={Maximize} label="Fit the whole graph" onClick={fit} />
      </div>
    </div>
  )
}

interface DrawingProps {
  graph: LaidOutGraph
  format: (value: number) => string
  selected: string | undefined
  search: string
}

function arrowhead([fromX, fromY]: Coordinates, [x, y]: Coordinates, width: number): string {
  const length = Math.hypot(x - fromX, y - fromY) || 1
  const [across, along] = [((y - fromY) / length) * (3 + width / 2), ((x - fromX) / length) * (3 + width / 2)]
  return `M${x},${y} L${fromX + across},${fromY - along} L${fromX - across},${fromY + along}Z`
}

/** Memoized, so that panning moves it without drawing it again. */
const Drawing = memo(function Drawing({ graph, format, selected, search }: DrawingProps): ReactNode {
  const { rows, edges, boxes, curves, total } = graph
  const matches = search ? searchMatcher(search) : null
  return (
    <>
      {edges.map(({ caller, callee, weight, isInline, isIndirect }, i) => {
        const { points, tip, label } = curves[i]
        const width = 1 + 4 * prominence(weight, total) ** 2
        const isSelected = rows[caller].name === selected || rows[callee].name === selected
        return (
          <g key={i} className={`graph-edge ${isIndirect ? 'indirect' : ''} ${isSelected ? 'selected' : ''}`}>
            <title>{`${rows[caller].label} → ${rows[callee].label}${isInline ? ', inlined' : ''}${isIndirect ? ', through functions not shown' : ''}`}</title>
            <path d={`M${points[0].join()} C${points.slice(1).join(' ')}`} strokeWidth={width} />
            <path className="arrowhead" d={arrowhead(points[points.length - 1], tip, width)} />
            <text x={label[0] + 4} y={label[1] + 4}>
              {isInline && '↳ '}
              {format(weight)}
            </text>
          </g>
        )
      })}
      {rows.map(({ name, origin, flat, cum, change: changed }, i) => {
        const { x, y, width, height, fontSize, text } = boxes[i]
        const marks = `${name === selected ? 'selected' : ''} ${matches ? (matches(name) ? 'matched' : 'unmatched') : ''}`
        return (
          <g
            key={i}
            className={`graph-node tinted ${changed ? toneOf(changed) : origin} ${marks}`}
            style={changed && ({ '--strength': strengthOf(changed) } as CSSProperties)}
            data-row={i}
            transform={`translate(${x},${y})`}
          >
            <title>
              {changed
                ? `${name}\nflat ${format(flat)}\ncum ${format(cum)} (${percentText(changed)}), ${significanceText(changed)}`
                : `${name}\nflat ${format(flat)} (${percent(flat, total)})\ncum ${format(cum)} (${percent(cum, total)})`}
            </title>
            <rect x={-width / 2} y={-height / 2} width={width} height={height} rx={6} />
            <text y={fontSize / 2 - 9} fontSize={fontSize} className="graph-name">
              {text}
            </text>
            <text y={fontSize / 2 + 7}>
              {format(flat)} of {format(cum)}
            </text>
          </g>
        )
      })}
    </>
  )
})

const SCALES = { least: 0.08, most: 3, readable: 0.75 }
const DRAG_PIXELS = 4

export interface Viewport {
  x: number
  y: number
  scale: number
}

interface Controls {
  viewport: Viewport
  /** Multiplies the scale, about the pane's centre. */
  zoom: (factor: number) => void
  pan: (dx: number, dy: number) => void
  fit: () => void
  /** Brings a point of the drawing to the centre, unless it is in view and `always` is not set. */
  reveal: (x: number, y: number, always?: boolean) => void
  onPointerDown: (event: PointerEvent) => void
  /** Whether the last press moved, so that its click is no selection. */
  wasDragged: () => boolean
}

/** Pan and zoom of a drawing inside a pane. */
function useViewport(pane: RefObject<HTMLElement | null>, size: { width: number; height: number }): Controls {
  const [viewport, setViewport] = useState<Viewport>({ x: 0, y: 0, scale: SCALES.readable })
  const dragged = useRef(false)
  const box = (): DOMRect => (pane.current as HTMLElement).getBoundingClientRect()
  const pan = (dx: number, dy: number): void => setViewport(({ x, y, scale }) => ({ x: x + dx, y: y + dy, scale }))

  useLayoutEffect(() => {
    const element = pane.current as HTMLElement
    // React's own wheel listener is passive, and the browser would zoom the page on a pinch.
    const onWheel = (event: WheelEvent): void => {
      event.preventDefault()
      const { left, top } = element.getBoundingClientRect()
      setViewport((current) =>
        zoomed(
          current,
          Math.exp(-event.deltaY * (event.ctrlKey ? 0.01 : 0.002)),
          event.clientX - left,
          event.clientY - top,
        ),
      )
    }
    element.addEventListener('wheel', onWheel, { passive: false })
    return () => element.removeEventListener('wheel', onWheel)
  }, [pane])

  return {
    viewport,
    pan,
    wasDragged: () => dragged.current,
    zoom: (factor) => setViewport(zoomed(viewport, factor, box().width / 2, box().height / 2)),
    fit() {
      const { width, height } = box()
      const scale = Math.min(1, (width - 24) / size.width, (height - 24) / size.height)
      setViewport({ scale, x: (width - size.width * scale) / 2, y: (height - size.height * scale) / 2 })
    },
    reveal(pointX, pointY, always = false) {
      const { width, height } = box()
      setViewport((current) => {
        const [x, y] = [pointX * current.scale + current.x, pointY * current.scale + current.y]
        const isInView = x > 0 && x < width && y > 0 && y < height
        return isInView && !always
          ? current
          : { ...current, x: current.x + width / 2 - x, y: current.y + height / 2 - y }
      })
    },
    onPointerDown({ button, clientX, clientY }) {
      if (button !== 0) return
      dragged.current = false
      const dragging = new AbortController()
      let last = [clientX, clientY]
      const onMove = (event: globalThis.PointerEvent): void => {
        dragged.current ||= Math.hypot(event.clientX - clientX, event.clientY - clientY) > DRAG_PIXELS
        if (!dragged.current) return
        pan(event.clientX - last[0], event.clientY - last[1])
        last = [event.clientX, event.clientY]
      }
      addEventListener('pointermove', onMove, { signal: dragging.signal })
      for (const type of ['pointerup', 'pointercancel'])
        addEventListener(type, () => dragging.abort(), { signal: dragging.signal })
    },
  }
}

function zoomed({ x, y, scale }: Viewport, factor: number, atX: number, atY: number): Viewport {
  const next = Math.max(SCALES.least, Math.min(SCALES.most, scale * factor))
  return { scale: next, x: atX - ((atX - x) * next) / scale, y: atY - ((atY - y) * next) / scale }
}
