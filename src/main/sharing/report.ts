// Chooses what a report shows of an incident, and has the engine work it out.
import { isOf, isProfile, KINDS } from '../../core/captures/kinds'
import { isWithin, momentOf, processOf } from '../../core/captures/moments'
import { oldestFirst } from '../../core/captures/order'
import { isSavedDifference } from '../../core/captures/summary'
import { handoverHtml } from '../../core/handover/html'
import { handoverMarkdown } from '../../core/handover/markdown'
import {
  type Choices,
  FIELD_LABELS,
  type Handover,
  type ProcessPart,
  type Section,
  utcTime,
} from '../../core/handover/model'
import { earlierDumps, processNamed } from '../../core/incident/model'
import { fail } from '../../core/problem'
import { shellWord } from '../../core/text/strings'
import { plural } from '../../core/text/units'
import type { Timeline } from '../../core/timeline/timeline'
import type { Capture, Fields } from '../incidents/format'
import { readMemory, readTimeline } from '../incidents/processes'
import { findingsOf } from './findings'
import { type IncidentServices, type Review, type ReviewedIncident, reviewIncident } from './review'

const MAX_SECTIONS = 24
const GROUPS_SHOWN = 12

const PEAKS_TRIED = 5
const KIND_ORDER = [
  'heap',
  'holders',
  'allocs',
  'dump',
  'goroutine',
  'cpu',
  'mutex',
  'block',
  'contention',
  'waits',
  'other',
]

type Item = ReviewedIncident['readable'][number]

export function renderHandover(
  sharing: IncidentServices,
  format: 'html' | 'md',
  choices: Choices,
): Promise<{ text: string; review: Review; hasSource: boolean }> {
  return sharing.incident.holding(async () => {
    const { review, readable } = await reviewIncident(sharing, false)
    if (readable.length === 0) fail('There are no captures to report on.', review.leftOut.at(0))
    const { name, fields } = sharing.incident.read()
    const chosen = choose(sharing, readable)
    const sections: Section[] = []
    for (const item of chosen.slice(0, MAX_SECTIONS))
      sections.push(...(await sectionsOf(sharing, item, readable, choices)))
    const processes: ProcessPart[] = []
    for (const process of review.processes)
      processes.push(...(await processPart(sharing, process, readable, choices.commandLines ? review : null)))
    const findings = await findingsOf(choices.source ? sharing : withoutSource(sharing))
    const handover: Handover = {
      title: name || (readable.length === 1 ? readable[0].capture.name : review.processes.join(', ')),
      fields: Object.entries(FIELD_LABELS).flatMap(([key, label]) =>
        fields[key as keyof Fields] ? [[label, fields[key as keyof Fields] as string]] : [],
      ),
      notes: choices.notes ? review.notes : '',
      findings,
      processes,
      sections,
      warnings: [
        ...new Set([...review.leftOut.map((why) => `Left out ${why}`), ...findings.warnings]),
        ...(chosen.length > MAX_SECTIONS ? [`Left out ${plural(chosen.length - MAX_SECTIONS, 'more profile')}.`] : []),
      ],
    }
    const hasSource = sections.some(
      (section) => 'figures' in section && section.figures.hotLines.some(({ excerpt }) => excerpt),
    )
    return { hasSource, text: format === 'html' ? handoverHtml(handover) : handoverMarkdown(handover), review }
  })
}

/** Advice may quote the code. */
const withoutSource = (sharing: IncidentServices): IncidentServices => ({
  ...sharing,
  hidesSource: true,
  rootsFor: async (capture) => ({ ...(await sharing.rootsFor(capture)), folders: [], copies: undefined }),
})

/** Every loose file. Of a process, one capture of each kind: the largest within its spike, or else of all. */
function choose({ incident }: IncidentServices, readable: Item[]): Item[] {
  const { marks } = incident.read()
  const series = new Map<string, Item[]>()
  for (const item of readable.filter(
    ({ capture, info }) => isProfile(capture) && info.summary.sampleTypes.some(({ total }) => total > 0),
  )) {
    const { process, kind, id, name } = item.capture
    // Profiles of no known resource, and a fleet's, are told apart by their names.
    const measures = kind === 'allocs' || kind === 'contention' ? kind : (KINDS[kind].resource ?? name)
    const { meaning, isDelta } = item.info.summary
    const key = process === null ? id : [process, meaning ? name : measures, isDelta].join('\0')
    series.set(key, [...(series.get(key) ?? []), item])
  }
  const size = ({ info: { metrics, summary } }: Item): number =>
    metrics.inUse?.total ?? metrics.cores ?? summary.sampleTypes[summary.sampleTypes.length - 1].total
  const best = [...series.values()].map((items) => {
    const spike = marks.find(({ kind, process }) => kind === 'spike' && process === processOf(items[0].capture))
    const within = items.filter(({ capture }) => spike && isWithin(momentOf(capture), spike))
    return (within.length > 0 ? within : items).reduce((most, item) => (size(item) >= size(most) ? item : most))
  })
  const rank = ({ capture, info }: Item): number =>
    KIND_ORDER.indexOf(capture.kind) + (info.summary.isDelta ? KIND_ORDER.length : 0)
  return best.sort((a, b) => rank(a) - rank(b))
}

async function sectionsOf(
  sharing: IncidentServices,
  { capture, info }: Item,
  readable: Item[],
  choices: Choices,
): Promise<Section[]> {
  const { engine, incident } = sharing
  const { name, kind, process, time } = capture
  const subtitle = [name, process, time !== null && utcTime(time)].filter(Boolean).join(' · ')
  if (info.summary.dumpCount > 0) {
    const dumps = oldestFirst([...dumpsBefore(sharing, capture, readable), capture])
    const names = dumps.map((dump) => ({
      name: dump.time === null ? dump.name : utcTime(dump.time),
      process: processOf(dump),
    }))
    const report = await engine.call(
      'goroutines',
      dumps.map((dump) => incident.fileOf(dump)),
      {
        names,
        roots: choices.source ? await sharing.rootsFor(capture) : { folders: [], goRoot: null, moduleCache: '' },
      },
      {},
      0,
      GROUPS_SHOWN,
    )
    const crash = report.crash && {
      ...report.crash,
      message: choices.logs ? report.crash.message : report.crash.message.split('\n', 1)[0],
    }
    const groups = report.groups.map((group) => (choices.labels ? group : { ...group, labels: {} }))
    return [{ title: 'Goroutines', subtitle, goroutines: { ...report, crash, groups } }]
  }
  const roots = choices.source ? await sharing.rootsFor(capture) : null
  const change = isSavedDifference(info.summary) ? ', a difference' : info.summary.isDelta ? ', over a period' : ''
  const measures: [string, string?][] = isOf('heap')(capture)
    ? [
        ['Heap in use', 'inuse_space'],
        [change ? 'Allocated' : 'Allocated since the start', 'alloc_space'],
      ]
    : [[{ cpu: 'CPU', mutex: 'Mutex contention', block: 'Blocking' }[kind as string] ?? name]]
  const sections: Section[] = []
  for (const [title, sampleIndex] of measures) {
    const figures = await engine.call('figures', [incident.fileOf(capture)], sampleIndex, roots)
    if (figures.total > 0) sections.push({ title: title + change, subtitle, figures })
  }
  return sections
}

function dumpsBefore({ incident }: IncidentServices, last: Capture, readable: Item[]): Capture[] {
  const captures = readable.map(({ capture, info }) => ({ ...capture, ...info }))
  const process = processNamed(processOf(last), captures, incident.read().marks)
  return earlierDumps(process, last, ({ summary }) => summary.dumpCount > 0)
}

async function processPart(
  sharing: IncidentServices,
  process: string,
  readable: Item[],
  review: Review | null,
): Promise<ProcessPart[]> {
  // Loose files may have nothing to do with each other.
  const own = readable.filter(({ capture }) => processOf(capture) === process)
  const areLoose = own.length > 1 && own.every(({ capture }) => capture.process === null && capture.group === '')
  const read = await readTimeline(sharing.infos, sharing.incident, process)
  const isOneMoment = own.length === 1 && own[0].capture.process === null && !own[0].info.metrics.gcRuns
  const timeline = areLoose || isOneMoment ? { ...read, charts: [], marks: [], warnings: [] } : read
  const memory = await memoryAtPeak(sharing, read)
  const commandLines = (review?.commandLines ?? [])
    .filter((known) => known.process === process)
    .flatMap(({ commandLine, time }) => [
      ...(time ? [`# Seen from ${utcTime(time)}`] : []),
      commandLine.map(shellWord).join(' '),
    ])
  return timeline.charts.length > 0 || memory ? [{ timeline, commandLines, memory }] : []
}

/** A process that dies at its peak may have given its heap profile and nothing more. */
async function memoryAtPeak(
  { infos, incident }: IncidentServices,
  { charts, memory }: Timeline,
): Promise<ProcessPart['memory']> {
  const heaps = charts.find(({ id }) => id === 'heap')?.points.toSorted((a, b) => b.total - a.total) ?? []
  for (const { time, capture } of [...heaps.slice(0, PEAKS_TRIED), ...memory.slice(-1)]) {
    const parts = await readMemory(infos, incident, incident.capture(capture))
    if (parts.footprint !== null) return { ...parts, time }
  }
  return null
}
