import { edgeWeight, largestFlat, prominence } from '../../core/print/dot'
import type { Graph } from '../../core/reports/graph'

const POINTS_PER_INCH = 72
const LABEL_LENGTH = 44

export type Coordinates = [x: number, y: number]

/** A graph with a place for everything, in pixels from the top left. */
export interface LaidOutGraph extends Graph {
  width: number
  height: number
  /** By row. `x` and `y` are the centre. */
  boxes: { x: number; y: number; width: number; height: number; fontSize: number; text: string }[]
  /** By edge: Bézier control points, the arrow's tip, and the centre of the label. */
  curves: { points: Coordinates[]; tip: Coordinates; label: Coordinates }[]
}

interface GraphvizJson {
  bb: string
  objects?: { name: string; pos: string }[]
  edges?: { id: string; pos: string; lp: string }[]
}

/**
 * Graphviz is given only sizes, so no text from a profile reaches it, and the page draws in its own fonts and colours.
 */
export async function layOut(graph: Graph): Promise<LaidOutGraph> {
  const largest = largestFlat(graph)
  // A change has a sign, and may be per second.
  const figureLength = graph.rows.some(({ change }) => change) ? 12 : 9
  const sizes = graph.rows.map(({ label, flat }) => {
    const fontSize = 12 + Math.round(8 * prominence(flat, largest))
    const text = label.length > LABEL_LENGTH ? `…${label.slice(1 - LABEL_LENGTH)}` : label
    return {
      text,
      fontSize,
      width: Math.max(48 + 12 * figureLength, text.length * fontSize * 0.56 + 20),
      height: fontSize + 30,
    }
  })
  const dot = [
    `digraph { nodesep=0.2 ranksep=0.25 nslimit=4 mclimit=0.5 node [shape=box fixedsize=true label=""] edge [label="${'0'.repeat(figureLength)}" fontsize=11]`,
    ...sizes.map(
      ({ width, height }, i) => `${i} [width=${width / POINTS_PER_INCH} height=${height / POINTS_PER_INCH}]`,
    ),
    ...graph.edges.map(
      ({ caller, callee, weight }, i) => `${caller} -> ${callee} [id=${i} weight=${edgeWeight(weight, graph.total)}]`,
    ),
    '}',
  ]
  const { runGraphviz } = await import('./graphviz')
  const { bb, objects = [], edges = [] } = JSON.parse(await runGraphviz(dot.join('\n'), 'json0')) as GraphvizJson
  const [, , width, height] = bb.split(',').map(Number)
  const point = (text: string): Coordinates => {
    const [x, y] = text.replace('e,', '').split(',').map(Number)
    return [x, height - y]
  }
  const centres = new Map(objects.map(({ name, pos }) => [Number(name), point(pos)]))
  const boxes = sizes.map((size, i) => ({ ...size, x: centres.get(i)?.[0] ?? 0, y: centres.get(i)?.[1] ?? 0 }))
  const curves = edges
    .sort((a, b) => Number(a.id) - Number(b.id))
    .map(({ pos, lp }) => {
      const [tip, ...points] = pos.split(' ').map(point)
      return { tip, points, label: point(lp) }
    })
  return { ...graph, width, height, boxes, curves }
}
