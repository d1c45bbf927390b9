// A comparison of incidents as a page of its own, or as Markdown for a pull request.
import type { IncidentComparison } from '../incident-comparison/model'
import { whereText } from '../print/findings'
import {
  causeFacts,
  CAUSES_HEADING,
  findingWords,
  MEASURE_HEADINGS,
  measureCells,
  sideFacts,
  statusSections,
} from '../print/incident-comparison'
import { escapeMarkdown, escapeXml } from '../text/markup'
import * as html from './html'
import * as markdown from './markdown'

const TITLE = 'Before and after'

export function comparisonHtml(comparison: IncidentComparison): string {
  const { overview, measures, causes, warnings } = comparison
  const { each, facts } = html
  const row = (measure: (typeof measures)[number]): string =>
    `<tr class="${measure.verdict}">${[...measureCells(measure), measure.notes.join(' ')].map((cell) => `<td>${escapeXml(cell)}</td>`).join('')}</tr>`
  const section = (heading: string, body: string): string => body && `<section><h2>${heading}</h2>${body}</section>`
  return html.page(
    TITLE,
    `<header><h1>${TITLE}</h1>${facts(sideFacts(comparison))}</header>${each(warnings, html.warning)}
<section>${each(overview, (text) => `<p>${escapeXml(text)}</p>`)}
<table class="measures"><tr>${[...MEASURE_HEADINGS, 'Notes'].map((text) => `<th>${text}</th>`).join('')}</tr>${each(measures, row)}</table></section>
${section(
  CAUSES_HEADING,
  each(causes, (cause, i) => `<h4>${i + 1}. ${escapeXml(whereText(cause))}</h4>${facts(causeFacts(cause))}`),
)}
${each(statusSections(comparison), ({ heading, items }) =>
  section(
    heading,
    each(
      items,
      (item) =>
        `<h4>${escapeXml(item.title)} <span class="muted">${escapeXml(`${findingWords(item)} · ${whereText(item)}`)}</span></h4><p>${escapeXml(item.evidence)}</p>`,
    ),
  ),
)}`,
  )
}

export function comparisonMarkdown(comparison: IncidentComparison): string {
  const { overview, measures, causes, warnings } = comparison
  const facts = (pairs: [string, string][]): string =>
    markdown.list(pairs.map(([name, text]) => `**${name}:** ${escapeMarkdown(text)}`))
  const blocks = [
    `# ${TITLE}`,
    facts(sideFacts(comparison)),
    ...warnings.map(markdown.warning),
    ...overview.map(escapeMarkdown),
    markdown.table(MEASURE_HEADINGS, measures.map(measureCells)),
    facts(measures.filter(({ notes }) => notes.length > 0).map(({ name, notes }) => [name, notes.join(' ')])),
    causes.length > 0 ? `## ${CAUSES_HEADING}` : '',
    ...causes.flatMap((cause, i) => [`**${i + 1}. ${escapeMarkdown(whereText(cause))}**`, facts(causeFacts(cause))]),
    ...statusSections(comparison).flatMap(({ heading, items }) => [
      `## ${heading}`,
      markdown.list(
        items.map(
          (item) =>
            `**${escapeMarkdown(item.title)}** (${findingWords(item)}): ${escapeMarkdown(`${whereText(item)}.${item.status === 'new' ? ` ${item.evidence}` : ''}`)}`,
        ),
      ),
    ]),
  ]
  return `${blocks.filter(Boolean).join('\n\n')}\n`
}
