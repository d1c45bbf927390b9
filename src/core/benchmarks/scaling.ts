// Rows that differ in one number of their names: a -cpu value, or a sub-benchmark's size.
import { groupBy } from '../group'
import type { Cell } from './cells'
import { partsOf } from './model'
import type { Table } from './tables'
import { sizeOf } from './units'

export interface Scaling {
  /** With `*` for the number. */
  name: string
  axis: string
  /** In rising order. */
  points: { x: number; label: string; cells: (Cell | null)[] }[]
}

const NUMBERED = /^(\D*?)[=_-]?(\d[\d.]*(?:e\d+|[kKMGT]i?)?[bB]?)$/

export function scalingsOf({ rows }: Table): Scaling[] {
  const candidates = rows.flatMap(({ name, cells }) => {
    const { base, parts, procs } = partsOf(name)
    const bySize = parts.flatMap((part, i) => {
      const [, axis, label] = NUMBERED.exec(part) ?? []
      if (!label || !(sizeOf(label) > 0)) return []
      const family = [base, ...parts.with(i, `${part.slice(0, -label.length)}*`)].join('/') + (procs ? `-${procs}` : '')
      return { family, axis: axis || 'size', point: { x: sizeOf(label), label, cells } }
    })
    // Go leaves out the suffix for one CPU.
    const point = { x: Number(procs ?? 1), label: procs ?? '1', cells }
    return [...bySize, ...(point.x > 0 ? [{ family: `${[base, ...parts].join('/')}-*`, axis: 'CPUs', point }] : [])]
  })
  // Files from machines with different CPUs are no series: some column must have two points.
  const isSeries = ({ points }: Scaling): boolean =>
    points[0].cells.some((_, i) => new Set(points.filter(({ cells }) => cells[i]).map(({ x }) => x)).size > 1)
  return [...groupBy(candidates, ({ family }) => family)]
    .map(([name, all]) => ({
      name,
      axis: all[0].axis,
      points: all.map(({ point }) => point).sort((a, b) => a.x - b.x),
    }))
    .filter(isSeries)
}
