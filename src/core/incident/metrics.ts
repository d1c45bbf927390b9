// The few figures of a capture that the model of an incident and its timeline need, so that the capture itself need not stay in memory.
import type { SampledContent } from '../captures/content'
import { isOf } from '../captures/kinds'
import { type Summary, totalOfType } from '../captures/summary'
import { buildLayout } from '../go/layout'
import type { Dump } from '../goroutines/model'
import { describeStack, placeText } from '../goroutines/naming'
import { type DumpIds, dumpIdsOf } from '../goroutines/restart'
import { lastOfEachWriter } from '../goroutines/series'
import type { MemStats } from '../memory/memstats'
import type { Profile } from '../profile/model'
import { viewOf } from '../query/view'
import { tally } from '../reports/tally'
import { copyOf } from '../text/strings'
import { scale } from '../text/units'
import { type RunningTotals, runningTotalsOf } from './running-totals'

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
  totals?: RunningTotals
  goroutines?: Breakdown
  /** Of the first and the last dump in a text. */
  dumpIds?: { first: DumpIds; last: DumpIds }
  /** The goroutines are those of several pods or hosts in one log. */
  isOfSeveral?: boolean
  cores?: number
  memStats?: MemStats
}

export function metricsOf(content: SampledContent, summary: Summary): Metrics {
  const { profile, dumps } = content
  const { isDelta, durationNanos, sampleTypes, time } = summary
  const metrics: Metrics = { isDated: time !== null, buildId: profile.mappings.at(0)?.buildId || undefined }
  if (content.type === 'profile') metrics.memStats = content.memStats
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
  return { ...metrics, inUse: byFunction(profile, 'inuse_space'), allocated: totalOfType(summary, 'alloc_space') }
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
