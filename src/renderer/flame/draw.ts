import flamegraph from 'd3-flame-graph'
import { select } from 'd3-selection'
import { packageOf } from '../../core/go/names'
import type { FlameFrame } from '../../core/reports/flame'
import { hash } from '../../core/text/strings'
import { strengthOf, toneOf } from '../shared/change'
import { subjectLabel } from './frames'

const ROW_HEIGHT = 20
/** The chart's own limit, in pixels. */
const NARROWEST_LABEL = 35
const CHARACTER_PIXELS = 5.9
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
  isDifference: boolean,
): SVGGElement[] {
  const data = frames.map(({ subject, width: weight }, index): Datum => ({
    index,
    name: fitted(subjectLabel(subject), (weight / frames[0].width) * width),
    value: weight,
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
  // Drawn outside the page, so that style and layout are worked out once.
  const root = select(document.createElement('div') as HTMLElement)
    .datum(data[0])
    .call(chart)
  // While a pane is being resized the picture stretches, until it is drawn anew.
  root.select('svg').attr('viewBox', `0 0 ${width} ${height}`).attr('width', '100%').attr('preserveAspectRatio', 'none')

  // d3-flame-graph brings d3-transition along, which gives every selection this method.
  ;(root.selectAll('g, rect, div') as unknown as { interrupt(): void }).interrupt()

  const elements: SVGGElement[] = []
  root
    .selectAll<SVGGElement, { data: Datum }>('g')
    // The chart would zoom within the frames that it has; we ask the engine for finer ones.
    .on('click mouseover mouseout', null)
    .each(function ({ data: { index, name } }) {
      elements[index] = this
      dress(this, frames[index], index, name, isDifference)
    })
  container.replaceChildren(root.node() as HTMLElement)
  return elements
}

function dress(
  element: SVGGElement,
  { subject, cum, width, change }: FlameFrame,
  index: number,
  label: string,
  isDifference: boolean,
): void {
  element.dataset.index = String(index)
  element.setAttribute('name', subjectLabel(subject))
  const tone = change ? toneOf(change) : !isDifference ? null : cum === 0 ? 'noise' : cum > 0 ? 'worse' : 'better'
  element.classList.add('tinted', tone ?? (subject.kind === 'function' ? subject.info.origin : subject.kind))
  if (tone) element.style.setProperty('--strength', String(change ? strengthOf(change) : Math.abs(cum) / width))
  if (subject.kind === 'function') {
    element.classList.toggle('inlined', subject.inline === 'inline')
    element.style.setProperty(
      '--shade',
      String((hash(packageOf(subject.info.function)) % PACKAGE_SHADES) / (PACKAGE_SHADES - 1) - 0.5),
    )
  }
  // The chart sets these two in transitions, which would flash an empty graph and then lay it out again.
  const pixels = element.getAttribute('width') ?? '0'
  element.querySelector('rect')?.setAttribute('width', pixels)
  element.querySelector('div')?.replaceChildren(label)
  element.classList.toggle('narrow', Number(pixels) < NARROWEST_LABEL)
}

/** Short of room, a label gives up its package and then its receiver, not the function's own name. */
function fitted(label: string, pixels: number): string {
  const withoutPackage = label.replace(/^[\w-]+\.(?!(go|s)\b)/, '')
  return (
    [label, withoutPackage].find((text) => text.length * CHARACTER_PIXELS + 8 < pixels) ??
    withoutPackage.replace(/^\([^)]*\)\./, '')
  )
}

export function frameIndexAt(target: EventTarget): number | null {
  const index = (target as Element).closest<SVGGElement>('g.frame')?.dataset.index
  return index === undefined ? null : Number(index)
}
