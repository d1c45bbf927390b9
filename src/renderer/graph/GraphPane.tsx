import { Maximize, Minus, Plus } from 'lucide-react'
import {
  type KeyboardEvent,
  memo,
  type MouseEvent,
  type ReactNode,
  useEffectEvent,
  useLayoutEffect,
  useRef,
} from 'react'
import { prominence } from '../../core/print/dot'
import { DEFAULT_EDGE_FRACTION, DEFAULT_GRAPH_NODES, DEFAULT_NODE_FRACTION } from '../../core/reports/trim'
import { percent, withCommas } from '../../core/text/numbers'
import { searchMatcher } from '../../core/text/regexp'
import type { Coordinates, LaidOutGraph } from '../../main/reports/layout'
import { useReport } from '../analysis/analysis'
import { type PaneProps, Tabs } from '../capture/Tabs'
import { nodeEntries } from '../query/filters'
import { IconButton } from '../shared/Button'
import { ChoiceMenu, type MenuEntry, RightClickMenu } from '../shared/Menu'
import { ErrorState, LoadingState } from '../shared/States'
import { api, json } from '../state/api'
import { change, select, useViewQuery } from '../state/query'
import { useViewport } from './use-viewport'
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
    ...choices('nodeCount', 'Nodes at most', [20, 40, 80, 160]),
    ...choices('nodeFraction', 'Hide nodes under', [0, 0.005, 0.02]),
    ...choices('edgeFraction', 'Hide edges under', [0, 0.001, 0.01]),
  ]
  const graph = data?.answer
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
        <Canvas
          graph={data.answer}
          format={data.analysis.active.format}
          selected={selected}
          isStale={isPlaceholderData}
        />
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
      {rows.map(({ name, origin, flat, cum }, i) => {
        const { x, y, width, height, fontSize, text } = boxes[i]
        const marks = `${name === selected ? 'selected' : ''} ${matches ? (matches(name) ? 'matched' : 'unmatched') : ''}`
        return (
          <g key={i} className={`graph-node tinted ${origin} ${marks}`} data-row={i} transform={`translate(${x},${y})`}>
            <title>{`${name}\nflat ${format(flat)} (${percent(flat, total)})\ncum ${format(cum)} (${percent(cum, total)})`}</title>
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
