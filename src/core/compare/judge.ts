import type { Change } from '../reports/change'
import { normalTail, welch } from '../statistics'

/** The chance of any false alarm in a whole comparison. One pair gets less, since it cannot see how workloads vary. */
const ALPHA = { onePair: 0.01, runs: 0.05 }
/** With fewer samples than this on both sides together, no difference can reach either level, so it is no test. */
const FEWEST_SAMPLES = 4

/** What one row has in each run, the base's runs first. Values are the profile's own. */
export interface RunValues {
  values: number[]
  variances: number[]
}

export interface Design {
  baseRuns: number
  /** For each run, what turns its values into those compared: 1, per second, per total or per operation. */
  factors: number[]
  hasSamplingError: boolean
  /** The two are running totals of one process, so the earlier one's samples are in the later as well. */
  isNested: boolean
  /** The runs are snapshots of one process. An object that was sampled once is in them all, and what varies between them may be growth. */
  isSeries?: boolean
  /** For each run, how many runs on its side are snapshots of the same process. They share their sampling error. */
  sharers: number[]
}

/** Whether a row counts towards the number of tests. */
export function isTestable({ values, variances }: RunValues, design: Design): boolean {
  let value = 0
  let variance = 0
  for (let run = 0; run < values.length; run++) {
    value += Math.abs(values[run])
    variance += Math.abs(variances[run])
  }
  return value > 0 && (!design.hasSamplingError || value * value >= FEWEST_SAMPLES * variance)
}

/**
 * A change is significant if it passes every test that the data allows, each at Bonferroni's level for `tests` rows.
 * This runs twice for every row, so the usual paths allocate nothing but the result.
 */
export function judge(runValues: RunValues, design: Design, tests: number): Change {
  const { baseRuns, factors, hasSamplingError } = design
  const base = scaledMean(runValues.values, factors, 0, baseRuns)
  const value = scaledMean(runValues.values, factors, baseRuns, factors.length)
  const hasRuns = factors.length > 2
  if (!hasRuns && !hasSamplingError) return { base, value, significant: null }
  if (Math.abs(value - base) <= 1e-12 * Math.abs(base)) return { base, value, significant: false }

  const level = (hasRuns ? ALPHA.runs : ALPHA.onePair) / Math.max(tests, 1)
  if (hasSamplingError && normalTail((value - base) / Math.sqrt(samplingVariance(runValues, design))) >= level)
    return {
      base,
      value,
      significant: design.isSeries && mayBeGrowth(runValues, design, value - base, level) ? null : false,
    }
  if (!hasRuns) return { base, value, significant: true }
  const scaled = runValues.values.map((part, run) => part * factors[run])
  const [before, after] = [scaled.slice(0, baseRuns), scaled.slice(baseRuns)]
  if (design.isSeries) return { base, value, significant: areApart(before, after, hasSamplingError) || null }
  const chance = welch(before, after)
  if (chance < level) return { base, value, significant: true }
  // A few runs can seldom reach the level of a long table, and two say next to nothing about how runs vary.
  const isNoise = chance >= ALPHA.runs && Math.max(before.length, after.length) >= 3
  return { base, value, significant: isNoise ? false : null }
}

/** If all that was there is there still, only what came on top has a sampling error. The profiles do not say whether it is. */
function mayBeGrowth({ variances }: RunValues, { baseRuns, factors }: Design, change: number, level: number): boolean {
  const squares = factors.map((factor) => factor ** 2)
  const added = Math.abs(
    scaledMean(variances, squares, baseRuns, factors.length) - scaledMean(variances, squares, 0, baseRuns),
  )
  return normalTail(change / Math.sqrt(added)) < level
}

/** Every snapshot of one side is above every one of the other. A count must also differ by more than a few passing requests do. */
function areApart(before: number[], after: number[], isSampled: boolean): boolean {
  const gap = Math.max(Math.min(...after) - Math.max(...before), Math.min(...before) - Math.max(...after))
  return gap > (isSampled ? 0 : 4 * Math.sqrt(Math.max(...before, ...after)))
}

function scaledMean(values: number[], factors: number[], start: number, end: number): number {
  let sum = 0
  for (let run = start; run < end; run++) sum += values[run] * factors[run]
  return sum / (end - start)
}

function samplingVariance({ variances }: RunValues, { baseRuns, factors, isNested, sharers }: Design): number {
  if (isNested) return Math.abs(variances[1] - variances[0])
  let observed = 0
  let variance = 0
  let exposure = 0
  let scale = 0
  for (let run = 0; run < factors.length; run++) {
    const weight = sharers[run] / (run < baseRuns ? baseRuns : factors.length - baseRuns) ** 2
    observed += variances[run] * factors[run] ** 2 * weight
    variance += variances[run]
    exposure += factors[run] ? 1 / factors[run] : 0
    scale += factors[run] * weight
  }
  // A short run with no sample in a row has no observed variance there. Were the sides equal, it would have the pooled one.
  return Math.max(observed, (variance / exposure) * scale)
}
