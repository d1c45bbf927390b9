import type { Change } from '../reports/change'
import { normalTail, welch } from '../statistics'

/**
 * The accepted chance of any false alarm in a whole comparison. It is lower for a single pair of profiles, which cannot
 * show how the workload varies.
 */
const ALPHA = { onePair: 0.01, runs: 0.05 }
/** A row with fewer samples than this on both sides together can never be significant, so it is not a test. */
const FEWEST_SAMPLES = 4

/** One row's unscaled value and sampling variance in each run, with the base's runs first. */
export interface RunValues {
  values: number[]
  variances: number[]
}

/** Says how the runs of a comparison are scaled and related, which decides the statistical tests that apply. */
export interface Design {
  baseCount: number
  /** Each run's values are multiplied by its factor: 1, or one over its seconds, its total or its operations. */
  factors: number[]
  hasSamplingError: boolean
  /** The two profiles are running totals of one process, so the later one includes the earlier one's samples. */
  isNested: boolean
  /**
   * The runs are snapshots of one process. An object that was sampled once stays in the later snapshots, and the
   * variation between them may be growth and not noise.
   */
  isSeries?: boolean
  /**
   * For each run, this counts the runs on its side, itself included, that are snapshots of the same process. Such runs
   * contain the same samples, so averaging them does not reduce the sampling error.
   */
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
  const { baseCount, factors, hasSamplingError } = design
  const base = scaledMean(runValues.values, factors, 0, baseCount)
  const value = scaledMean(runValues.values, factors, baseCount, factors.length)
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
  const [before, after] = [scaled.slice(0, baseCount), scaled.slice(baseCount)]
  if (design.isSeries) return { base, value, significant: areApart(before, after, hasSamplingError) || null }
  const chance = welch(before, after)
  if (chance < level) return { base, value, significant: true }
  // A few runs seldom reach the strict level of a long table, and two say almost nothing about how runs vary. So we
  // call a change noise only if a side has three runs and it fails the uncorrected level too.
  const isNoise = chance >= ALPHA.runs && Math.max(before.length, after.length) >= 3
  return { base, value, significant: isNoise ? false : null }
}

/**
 * Whether the change would be significant if all the earlier objects were still live, so that only the added ones had a
 * sampling error. The profiles do not say whether they are.
 */
function mayBeGrowth({ variances }: RunValues, { baseCount, factors }: Design, change: number, level: number): boolean {
  const squares = factors.map((factor) => factor ** 2)
  const added = Math.abs(
    scaledMean(variances, squares, baseCount, factors.length) - scaledMean(variances, squares, 0, baseCount),
  )
  return normalTail(change / Math.sqrt(added)) < level
}

/**
 * Whether every snapshot of one side is above every snapshot of the other. An exact count must also differ by more than
 * a few requests in flight would explain.
 */
function areApart(before: number[], after: number[], isSampled: boolean): boolean {
  const gap = Math.max(Math.min(...after) - Math.max(...before), Math.min(...before) - Math.max(...after))
  return gap > (isSampled ? 0 : 4 * Math.sqrt(Math.max(...before, ...after)))
}

function scaledMean(values: number[], factors: number[], start: number, end: number): number {
  let sum = 0
  for (let run = start; run < end; run++) sum += values[run] * factors[run]
  return sum / (end - start)
}

function samplingVariance({ variances }: RunValues, { baseCount, factors, isNested, sharers }: Design): number {
  if (isNested) return Math.abs(variances[1] - variances[0])
  let observed = 0
  let variance = 0
  let exposure = 0
  let scale = 0
  for (let run = 0; run < factors.length; run++) {
    const weight = sharers[run] / (run < baseCount ? baseCount : factors.length - baseCount) ** 2
    observed += variances[run] * factors[run] ** 2 * weight
    variance += variances[run]
    exposure += factors[run] ? 1 / factors[run] : 0
    scale += factors[run] * weight
  }
  // A short run with no sample in a row shows no variance there. So we use at least the pooled variance, which is what
  // it would have if the sides were equal.
  return Math.max(observed, (variance / exposure) * scale)
}
