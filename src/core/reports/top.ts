import type { Matcher } from '../text/regexp'
import { compareBytes } from '../text/strings'
import { type Edge, edgesOf, touching } from './edges'
import { type InlineMark, inlineMarks } from './inline-marks'
import type { NodeIndex } from './nodes'
import { type Figures, trim, type Trimmed, type TrimOptions } from './trim'
import type { View } from './view'

export interface Top extends Omit<Trimmed, 'shown' | 'edgeScope'> {
  rows: (Figures & { name: string; inline: InlineMark })[]
}

/** The table of `go tool pprof -top`. */
export function top(view: View, options: TrimOptions = {}): Top {
  const { shown, edgeScope, ...totals } = trim(view, options)
  const marks = inlineMarks(view, edgeScope)
  return {
    ...totals,
    rows: shown.map(({ node, name, flat, cum }) => ({ name, flat, cum, inline: marks.get(node) ?? null })),
  }
}

export interface CallWeight {
  name: string
  value: number
  inline: boolean
}

export interface Tree extends Omit<Trimmed, 'shown' | 'edgeScope'> {
  /** `matched` is false for the rows that `-peek` counts in its legend but does not print. */
  rows: (Figures & { name: string; matched: boolean; callers: CallWeight[]; callees: CallWeight[] })[]
}

/** Lists each node with its callers and callees. This is `-tree`, or `-peek` if a pattern is given. */
export function tree(view: View, options: TrimOptions, matches: Matcher = () => true): Tree {
  const { shown, edgeScope, ...totals } = trim(view, options)
  const { names } = view.nodes
  const rows = new Map(
    shown.map(({ node, ...row }) => [
      node,
      { ...row, matched: matches(row.name), callers: [] as CallWeight[], callees: [] as CallWeight[] },
    ]),
  )
  const matched = [...rows].flatMap(([node, row]) => (row.matched ? node : []))
  // pprof trims only the edges into a row that it shows, and a function whose values cancel has no row.
  const cutoff = edgeScope.kept ? edgeScope.cutoff : 0
  const edges = edgesOf(view, { ...edgeScope, cutoff }, touching(view, matched)).filter(
    ({ callee, weight }) => Math.abs(weight) >= edgeScope.cutoff || !rows.has(callee),
  )
  for (const { caller, callee, weight: value, isInline: inline } of heaviestEdgesFirst(edges, names)) {
    rows.get(callee)?.callers.push({ name: names[caller], value, inline })
    rows.get(caller)?.callees.push({ name: names[callee], value, inline })
  }
  return { ...totals, rows: [...rows.values()] }
}

export function heaviestEdgesFirst(edges: Edge[], names: string[]): Edge[] {
  const byName = (a: NodeIndex, b: NodeIndex): number => compareBytes(names[a], names[b])
  return edges.sort(
    (a, b) =>
      Math.abs(b.weight) - Math.abs(a.weight) ||
      byName(a.caller, b.caller) ||
      byName(a.callee, b.callee) ||
      a.caller - b.caller ||
      a.callee - b.callee,
  )
}
