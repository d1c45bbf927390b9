import type { Origin } from '../go/layout'
import type { Graph } from '../reports/graph'
import { percent } from '../text/units'
import { printable } from '../text/strings'
import type { ValueFormat } from './legend'

const FILLS: Record<Origin, string> = { own: '#fbd28f', dependency: '#cdd3fb', standard: '#c3e8ee', runtime: '#e4e4e7' }
const SHRANK = '#bcd9f5'

/** Graphviz reads backslash escapes and HTML entities in any string. */
function escape(text: string): string {
  return printable(text).replace(/[\\"]/g, '\\$&').replaceAll('&', '&amp;')
}

/** From 0 to 1: how much room a node's flat, or an edge's weight, earns it. */
export function prominence(value: number, largest: number): number {
  return largest === 0 ? 0 : Math.sqrt(Math.min(1, Math.abs(value / largest)))
}

export const largestFlat = ({ rows }: Graph): number =>
  rows.reduce((most, { flat }) => Math.max(most, Math.abs(flat)), 0)

/** A heavy edge is kept short and straight. */
export const edgeWeight = (weight: number, total: number): number => 1 + Math.round(99 * prominence(weight, total) ** 2)

export function dotText(graph: Graph, legend: string[], format: ValueFormat): string {
  const { rows, edges, total } = graph
  const largest = largestFlat(graph)
  const figure = (value: number): string => escape(`${format(value)} (${percent(value, total)})`)
  const nodes = rows.map(({ name, label, origin, flat, cum }, i) => {
    const text = [escape(label), flat === 0 ? '0' : figure(flat), ...(cum === flat ? [] : [`of ${figure(cum)}`])].join(
      '\\n',
    )
    const size = 9 + Math.round(13 * prominence(flat, largest))
    return `  N${i + 1} [label="${text}" tooltip="${escape(name)}" fontsize=${size} fillcolor="${cum < 0 ? SHRANK : FILLS[origin]}"]`
  })
  const arrows = edges.map(({ caller, callee, weight, isInline, isIndirect }) => {
    const label = ` ${escape(format(weight))}${isInline ? '\\n (inline)' : ''}`
    const width = (1 + 4 * prominence(weight, total) ** 2).toFixed(1)
    return `  N${caller + 1} -> N${callee + 1} [label="${label}" weight=${edgeWeight(weight, total)} penwidth=${width}${isIndirect ? ' style=dotted' : ''}]`
  })
  return [
    'digraph profile {',
    `  graph [fontname="Helvetica" labelloc=t labeljust=l label="${legend.map((line) => `${escape(line)}\\l`).join('')}"]`,
    '  node [shape=box style="filled,rounded" color="#8a8e9a" fontname="Helvetica"]',
    '  edge [color="#6d707b" fontname="Helvetica" fontsize=9]',
    ...nodes,
    ...arrows,
    '}\n',
  ].join('\n')
}
