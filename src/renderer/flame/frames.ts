import type { Flame, FlameFrame, FlameSubject, ZoomStep } from '../../core/reports/flame'
import { withCommas } from '../../core/text/units'

export function subjectLabel(subject: FlameSubject): string {
  if (subject.kind === 'function') return subject.info.label
  return subject.kind === 'all' ? 'all' : `${withCommas(subject.count)} smaller frame${subject.count === 1 ? '' : 's'}`
}

export function functionOf({ subject }: Pick<FlameFrame, 'subject'>): string | undefined {
  return subject.kind === 'function' ? subject.info.name : undefined
}

/** From the top of the whole graph down to a frame, leaving out "all". */
export function pathTo({ trail, frames }: Flame, index: number): Flame['trail'] {
  const below: FlameFrame[] = []
  for (let at = index; at > 0; at = frames[at].parent) below.push(frames[at])
  return [...trail.slice(1), ...below.reverse()]
}

export function zoomTo(flame: Flame, index: number): ZoomStep[] {
  return pathTo(flame, index).map(({ step }) => step)
}

export type Direction = 'parent' | 'child' | 'left' | 'right'

/** The frame next to one on screen, or that frame itself at an edge. */
export function neighbour({ frames }: Flame, index: number, direction: Direction): number {
  if (direction === 'parent') return Math.max(frames[index].parent, 0)
  const children = frames.map((): number[] => [])
  frames.forEach(({ parent }, i) => children[parent]?.push(i))
  if (direction === 'child') return children[index].at(0) ?? index
  let row = [0]
  while (!row.includes(index)) row = row.flatMap((parent) => children[parent])
  return row[row.indexOf(index) + (direction === 'left' ? -1 : 1)] ?? index
}
