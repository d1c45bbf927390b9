import type { Flame, FlameFrame, FlameSubject, ZoomStep } from '../../core/reports/flame'
import { type Fold, placeBoxes } from '../../core/reports/folds'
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

/** The frame next to one on screen, or that frame itself at an edge. Up and down lead into a fold. */
export function neighbour({ frames }: Flame, folds: Fold[], index: number, direction: Direction): number {
  if (direction === 'parent') return Math.max(frames[index].parent, 0)
  if (direction === 'child')
    return frames.some(({ parent }) => parent === index) ? frames.findIndex(({ parent }) => parent === index) : index
  const boxes = placeBoxes(frames, folds)
  const row = [...boxes.keys()]
    .filter((i) => boxes[i].host === i && boxes[i].depth === boxes[index].depth)
    .sort((a, b) => boxes[a].offset - boxes[b].offset)
  return row[row.indexOf(index) + (direction === 'left' ? -1 : 1)] ?? index
}

/** A fold's labels, longest first. */
export function foldLabels(frames: FlameFrame[], fold: Fold): string[] {
  const names = [...new Set(fold.map((i) => subjectLabel(frames[i].subject)))]
  const count = `${fold.length} frames`
  const range =
    names.length > 2 ? `${names[0]} … ${subjectLabel(frames[fold[fold.length - 1]].subject)}` : names.join(', ')
  return [`${count}: ${range}`, `${count}: ${names[0]}${names.length > 1 ? ' …' : ''}`, count, String(fold.length)]
}

/** The path of every frame, as `zoomTo` gives it with commas between. A path outlives a new answer, and an index does not. */
export function pathsOf(flame: Flame): string[] {
  const paths = [zoomTo(flame, 0).join()]
  flame.frames.forEach(({ parent, step }, i) => i > 0 && (paths[i] = paths[parent] ? `${paths[parent]},${step}` : step))
  return paths
}
