import type { Change } from '../reports/change'
import { normalTail, welch } from '../statistics'

/**
 * The accepted chance of any false alarm in a whole comparison. It is lower for a single pair of profiles, which cannot
 * show how the workload varies.
 */
const ALPHA = { onePair: 0.01, runs: 0.05 }
/** A row with fewer samples than this on both sides together can never be significant, so it is not a test. */
const FEWEST_SAMPLES = 4

/** A change is noise only if the data rules out one of this part of the row, or else of the total. */
export const MATTERS = { ofRow: 1 / 3, ofTotal: 0.03 }
/** The half-width of a 95% interval, in standard errors. */
const NORMAL_MARGIN = 1.96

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
 * It is noise only if the data could have shown a change that matters. `total` is what a small row is measured against.
 */
export function judge(runValues: RunValues, design: Design, tests: number, total: number): Change {
  const { baseCount, factors, hasSamplingError, isSeries } = design
  const base = scaledMean(runValues.values, factors, 0, baseCount)
  const value = scaledMean(runValues.values, factors, baseCount, factors.length)
  const size = Math.abs(value - base)
  const hasRuns = factors.length > 2
  if (!hasRuns && !hasSamplingError) return { base, value, significant: null }

  const alpha = hasRuns ? ALPHA.runs : ALPHA.onePair
  const level = alpha / Math.max(tests, 1)
  const error = hasSamplingError ? Math.sqrt(samplingVariance(runValues, design)) || 0 : 0
  const sampled = hasSamplingError ? normalTail(size / error) : 0
  const scaled = hasRuns ? runValues.values.map((part, run) => part * factors[run]) : []
  const [before, after] = [scaled.slice(0, baseCount), scaled.slice(baseCount)]
  const between = hasRuns ? welch(before, after) : { chance: 0, margin: 0 }
  const bound = size + Math.max(NORMAL_MARGIN * error, between.margin)
  if (size <= 1e-12 * Math.abs(base)) return { base, value, significant: false, bound }

  // Runs that rise steeply vary too much for Welch's test, however far they are from the other side.
  const isFar =
    Math.min(before.length, after.length) > 1 && (hasSamplingError || tests === 1) && areFarApart(before, after)
  const isBeyondRuns = hasRuns && isSeries ? areApart(before, after, hasSamplingError) : between.chance < level || isFar
  if (sampled < level && isBeyondRuns) return { base, value, significant: true }
  const isInDoubt =
    sampled < level
      ? // Snapshots may vary by growth, and two runs say almost nothing about how runs vary.
        isSeries || between.chance < alpha || Math.max(before.length, after.length) < 3
      : isSeries && mayBeGrowth(runValues, design, value - base, level)
  // A change that only the strict level of a long table lets through is not shown to be noise.
  const isSmall =
    bound <= MATTERS.ofTotal * total ||
    (bound <= MATTERS.ofRow * Math.abs(base) && Math.max(sampled, between.chance) >= alpha)
  return isSmall && !isInDoubt ? { base, value, significant: false, bound } : { base, value, significant: null }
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

/** Whether every run of one side is more than twice every run of the other, and by at least `least`. */
export function areFarApart(before: number[], after: number[], least = 0): boolean {
  const exceeds = (high: number, low: number): boolean => low >= 0 && high > 2 * low && high - low >= least
  return exceeds(Math.min(...after), Math.max(...before)) || exceeds(Math.min(...before), Math.max(...after))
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
