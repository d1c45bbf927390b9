import type { SampledContent } from '../captures/content'
import type { Resource } from '../captures/kinds'
import { dumpReport } from '../goroutines/report'
import { type Series, seriesOf } from '../goroutines/series'
import { groupBy } from '../group'
import type { Profile } from '../profile/model'
import { periodBetween, prepareProfile } from '../profile/prepare'
import type { Query } from '../query/url'
import { type ChosenCaptures, idsIn } from './choose'
import { LineCosts } from './line-costs'
import {
  CONFIDENCES,
  type Extra,
  type Finding,
  type Findings,
  type IncidentContext,
  type Rule,
  type RuleMatch,
} from './model'
import { gcPressure, hotEscape, shortLivedAllocation } from './rules/allocation'
import { channelBackpressure, GOROUTINE_RULES, lockContention } from './rules/concurrency'
import { LANGUAGE_RULES } from './rules/language'
import { LIBRARY_RULES } from './rules/libraries'
import { heapGrowth, idleBuffers, largeHolder, nonHeapMemory, pooledBuffers, timerContextLeak } from './rules/memory'
import { goVersionOf } from './version'

/** The most specific rules come first, because when several match one line, the first gives the finding. */
export const RULES: Rule[] = [
  timerContextLeak,
  idleBuffers,
  pooledBuffers,
  heapGrowth,
  largeHolder,
  ...GOROUTINE_RULES,
  lockContention,
  channelBackpressure,
  ...LIBRARY_RULES,
  ...LANGUAGE_RULES,
  hotEscape,
  shortLivedAllocation,
  gcPressure,
  nonHeapMemory,
]

export interface RunFindings {
  findings: Finding[]
  has: (Resource | Extra)[]
}

const keyOf = ({ file, line, rule, title }: Finding): string => (file ? `${file}:${line}` : `${rule} ${title}`)

/**
 * Lowers the confidence of a match that compares two files. Files do not say which process wrote them, and a rate
 * between two is meaningless unless it was the same one.
 */
const assumingOneProcess = (match: RuleMatch): RuleMatch =>
  match.view.base
    ? {
        ...match,
        confidence: match.confidence === 'sure' ? 'likely' : match.confidence,
        evidence: `${match.evidence} This takes the files to be of one process.`,
      }
    : match

/** Runs every rule on one run of one process. Matches of several rules on the same line become one finding. */
export function findIn(context: IncidentContext, process: string, isFromFiles: boolean): RunFindings {
  const all = RULES.flatMap((rule) =>
    rule
      .find(context)
      .map((each) => (isFromFiles ? assumingOneProcess(each) : each))
      .map(({ place, ...rest }): Finding => ({
        ...(place ?? { function: '', file: '', line: 0 }),
        rule: rule.id,
        ...rest,
        processes: [process],
        related: [],
      })),
  )
  const findings = [...groupBy(all, keyOf).values()].map(([first, ...others]) => ({
    ...first,
    cost: Math.max(first.cost, ...others.map(({ cost }) => cost)),
    related: others
      .filter(({ rule }) => rule !== first.rule && rule !== 'short-lived-allocation')
      .map(({ rule, title, evidence: text }) => ({ rule, title, evidence: text })),
  }))
  const { cpu, allocated, heaps, mutex, block, goroutines, memStats, build } = context
  const top = (cpu?.lines().at(0) ?? allocated?.lines().at(0))?.place
  const present: Record<Resource | Extra, unknown> = {
    ...{ cpu, heap: allocated, mutex, block, goroutines, memstats: memStats.at(0) },
    // If no cost is in the user's code, there is no source to miss.
    ...{ source: !top || context.sourceAt(top), compiler: build },
    ...{ snapshot: heaps.at(-1), series: heaps.length >= 3 },
  }
  return { findings, has: (Object.keys(present) as RunFindings['has']).filter((kind) => present[kind]) }
}

/**
 * Merges the findings of several runs. Replicas and restarts share their faults, so each is reported once, with the
 * evidence from the run where it costs most.
 */
export function combine(all: RunFindings[], warnings: string[]): Findings {
  const byCost = (a: Finding, b: Finding): number =>
    b.cost - a.cost ||
    CONFIDENCES.indexOf(a.confidence) - CONFIDENCES.indexOf(b.confidence) ||
    keyOf(a).localeCompare(keyOf(b))
  const groups = groupBy(all.flatMap(({ findings }) => findings).sort(byCost), keyOf)
  const has = new Set(all.flatMap((found) => found.has))
  return {
    findings: [...groups.values()].map((alike) => ({
      ...alike[0],
      processes: [...new Set(alike.flatMap(({ processes }) => processes))],
    })),
    checked: RULES.map(({ id, looksFor, needs, alsoNeeds = [] }) => ({
      rule: id,
      looksFor,
      missing: !needs.some((kind) => has.has(kind)) ? needs : alsoNeeds.filter((need) => !has.has(need)).slice(0, 1),
    })),
    warnings,
  }
}

// The rules read only this many goroutine groups, worst first.

const GROUPS_READ = 40
/** A log of a crash loop may hold hundreds of runs. */
const EARLIER_RUNS_READ = 4

type Measured = Omit<IncidentContext, 'sourceAt' | 'build'>

function costsOf(profile: Profile, type: string, view: Query): LineCosts | undefined {
  const index = profile.sampleTypes.findIndex((each) => each.type === type)
  // The rules match function names, so we treat a profile without symbols as missing.
  const lacksNames = profile.samples.count > 0 && profile.functions.name.every((i) => !profile.strings[i].includes('.'))
  if (index < 0 || lacksNames) return undefined
  return new LineCosts(prepareProfile([profile], 'except-go'), index, { ...view, sampleIndex: type })
}

/**
 * Turns the captures that were chosen from one run into what the rules read. The first context is that run's own. A log
 * may also have dumps from before a restart. Each such earlier run gets a context with only its goroutines, so that a
 * healthy last dump does not hide a leak.
 */
export function contextsOf(
  chosen: ChosenCaptures,
  contentOf: (id: string) => SampledContent,
  statedVersion: string,
): Measured[] {
  const profileOf = (id: string): Profile => contentOf(id).profile
  const costs = (ids: string[], type: string): LineCosts | undefined => {
    if (ids.length < 2) return ids.length > 0 ? costsOf(profileOf(ids[0]), type, { capture: ids[0] }) : undefined
    return costsOf(periodBetween(ids.map(profileOf)), type, { capture: ids[1], base: [ids[0]], baseMode: 'base' })
  }
  // Some agents only count samples. That gives shares of CPU, but not cores.
  const countedCpu = (capture: string): LineCosts | undefined =>
    costsOf({ ...profileOf(capture), durationNanos: 0 }, 'samples', { capture })

  const version = goVersionOf(idsIn(chosen).map(profileOf), statedVersion)
  const view: Query = { capture: chosen.dumps.at(-1), dumps: chosen.dumps.slice(0, -1), view: 'groups' }
  const goroutinesOf = (series: Series): NonNullable<Measured['goroutines']> => ({
    report: dumpReport(series, {}, 0, GROUPS_READ),
    view,
  })
  const sources = chosen.dumps.map((id) => ({ name: id, process: '', dumps: contentOf(id).dumps }))
  const series = sources.length > 0 ? seriesOf(sources) : null
  const earlierRuns = (series?.runs ?? [])
    .filter((run) => !series?.latest.includes(run[run.length - 1]))
    .sort((a, b) => a.length - b.length)
    .slice(-EARLIER_RUNS_READ)
    .map((run) => seriesOf(run.map(({ name, dump }) => ({ name, process: '', dumps: [dump] }))))
  return [
    {
      cpu: costs(chosen.cpu, 'cpu') ?? chosen.cpu.map(countedCpu).at(0),
      allocated: costs(chosen.allocated, 'alloc_space'),
      heaps: chosen.heaps.flatMap((id) => costs([id], 'inuse_space') ?? []),
      mutex: costs(chosen.mutex, 'delay'),
      block: costs(chosen.block, 'delay'),
      goroutines: series ? { ...goroutinesOf(series), laterTotal: chosen.laterTotal } : undefined,
      memStats: chosen.memStats,
      version,
    },
    ...earlierRuns.map((run) => ({ heaps: [], goroutines: goroutinesOf(run), memStats: [], version })),
  ]
}
