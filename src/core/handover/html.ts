// One file that needs nothing else, and whose policy lets it fetch nothing.
import { micromark } from 'micromark'
import type { Chart } from '../chart'
import type { Finding, Findings } from '../findings/model'
import { packageOf } from '../go/names'
import { goroutines } from '../goroutines/naming'
import type { DumpReport, GroupReport } from '../goroutines/report'
import { containerText } from '../incident/containers'
import { limitsText } from '../memory/parts'
import {
  checkedText,
  findingFacts,
  findingSections,
  LARGEST_HEADING,
  largestRows,
  largestTitle,
  statusWords,
  whereText,
} from '../print/findings'
import { groupFacts, hangTitle, isFlagged, tracebackLines, verdictsText, verdictWord } from '../print/goroutines'
import type { FlameFrame } from '../reports/flame'
import { escapeXml as escape } from '../text/markup'
import { hash, truncate } from '../text/strings'
import { displayValue, percent, plural, withCommas } from '../text/units'
import { plotOf, spanOf, type TimeScale, timeScale } from '../timeline/plot'
import { formatFigure, type Timeline } from '../timeline/timeline'
import type { HotLine, ProfileFigures } from './figures'
import { LABELLED_SHARE, SCRIPT, STYLE } from './html-assets'
import {
  type Handover,
  HOT_LINES_NOTE,
  markText,
  type ProcessPart,
  type Section,
  summaryTable,
  totalText,
  utcTime,
} from './model'

const POLICY =
  "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; base-uri 'none'; form-action 'none'"

export const each = <Item>(items: Item[], write: (item: Item, i: number) => string): string =>
  items.map(write).join('\n')
export const warning = (text: string): string => `<p class="warning">${escape(text)}</p>`
const pre = (lines: string[]): string => `<pre>${each(lines, escape)}</pre>`
export const facts = (pairs: [string, string][]): string =>
  pairs.length > 0
    ? `<dl>${each(pairs, ([name, text]) => `<dt>${escape(name)}</dt><dd>${escape(text)}</dd>`)}</dl>`
    : ''

export function handoverHtml({ title, fields, notes, findings, processes, sections, warnings }: Handover): string {
  const link = ({ title: text, subtitle }: Section, i: number): string => {
    // A subtitle is a capture's name, process and time. The first of those that differs tells equal titles apart.
    const others = sections
      .filter((each, j) => j !== i && each.title === text)
      .map((each) => each.subtitle.split(' · '))
    const parts = subtitle.split(' · ')
    const own = parts.find((part, at) => others.every((other) => other[at] !== part)) ?? subtitle
    return `<a href="#s${i}" title="${escape(subtitle)}">${escape(others.length > 0 ? `${text} (${own})` : text)}</a>`
  }
  const section = (part: Section, i: number): string =>
    `<section id="s${i}"><h2>${escape(part.title)}</h2><p class="muted">${escape(part.subtitle)}</p>
${'figures' in part ? figuresHtml(part.figures) : goroutinesHtml(part.goroutines)}</section>`
  return page(
    title,
    `<header><h1>${escape(title)}</h1>${facts(fields)}${sections.length > 1 ? `<nav>${each(sections, link)}</nav>` : ''}</header>
${each(warnings, warning)}
${notes.trim() ? `<section><h2>Notes</h2><div class="notes">${micromark(notes)}</div></section>` : ''}
${findingsHtml(findings)}
${each(processes, processHtml)}
${each(sections, section)}`,
  )
}

/** `body` is HTML. */
export const page = (title: string, body: string): string => `<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta http-equiv="Content-Security-Policy" content="${POLICY}">
<meta name="viewport" content="width=device-width"><title>${escape(title)}</title><style>${STYLE}</style></head>
<body><main>${body}
<footer class="muted">Made with profdesk.</footer></main><script>${SCRIPT}</script></body></html>
`

/** The first column is text, and the others are figures. `titles` are the first column's texts whole. */
function table(head: string[], rows: string[][], titles: string[] = []): string {
  const row = ([name, ...figures]: string[], i: number): string =>
    `<tr><td${titles[i] ? ` title="${escape(titles[i])}"` : ''}>${escape(name)}</td>${figures.map((text) => `<td>${escape(text)}</td>`).join('')}</tr>`
  return rows.length > 0
    ? `<table><tr>${head.map((text) => `<th>${text}</th>`).join('')}</tr>${each(rows, row)}</table>`
    : ''
}

const findingHtml = ([finding, number]: [Finding, number]): string =>
  `<h4>${number}. ${escape(finding.title)} <span class="muted">${escape([...statusWords(finding), whereText(finding)].join(' · '))}</span></h4>${facts(findingFacts(finding))}`

function findingsHtml(findings: Findings): string {
  const { overview, chart, largest } = findings
  const span = chart && spanOf({ charts: [chart], marks: [] })
  const figure =
    span &&
    `<div>${chartHtml(chart, timeScale(span, 0, CHART_WIDTH))}<p class="muted">${utcTime(span.start)} to ${utcTime(span.end)}</p></div>`
  const calls = each(
    largest,
    (own) => `<div>${table([escape(largestTitle(own, findings)), '', ''], largestRows(own))}</div>`,
  )
  return `<section><h2>Findings</h2><div class="pair"><div>${each(overview, (text) => `<p>${escape(text)}</p>`)}</div>${figure ?? ''}</div>
${each(findingSections(findings), ({ heading, items }) => `<h3 class="part">${heading}</h3>${each(items, findingHtml)}`)}
${calls && `<h3 class="part">${LARGEST_HEADING}</h3><div class="pair">${calls}</div>`}<p class="muted">${checkedText(findings)}</p></section>`
}

function processHtml({ timeline, commandLines, memory }: ProcessPart): string {
  const { head, rows } = summaryTable(timeline)
  const size = (bytes: number): string => displayValue(bytes, 'bytes')
  const where =
    memory &&
    `<div><h3>Where the memory is: ${size(memory.footprint ?? 0)} <span class="muted">${utcTime(memory.time)}</span></h3>
${table(
  ['Part', 'Size'],
  memory.parts.map(({ label, bytes }) => [label, size(bytes)]),
  memory.parts.map(({ detail }) => detail),
)}
<p class="muted">${escape(limitsText(memory))} Not counted: ${escape(memory.unseen.join(' '))}</p></div>`
  return `<section><h2>Summary</h2><p class="muted">${escape(timeline.process)}</p>
${timeline.container ? `<p>${escape(containerText(timeline.container))}</p>` : ''}${commandLines.length > 0 ? pre(commandLines) : ''}${each(timeline.warnings, warning)}${chartsHtml(timeline)}
${facts(timeline.marks.map((mark) => [utcTime(mark.start), markText(mark)]))}
<div class="pair"><div><h3>Key figures</h3>${table(head, rows)}</div>${where ?? ''}</div></section>`
}

function figuresHtml(figures: ProfileFigures): string {
  const { unit, total, rows, hotLines, warnings } = figures
  const sum = totalText(figures)
  const figure = (value: number): string[] => [displayValue(value, unit), percent(value, total)]
  const hotLine = ({ name, label, cost, line, excerpt }: HotLine): string => {
    const numbered = (text: string, number: number): string =>
      `<span${number === line ? ' class="hot"' : ''}><i>${number}</i>${escape(text)}</span>`
    return `<h4 title="${escape(name)}">${figure(cost).join(', ')} <span class="muted">${escape(label)}</span></h4>
${excerpt?.mismatch ? warning(`This file does not match the build. ${excerpt.mismatch}`) : ''}
${excerpt ? `<pre class="code">${excerpt.lines.map((text, i) => numbered(text, excerpt.first + i)).join('')}</pre>` : ''}`
  }
  const cells = rows.map(({ label, values: [{ flat, cum }] }) => [label, ...figure(flat), ...figure(cum)])
  const hot =
    hotLines.length > 0
      ? `<div><h3>Hot lines</h3><p class="muted">${HOT_LINES_NOTE}</p>${each(hotLines, hotLine)}</div>`
      : ''
  return `${each(warnings, warning)}<p>${escape(sum.label)}: <b>${escape(sum.figure)}</b>${escape(sum.rest)}. <span class="muted">Click a frame to zoom, and the top one to go back.</span></p>
${flameHtml(figures)}
<div class="pair"><div><h3>Top functions</h3>${table(
    ['Function', 'flat', 'flat%', 'cum', 'cum%'],
    cells,
    rows.map(({ name }) => name),
  )}</div>${hot}</div>`
}

function goroutinesHtml(report: DumpReport): string {
  const { crash, groups, groupCount, dumps, total, warnings } = report
  const groupHtml = (group: GroupReport): string =>
    `<details${isFlagged(group) ? ' open' : ''}><summary><b class="verdict ${verdictWord(group)}">${verdictWord(group)}</b><b class="count">${withCommas(group.count)}</b>${escape(group.name)}</summary>
${each(group.reasons, (text) => `<p>${escape(text)}</p>`)}${facts(groupFacts(group, dumps))}${pre(tracebackLines(group))}</details>`
  return `${each(warnings, warning)}${crash ? pre(crash.message.split('\n')) : ''}
<p><b>${goroutines(total)}.</b> ${escape(verdictsText(report))}</p>${each(report.hangs, (hang) => `<p><b>${escape(hangTitle(hang, dumps))}.</b> ${escape(hang.text)}</p>`)}<div>${each(groups, groupHtml)}</div>
${groupCount > groups.length ? `<p class="muted">And ${plural(groupCount - groups.length, 'more group')}.</p>` : ''}`
}

// A report's flame graph and charts. Both are whole without its script, which only zooms.

const ROW_PIXELS = 19
const [CHART_WIDTH, CHART_HEIGHT] = [500, 90]

function flameHtml({ frames, unit, total }: ProfileFigures): string {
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

function chartsHtml(timeline: Timeline): string {
  const charts = timeline.charts.filter(({ points }) => points.length > 1)
  if (charts.length === 0) return ''
  const span = spanOf(timeline)
  const x = timeScale(span, 0, CHART_WIDTH)
  const marks = timeline.marks.map(
    ({ kind, start, end }) =>
      `<rect class="mark ${kind}" x="${x(start).toFixed(1)}" width="${Math.max(1.5, x(end) - x(start)).toFixed(1)}" height="${CHART_HEIGHT}"><title>${kind}</title></rect>`,
  )
  const ordered = charts.toSorted((a, b) => Number(b.series.length > 0) - Number(a.series.length > 0))
  const kinds = [...new Set(timeline.marks.map(({ kind }) => kind))].map((kind) => `<li class="${kind}">${kind}</li>`)
  return `<p>From ${utcTime(span.start)} to ${utcTime(span.end)}.</p><ul class="legend">${kinds.join('')}</ul><div class="pair">${each(ordered, (chart) => chartHtml(chart, x, marks))}</div>`
}

function chartHtml(chart: Chart, x: TimeScale, marks: string[] = []): string {
  const { bands, outline, ceiling, limitY } = plotOf(chart, x, CHART_HEIGHT)
  const tone = (i: number): string => (i < chart.series.length ? `s${i}` : chart.series.length > 0 ? 'rest' : 'only')
  const legend = chart.series.map(
    ({ name, label }, i) => `<li class="s${i}" title="${escape(name)}">${escape(label)}</li>`,
  )
  const limit = chart.limit ? `, with a container limit of ${formatFigure(chart.id, chart.limit)}` : ''
  const limitLine =
    limitY === null ? '' : `<path class="outline" stroke-dasharray="5 3" d="M0 ${limitY.toFixed(1)}H${CHART_WIDTH}"/>`
  return `<figure><figcaption><b>${chart.title}</b> <span class="muted">0 to ${formatFigure(chart.id, ceiling)}${limit}</span></figcaption>
<svg viewBox="0 0 ${CHART_WIDTH} ${CHART_HEIGHT}" preserveAspectRatio="none" role="img" aria-label="${chart.title}">${marks.join('')}${bands.map((path, i) => `<path class="${tone(i)}" d="${path}"/>`).join('')}<path class="outline" d="${outline}"/>${limitLine}</svg>
<ul class="legend">${legend.join('')}</ul></figure>`
}
