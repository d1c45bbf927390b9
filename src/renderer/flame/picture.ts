// The flame graph on screen as a file. It is read back from the page, so that it has the same zoom, search and colours.
import { fail } from '../../core/problem'
import { escapeXml as escape } from '../../core/text/markup'
import { frameIndexAt } from './draw'

const FONT = '11.5px Inter, system-ui, sans-serif'
const MARGIN = 12
const LINE = 20
const PNG_SCALE = 2

interface DrawnFrame {
  x: number
  y: number
  width: number
  fill: string
  ink: string
  /** As much of its name as fits in it. */
  label: string
  tooltip: string[]
}

interface Picture {
  width: number
  height: number
  background: string
  boxes: DrawnFrame[]
}

/** What a picture says of a graph beyond what is drawn. */
export interface GraphDescription {
  /** Sentences about the zoom and the search. */
  notes: string[]
  tooltipOf: (index: number) => string[]
}

/** Each chart on screen keeps its description here, by its element. */
export const descriptions = new WeakMap<Element, GraphDescription>()

function context(width = 1, height = 1): CanvasRenderingContext2D {
  const canvas = Object.assign(document.createElement('canvas'), { width, height })
  return Object.assign(canvas.getContext('2d', { willReadFrequently: true }) as CanvasRenderingContext2D, {
    font: FONT,
  })
}

function pictureOf(title: string[]): Picture {
  const charts = Array.from(document.querySelectorAll('.flame-chart'))
  if (charts.length === 0) fail('No flame graph is on screen.', 'Open the Flame tab first.')
  const scratch = context()
  const page = getComputedStyle(document.body)
  // Few programs other than browsers know oklch.
  const plain = (colour: string): string => {
    for (scratch.fillStyle of [page.backgroundColor, colour]) scratch.fillRect(0, 0, 1, 1)
    return `rgb(${scratch.getImageData(0, 0, 1, 1).data.slice(0, 3).join()})`
  }
  const fitted = (text: string, width: number): string => {
    let length = text.length
    while (length > 0 && scratch.measureText(`${text.slice(0, length)}…`).width > width) length--
    return scratch.measureText(text).width <= width ? text : length > 0 ? `${text.slice(0, length)}…` : ''
  }
  const background = plain(page.backgroundColor)
  const caption = (text: string, x: number, y: number, width: number): DrawnFrame => ({
    x,
    y,
    width,
    fill: background,
    ink: plain(page.color),
    label: fitted(text, width - 8),
    tooltip: [text],
  })

  const graphsWidth = charts.reduce(
    (sum, chart) => sum + (chart.querySelector('svg') as SVGElement).getBoundingClientRect().width + MARGIN,
    -MARGIN,
  )
  const notes = charts.flatMap((chart) => descriptions.get(chart)?.notes ?? [])
  const lines = [...title, ...new Set(notes)].flatMap((text) =>
    wrapped(text, (line) => scratch.measureText(line).width <= graphsWidth - 8),
  )
  const boxes: DrawnFrame[] = []
  let [left, height] = [MARGIN, 0]
  for (const chart of charts) {
    const area = (chart.querySelector('svg') as SVGElement).getBoundingClientRect()
    const top = MARGIN + LINE * (lines.length + Number(charts.length > 1))
    const own = chart.parentElement?.querySelector('.flame-caption p')?.textContent ?? ''
    if (charts.length > 1) boxes.push(caption(own, left, top - LINE, area.width))
    for (const frame of Array.from(chart.querySelectorAll('.frame'))) {
      const [rect, label] = [frame.querySelector('rect') ?? frame, frame.querySelector('div')]
      const { x, y, width } = rect.getBoundingClientRect()
      const [fill, ink] = [plain(getComputedStyle(rect).fill), label ? plain(getComputedStyle(label).color) : '']
      boxes.push({
        x: left + x - area.x,
        y: top + y - area.y,
        width,
        fill,
        ink,
        label: fitted(label?.textContent ?? '', width - 8),
        tooltip: descriptions.get(chart)?.tooltipOf(frameIndexAt(frame) ?? 0) ?? [],
      })
    }
    left += area.width + MARGIN
    height = Math.max(height, top + area.height + MARGIN)
  }
  let x = MARGIN
  for (const item of Array.from(document.querySelectorAll('.flame-legend li'))) {
    const [swatch, text] = [item.querySelector('.origin-mark'), item.textContent.trim()]
    const width = Math.ceil(scratch.measureText(text).width) + 2 * MARGIN
    if (x + width + LINE > left) [x, height] = [MARGIN, height + LINE]
    if (swatch)
      boxes.push({
        ...caption('', x, height, LINE),
        fill: plain(getComputedStyle(swatch).backgroundColor),
        tooltip: [text],
      })
    boxes.push(caption(text, (x += swatch ? LINE : 0), height, width))
    x += width
  }
  return {
    width: Math.ceil(left),
    height: Math.ceil(height + LINE + MARGIN),
    background,
    boxes: [...lines.map((line, i) => caption(line, MARGIN, MARGIN - 4 + i * LINE, graphsWidth)), ...boxes],
  }
}

function wrapped(text: string, fits: (line: string) => boolean): string[] {
  const [first, ...words] = text.split(' ')
  const lines = [first]
  for (const word of words) {
    const longer = `${lines[lines.length - 1]} ${word}`
    if (fits(longer)) lines[lines.length - 1] = longer
    else lines.push(word)
  }
  return lines
}

export function flameSvg(title: string[]): Blob {
  const { width, height, background, boxes } = pictureOf(title)
  const shapes = boxes.map(({ x, y, width: wide, fill, ink, label, tooltip }) => {
    const text =
      label && `<text x="${(x + 5).toFixed(1)}" y="${(y + 13.5).toFixed(1)}" fill="${ink}">${escape(label)}</text>`
    const rect = `<rect x="${x.toFixed(1)}" y="${y.toFixed(1)}" width="${wide.toFixed(1)}" height="${LINE - 1}" rx="2.5" fill="${fill}" stroke="${background}"/>`
    return `<g><title>${tooltip.map(escape).join('\n')}</title>${rect}${text}</g>`
  })
  const start = `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" style="font: ${FONT}">`
  return new Blob(
    [[start, `<rect width="100%" height="100%" fill="${background}"/>`, ...shapes, '</svg>\n'].join('\n')],
    { type: 'image/svg+xml' },
  )
}

export async function flamePng(title: string[]): Promise<Blob> {
  const { width, height, background, boxes } = pictureOf(title)
  const pen = context(width * PNG_SCALE, height * PNG_SCALE)
  pen.scale(PNG_SCALE, PNG_SCALE)
  pen.fillStyle = pen.strokeStyle = background
  pen.fillRect(0, 0, width, height)
  for (const box of boxes) {
    pen.beginPath()
    pen.roundRect(box.x, box.y, box.width, LINE - 1, 2.5)
    pen.fillStyle = box.fill
    pen.fill()
    pen.stroke()
    pen.fillStyle = box.ink
    pen.fillText(box.label, box.x + 5, box.y + 13.5)
  }
  const blob = await new Promise<Blob | null>((resolve) => pen.canvas.toBlob(resolve))
  return blob ?? fail('The graph is too tall for a PNG.', 'Zoom in, or save it as SVG.')
}
