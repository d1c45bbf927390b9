import flamegraph from 'd3-flame-graph'
import { select, selection } from 'd3-selection'
import { packageOf, shortName } from '../../core/go/names'
import type { FlameFrame, FlameSubject } from '../../core/reports/flame'
import { type Fold, placeBoxes } from '../../core/reports/folds'
import { hash } from '../../core/text/strings'
import { strengthOf, toneOf } from '../shared/ChangeText'
import { foldLabels, subjectLabel } from './frames'

const ROW_HEIGHT = 20
/** The chart's own limit, in pixels. */
const NARROWEST_LABEL = 35
const CHARACTER_PIXELS = 5.9
/** As many as flame.css has. */
const PACKAGE_SHADES = 7

interface Datum {
  index: number
  name: string
  value: number
  children: Datum[]
}

/** With a tooltip of its own, the chart adds no `<title>` to each frame. Ours is React's. */
const NO_TOOLTIP = Object.assign(() => {}, { show() {}, hide() {} })

// The chart sets widths and labels in transitions, three for each frame, which would flash an empty graph.
// Nothing else here uses d3, so a transition is made to be the selection itself: its changes apply at once.
for (const name of ['transition', 'duration', 'delay', 'ease'])
  Object.assign(selection.prototype as object, {
    [name]() {
      return this
    },
  })

/** Draws frames into `container`, and returns their elements in the same order. The frames of a fold share one. */
export function drawFlame(
  container: HTMLElement,
  frames: FlameFrame[],
  folds: Fold[],
  width: number,
  upwards: boolean,
  isDifference: boolean,
): SVGElement[] {
  const pixelsOf = (weight: number): number => (weight / frames[0].width) * width
  const boxes = placeBoxes(frames, folds)
  const foldAt = new Map(folds.map((fold) => [fold[0], fold]))
  const height = (Math.max(...boxes.map(({ depth }) => depth)) + 1) * ROW_HEIGHT
  const data: (Datum | undefined)[] = []
  frames.forEach(({ subject, parent, width: weight }, index) => {
    const above = index > 0 ? data[boxes[parent].host] : undefined
    if (index > 0 && (pixelsOf(weight) < NARROWEST_LABEL || !above || boxes[index].host !== index)) return
    const labels = foldAt.has(index) ? foldLabels(frames, foldAt.get(index) as Fold) : labelsOf(subject)
    const name =
      labels.find((text) => text.length * CHARACTER_PIXELS + 8 < pixelsOf(weight)) ?? labels[labels.length - 1]
    data[index] = { index, name, value: weight, children: [] }
    above?.children.push(data[index])
  })

  const chart = flamegraph()
    .width(width)
    .height(height)
    .cellHeight(ROW_HEIGHT)
    .inverted(!upwards)
    .setColorMapper(() => 'none')
    .tooltip(NO_TOOLTIP)
  // Drawn outside the page, so that style and layout are worked out once.
  const root = select(document.createElement('div') as HTMLElement)
    .datum(data[0] as Datum)
    .call(chart)
  // While a pane is being resized the picture stretches, until it is drawn anew.
  root.select('svg').attr('viewBox', `0 0 ${width} ${height}`).attr('width', '100%').attr('preserveAspectRatio', 'none')

  const elements: SVGElement[] = []
  root
    .selectAll<SVGGElement, { data: Datum }>('g')
    // The chart would zoom within the frames that it has; we ask the engine for finer ones.
    .on('click mouseover mouseout', null)
    .each(function ({ data: { index } }) {
      elements[index] = this
    })
  // Most frames have no room for a label. The chart's four elements for each would be most of a redraw.
  const svg = root.select<SVGSVGElement>('svg').node() as SVGSVGElement
  frames.forEach((frame, index) => {
    const { host, depth, offset } = boxes[index]
    if (host !== index) return void (elements[index] = elements[host])
    const [x, y] = [pixelsOf(offset), upwards ? height - (depth + 1) * ROW_HEIGHT : depth * ROW_HEIGHT]
    if (data[index]) elements[index].setAttribute('transform', `translate(${x},${y})`)
    else elements[index] = svg.appendChild(bareFrame(x, y, pixelsOf(frame.width)))
    dress(
      elements[index],
      frame,
      index,
      isDifference,
      foldAt.get(index) && foldLabels(frames, foldAt.get(index) as Fold)[0],
    )
  })
  container.replaceChildren(root.node() as HTMLElement)
  return elements
}

function bareFrame(x: number, y: number, width: number): SVGElement {
  const rect = document.createElementNS('http://www.w3.org/2000/svg', 'rect')
  rect.setAttribute('x', String(x))
  rect.setAttribute('y', String(y))
  rect.setAttribute('width', String(width))
  return rect
}

function dress(
  element: SVGElement,
  { subject, cum, width, change }: FlameFrame,
  index: number,
  isDifference: boolean,
  foldName: string | undefined,
): void {
  const tone = change ? toneOf(change) : !isDifference ? null : cum === 0 ? 'noise' : cum > 0 ? 'worse' : 'better'
  const isFunction = subject.kind === 'function'
  const tint = isFunction && !foldName ? `${subject.info.origin} ${shadeOf(subject.info.function)}` : subject.kind
  const mark = foldName ? ' folded' : isFunction && subject.inline === 'inline' ? ' inlined' : ''
  element.setAttribute('class', `frame tinted ${tone ?? tint}${mark}`)
  element.setAttribute('data-index', String(index))
  element.setAttribute('name', foldName ?? subjectLabel(subject))
  const strength = change ? strengthOf(change) : Math.abs(cum) / width
  if (tone === 'worse' || tone === 'better') element.style.setProperty('--strength', String(strength))
}

const shades = new Map<string, string>()

/** A class, since the browser works out a style once for all frames that have none of their own. */
function shadeOf(name: string): string {
  if (!shades.has(name)) shades.set(name, `shade-${hash(packageOf(name)) % PACKAGE_SHADES}`)
  return shades.get(name) as string
}

/**
 * A frame's labels, longest first. Short of room, a function gives up its package and then its receiver, and a path gives
 * up its first elements.
 */
function labelsOf(subject: FlameSubject): string[] {
  const label = subjectLabel(subject)
  if (label.includes('/')) return label.split('/').map((_, i, elements) => elements.slice(i).join('/'))
  const isFunction = subject.kind === 'function' && label.startsWith(shortName(subject.info.function))
  const withoutPackage = isFunction ? label.replace(/^[\w-]+\./, '') : label
  return [label, withoutPackage, withoutPackage.replace(/^\([^)]*\)\./, '')]
}

export function frameIndexAt(target: EventTarget): number | null {
  const index = (target as Element).closest<SVGElement>('.frame')?.dataset.index
  return index === undefined ? null : Number(index)
}
