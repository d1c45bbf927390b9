import type { SampledContent } from '../captures/content'
import { isOf } from '../captures/kinds'
import { type Summary, totalOfType } from '../captures/summary'
import { buildLayout } from '../go/layout'
import type { Dump } from '../goroutines/model'
import { describeStack, placeText } from '../goroutines/naming'
import { type DumpIds, dumpIdsOf } from '../goroutines/restart'
import { lastOfEachWriter } from '../goroutines/series'
import type { GcRun } from '../memory/gctrace'
import type { MemStats } from '../memory/memstats'
import { type Place, placeOfFrame, type Profile } from '../profile/model'
import { viewOf } from '../query/view'
import { tally } from '../reports/view'
import { copyOf } from '../text/strings'
import { scale } from '../text/units'
import { type RunningTotals, runningTotalsOf } from './running-totals'

export const LABEL_VALUES_KEPT = 8

/** All that is kept of a capture while it is not on screen. It is small, so an incident may have thousands. */
export interface CaptureInfo {
  summary: Summary
  metrics: Metrics
  /** The first few values of each text label. */
  labels: Map<string, Set<string>>
  /** The source files that it points at, as recorded. */
  files: string[]
}

export const inspectProfile = (content: SampledContent, summary: Summary): Omit<CaptureInfo, 'summary'> => ({
  metrics: metricsOf(content, summary),
  labels: labelsIn(content),
  files: [...placesByFile(content).keys()],
})

/** One place in each source file that a capture points at. */
export function placesByFile({ profile, dumps }: SampledContent): Map<string, Place> {
  const places = new Map<string, Place>()
  const add = (place: Place | null): unknown => place?.file && !places.has(place.file) && places.set(place.file, place)
  profile.frames.line.forEach((_, frame) => add(placeOfFrame(profile, frame)))
  for (const { groups } of dumps)
    for (const { frames, createdBy, ancestry } of groups) [...frames, createdBy, ...ancestry].forEach(add)
  return places
}

function labelsIn({ profile: { labels, strings }, dumps }: SampledContent): CaptureInfo['labels'] {
  const found: CaptureInfo['labels'] = new Map()
  const add = (key: string, text: string): void => {
    const values = found.get(key) ?? new Set()
    if (values.size < LABEL_VALUES_KEPT && !values.has(text)) found.set(key, values.add(copyOf(text)))
  }
  labels.text.forEach((text, i) => text !== 0 && add(strings[labels.key[i]], strings[text]))
  for (const { groups } of dumps)
    for (const { goroutines } of groups)
      for (const goroutine of goroutines) for (const key in goroutine.labels) add(key, goroutine.labels[key])
  return found
}

const PARTS_KEPT = 40
const IDS_KEPT = 200

/** A total, and its largest parts by name. */
export interface Breakdown {
  total: number
  parts: Map<string, number>
  /** A name that is not among the parts may still have a little. */
  isCut: boolean
}

export interface Metrics {
  /** The content has a time of its own. */
  isDated: boolean
  buildId?: string
  inUse?: Breakdown
  /** Bytes, since the process started. */
  allocated?: number
  /** Bytes a second, from a profile that covers a period. */
  allocationRate?: number
  totals?: RunningTotals
  goroutines?: Breakdown
  /** Of the first and the last dump in a text. */
  dumpIds?: { first: DumpIds; last: DumpIds }
  /** The goroutines are those of several pods or hosts in one log. */
  isOfSeveral?: boolean
  cores?: number
  memStats?: MemStats
  gcRuns?: GcRun[]
}

function metricsOf(content: SampledContent, summary: Summary): Metrics {
  const { profile, dumps } = content
  const { isDelta, durationNanos, sampleTypes, time } = summary
  const metrics: Metrics = { isDated: time !== null, buildId: profile.mappings.at(0)?.buildId || undefined }
  if (content.type === 'profile') metrics.memStats = content.memStats
  metrics.gcRuns = content.gcRuns
  const latest = lastOfEachWriter(dumps)
  if (latest.length > 1) metrics.isOfSeveral = true
  else if (content.type === 'dump')
    metrics.dumpIds = { first: dumpIdsOf(dumps[0], IDS_KEPT), last: dumpIdsOf(latest[0], IDS_KEPT) }
  if (latest.length > 0 && latest.every(({ scope }) => scope === 'all'))
    metrics.goroutines = byBlockingLine(latest, profile)
  if (isDelta) return metrics

  metrics.totals = runningTotalsOf(profile) ?? undefined
  const cpu = sampleTypes.find(({ type }) => type === 'cpu')
  if (cpu && durationNanos > 0) metrics.cores = scale(cpu.total, cpu.unit, 'ns').value / durationNanos
  if (!isOf('heap')(summary) || summary.meaning) return metrics
  if (totalOfType(summary, 'inuse_space') !== undefined) metrics.inUse = byFunction(profile, 'inuse_space')
  const allocated = totalOfType(summary, 'alloc_space')
  if (durationNanos > 0) return { ...metrics, allocationRate: allocated && (allocated * 1e9) / durationNanos }
  return summary.isAgentHeap ? metrics : { ...metrics, allocated }
}

/** Flat, as in `-top`. */
function byFunction(profile: Profile, name: string): Breakdown {
  const index = profile.sampleTypes.findIndex(({ type }) => type === name)
  const view = viewOf(profile)
  const { flat } = tally(view, index)
  const total = profile.samples.values[index].reduce((sum, value) => sum + value, 0)
  return largest(
    total,
    view.nodes.names.map((function_, node) => [function_, flat[node]]),
  )
}

function byBlockingLine(dumps: Dump[], profile: Profile): Breakdown {
  const counts = new Map<string, number>()
  for (const group of dumps.flatMap(({ groups }) => groups)) {
    const { place } = describeStack(group, buildLayout(profile))
    const name = place ? placeText(place) : 'no stack'
    counts.set(name, (counts.get(name) ?? 0) + group.count)
  }
  return largest(
    dumps.reduce((sum, { total }) => sum + total, 0),
    [...counts],
  )
}

function largest(total: number, all: [string, number][]): Breakdown {
  const ranked = all.filter(([, value]) => value > 0).sort((a, b) => b[1] - a[1])
  const parts = new Map(ranked.slice(0, PARTS_KEPT).map(([name, value]) => [copyOf(name), value]))
  return { total, parts, isCut: ranked.length > PARTS_KEPT }
}
