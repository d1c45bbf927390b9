import { memo, type ReactNode } from 'react'
import { prominence } from '../../core/print/dot'
import { percent } from '../../core/text/numbers'
import { searchMatcher } from '../../core/text/regexp'
import type { LaidOutGraph, Coordinates } from '../../main/reports/layout'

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
export const Drawing = memo(function Drawing({ graph, format, selected, search }: DrawingProps): ReactNode {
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
