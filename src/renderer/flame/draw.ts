import flamegraph from 'd3-flame-graph'
import { select } from 'd3-selection'
import { packageOf } from '../../core/go/names'
import type { FlameFrame } from '../../core/reports/flame'
import { hash } from '../../core/text/strings'
import { subjectLabel } from './frames'

const ROW_HEIGHT = 20
const PACKAGE_SHADES = 7

interface Datum {
  index: number
  name: string
  value: number
  children: Datum[]
}

/** With a tooltip of its own, the chart adds no `<title>` to each frame. Ours is React's. */
const NO_TOOLTIP = Object.assign(() => {}, { show() {}, hide() {} })

/** Draws frames into `container`, and returns their elements in the same order. */
export function drawFlame(
  container: HTMLElement,
  frames: FlameFrame[],
  width: number,
  upwards: boolean,
): SVGGElement[] {
  const data = frames.map(({ subject, width }, index): Datum => ({
    index,
    name: subjectLabel(subject),
    value: width,
    children: [],
  }))
  const depths = [0]
  frames.forEach(({ parent }, index) => {
    if (index === 0) return
    data[parent].children.push(data[index])
    depths[index] = depths[parent] + 1
  })
  const height = (Math.max(...depths) + 1) * ROW_HEIGHT

  const chart = flamegraph()
    .width(width)
    .height(height)
    .cellHeight(ROW_HEIGHT)
    .inverted(!upwards)
    .transitionDuration(0)
    .setColorMapper(() => 'none')
    .tooltip(NO_TOOLTIP)
  container.replaceChildren()
  const root = select(container).datum(data[0]).call(chart)
  // While a pane is being resized the picture stretches, until it is drawn anew.
  root.select('svg').attr('viewBox', `0 0 ${width} ${height}`).attr('width', '100%').attr('preserveAspectRatio', 'none')

  const elements: SVGGElement[] = []
  root
    .selectAll<SVGGElement, { data: Datum }>('g')
    // The chart would zoom within the frames that it has; we ask the engine for finer ones.
    .on('click mouseover mouseout', null)
    .each(function ({ data: { index, name } }) {
      elements[index] = this
      dress(this, frames[index], index, name)
    })
  return elements
}

function dress(element: SVGGElement, { subject, cum }: FlameFrame, index: number, label: string): void {
  element.dataset.index = String(index)
  element.classList.add(subject.kind === 'function' ? subject.info.origin : subject.kind)
  element.classList.toggle('shrank', cum < 0)
  if (subject.kind === 'function') {
    element.classList.toggle('inlined', subject.inline === 'inline')
    element.style.setProperty(
      '--shade',
      String((hash(packageOf(subject.info.function)) % PACKAGE_SHADES) / (PACKAGE_SHADES - 1) - 0.5),
    )
  }
  // The chart sets these two a tick later, which would flash an empty graph.
  element.querySelector('rect')?.setAttribute('width', element.getAttribute('width') ?? '0')
  element.querySelector('div')?.replaceChildren(label)
}

export function frameIndexAt(target: EventTarget): number | null {
  const index = (target as Element).closest<SVGGElement>('g.frame')?.dataset.index
  return index === undefined ? null : Number(index)
}
