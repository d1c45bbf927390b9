import type { Resource } from '../captures/kinds'
import { groupBy } from '../group'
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

/** The most specific first: of several that see one line, the first explains it. */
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

/** Files do not say which process they are of, and a rate between two means nothing unless it is the same. */
const assumingOneProcess = (match: RuleMatch): RuleMatch =>
  match.view.base
    ? {
        ...match,
        confidence: match.confidence === 'sure' ? 'likely' : match.confidence,
        evidence: `${match.evidence} This takes the files to be of one process.`,
      }
    : match

/** Runs every rule on one run of one process. What several rules see on one line becomes one finding. */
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
    // With no line of the user's, there is nothing to read.
    ...{ source: !top || context.sourceAt(top), compiler: build },
    ...{ snapshot: heaps.at(-1), series: heaps.length >= 3 },
  }
  return { findings, has: (Object.keys(present) as RunFindings['has']).filter((kind) => present[kind]) }
}

/** Replicas and restarts have the same faults. Each is told once, with its worst evidence. */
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
