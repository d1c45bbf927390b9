// A report's flame graph and charts. Both are whole without its script, which only zooms.
import type { Chart } from '../chart'
import { packageOf } from '../go/names'
import type { FlameFrame } from '../reports/flame'
import { escapeXml as escape } from '../text/markup'
import { percent, plural } from '../text/numbers'
import { hash, truncate } from '../text/strings'
import { displayValue } from '../text/units'
import { plotOf, spanOf, timeScale } from '../timeline/plot'
import { formatFigure, type Timeline } from '../timeline/timeline'
import type { ProfileFigures } from './figures'
import { LABELLED_SHARE } from './html-assets'
import { utcTime } from './model'

const ROW_PIXELS = 19
const [CHART_WIDTH, CHART_HEIGHT] = [500, 90]

export function flameHtml({ frames, unit, total }: ProfileFigures): string {
  // A parent comes before its children, so one pass places them all.
  const places: { left: number; depth: number; filled: number }[] = []
  const boxes = frames.map(({ parent, width, cum, subject }) => {
    const above = places.at(parent < 0 ? Infinity : parent)
    const [left, depth] = above ? [above.left + above.filled, above.depth + 1] : [0, 0]
    const share = (width / frames[0].width) * 100
    if (above) above.filled += share
    places.push({ left, depth, filled: 0 })
    const { label, name, look } = describe(subject)
    const title = `${escape(truncate(name, 400))}&#10;${displayValue(cum, unit)} (${percent(cum, total)})`
    const place = `left:${left.toFixed(4)}%;width:${share.toFixed(4)}%;top:${depth * ROW_PIXELS}px`
    return `<div class="${look}${share < LABELLED_SHARE ? ' narrow' : ''}" style="${place}" title="${title}">${escape(label)}</div>`
  })
  const height = (places.reduce((most, { depth }) => Math.max(most, depth), 0) + 1) * ROW_PIXELS
  return `<div class="flame"><div style="height:${height}px">${boxes.join('')}</div></div>`
}

function describe(subject: FlameFrame['subject']): { label: string; name: string; look: string } {
  if (subject.kind === 'function') {
    const { label, name, origin } = subject.info
    return { label, name, look: `${origin} t${hash(packageOf(name)) % 3}` }
  }
  const label = subject.kind === 'all' ? 'all' : plural(subject.count, 'smaller frame')
  return { label, name: label, look: 'neutral' }
}

export function chartsHtml(timeline: Timeline): string {
  const charts = timeline.charts.filter(({ points }) => points.length > 1)
  if (charts.length === 0) return ''
  const span = spanOf(timeline)
  const x = timeScale(span, 0, CHART_WIDTH)
  const marks = timeline.marks.map(
    ({ kind, start, end }) =>
      `<rect class="mark ${kind}" x="${x(start).toFixed(1)}" width="${Math.max(1.5, x(end) - x(start)).toFixed(1)}" height="${CHART_HEIGHT}"><title>${kind}</title></rect>`,
  )
  const chartHtml = (chart: Chart): string => {
    const { bands, outline, ceiling } = plotOf(chart, x, CHART_HEIGHT)
    const tone = (i: number): string => (i < chart.series.length ? `s${i}` : chart.series.length > 0 ? 'rest' : 'only')
    const legend = chart.series.map(
      ({ name, label }, i) => `<li class="s${i}" title="${escape(name)}">${escape(label)}</li>`,
    )
    return `<figure><figcaption><b>${chart.title}</b> <span class="muted">0 to ${formatFigure(chart.id, ceiling)}</span></figcaption>
<svg viewBox="0 0 ${CHART_WIDTH} ${CHART_HEIGHT}" preserveAspectRatio="none" role="img" aria-label="${chart.title}">${marks.join('')}${bands.map((path, i) => `<path class="${tone(i)}" d="${path}"/>`).join('')}<path class="outline" d="${outline}"/></svg>
<ul class="legend">${legend.join('')}</ul></figure>`
  }
  const ordered = charts.toSorted((a, b) => Number(b.series.length > 0) - Number(a.series.length > 0))
  const kinds = [...new Set(timeline.marks.map(({ kind }) => kind))].map((kind) => `<li class="${kind}">${kind}</li>`)
  return `<p>From ${utcTime(span.start)} to ${utcTime(span.end)}.</p><ul class="legend">${kinds.join('')}</ul><div class="pair">${ordered.map(chartHtml).join('\n')}</div>`
}
