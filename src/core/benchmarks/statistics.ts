// Computes the median's confidence interval and the Mann-Whitney test, with the same results as benchstat.
import { normalTail } from '../statistics'

const EXACT_INTERVAL = 30
const EXACT_TEST = { distinct: 50, tied: 25 }

/**
 * When k and n−k are equally likely, benchstat takes the lower. Above 20 runs, its floating-point rounding (on amd64)
 * makes it take the higher for these k, which are listed by n.
 */
const TIPPED: Record<number, number[] | undefined> = {
  21: [2, 4, 7],
  22: [2, 4, 7, 10],
  23: [2, 4, 7],
  24: [2, 4, 7, 11],
  25: [2, 4, 7, 10],
  26: [2, 4, 7, 10],
  27: [2, 4, 7, 10, 11, 13],
  28: [2, 4, 7, 10, 12, 13],
  29: [2, 4, 5, 6, 7, 10, 13],
  30: [2, 4, 5, 6, 7, 8, 10, 13, 14],
}

const normalBelow = (z: number): number => (z < 0 ? normalTail(z) / 2 : 1 - normalTail(z) / 2)

function choose(n: number, k: number): number {
  let ways = k < 0 || k > n ? 0 : 1
  for (let i = 1; i <= k && ways > 0; i++) ways = Math.round((ways * (n - k + i)) / i)
  return ways
}

/**
 * Returns the ranks, counted from 1, of the sorted values that bound the median. A rank outside 1 to n means that the
 * interval is unbounded on that side.
 */
export function medianRanks(n: number, confidence: number): [low: number, high: number] {
  if (confidence >= 1) return [0, n + 1]
  if (n > EXACT_INTERVAL) return normalRanks(n, confidence)
  const chance = (k: number): number => choose(n, k) / 2 ** n
  let [low, high] = [n >> 1, (n >> 1) + 1]
  for (let mass = chance(low); mass < confidence && chance(low - 1) + chance(high) > 0;) {
    const goesLeft = low - 1 === n - high ? !TIPPED[n]?.includes(low - 1) : chance(low - 1) > chance(high)
    mass += goesLeft ? chance(--low) : chance(high++)
  }
  return [low, high]
}

function normalRanks(n: number, confidence: number): [number, number] {
  const [centre, deviation] = [n / 2, Math.sqrt(n) / 2]
  let z = 0
  for (let step = 8; step > 1e-13; step /= 2) if (normalTail(z + step) > 1 - confidence) z += step
  const [low, high] = [Math.floor(centre - z * deviation - 0.5) + 1, Math.ceil(centre + z * deviation - 0.5) + 1]
  const below = (rank: number): number => normalBelow((rank - 0.5 - centre) / deviation)
  return [low, below(high - 1) - below(low) >= confidence ? high - 1 : high]
}

export function median(sorted: number[]): number {
  const [a, b] = [sorted[(sorted.length - 1) >> 1], sorted[sorted.length >> 1]]
  return a === b ? a : a + 0.5 * (b - a)
}

/** Returns the two-sided p-value, or null if all the values are equal. */
export function mannWhitney(base: number[], other: number[]): number | null {
  const counts = new Map<number, { all: number; inBase: number }>()
  for (const [i, value] of [...base, ...other].entries()) {
    const { all, inBase } = counts.get(value) ?? { all: 0, inBase: 0 }
    counts.set(value, { all: all + 1, inBase: inBase + Number(i < base.length) })
  }
  if (counts.size === 1) return null
  const groups = [...counts].sort((a, b) => a[0] - b[0]).map(([, group]) => group)
  const [n1, n2, total] = [base.length, other.length, base.length + other.length]
  // `wins` is the U statistic: the pairs in which the base's value is larger, with a tie counting as half.
  let [wins, passed] = [0, 0]
  for (const { all, inBase } of groups) {
    wins += inBase * (passed + (all - inBase) / 2)
    passed += all - inBase
  }
  const sizes = groups.map(({ all }) => all)
  const excess = wins - (n1 * n2) / 2
  if (Math.max(n1, n2) <= (groups.length < total ? EXACT_TEST.tied : EXACT_TEST.distinct))
    return excess === 0 ? 1 : (2 * splitsWithin(sizes, n1, Math.min(wins, n1 * n2 - wins))) / choose(total, n1)
  const ties = sizes.reduce((sum, size) => sum + size ** 3 - size, 0)
  const deviation = Math.sqrt((n1 * n2 * (total + 1 - ties / (total * (total - 1)))) / 12)
  const below = normalBelow((excess - Math.sign(excess) * 0.5) / deviation)
  return 2 * Math.min(below, 1 - below)
}

/**
 * Counts the ways to give `n1` of the values to the base so that its U is at most `wins`. `sizes` are the sizes of the
 * groups of equal values, in rising order.
 */
function splitsWithin(sizes: number[], n1: number, wins: number): number {
  if (sizes.length === 2) {
    // benchstat rounds towards zero here, where it should round down. We match it, even when p goes above 1.
    const most = Math.trunc((2 * wins - n1 * (sizes[0] - n1)) / (sizes[0] + sizes[1]))
    let ways = 0
    for (let high = 0; high <= most; high++) ways += choose(sizes[1], high) * choose(sizes[0], n1 - high)
    return ways
  }
  // `ways` is indexed by how many values the base has so far, and then by twice its U.
  const ways = Array.from({ length: n1 + 1 }, () => new Float64Array(2 * wins + 1))
  ways[0][0] = 1
  let seen = 0
  for (const size of sizes) {
    for (let had = Math.min(seen, n1); had >= 0; had--)
      for (let taken = 1; taken <= Math.min(size, n1 - had); taken++) {
        const [gain, times] = [taken * (2 * (seen - had) + size - taken), choose(size, taken)]
        for (let twice = 0; twice + gain <= 2 * wins; twice++)
          ways[had + taken][twice + gain] += ways[had][twice] * times
      }
    seen += size
  }
  return ways[n1].reduce((sum, count) => sum + count, 0)
}

/** Says how many runs a confidence interval needs, such as `>= 6` or `> 50`. */
export function runsForInterval(confidence: number): string {
  for (let n = 2; n <= 50; n++)
    if (medianRanks(n, confidence)[0] > 0 && medianRanks(n, confidence)[1] <= n) return `>= ${n}`
  return '> 50'
}

export const leastP = (n1: number, n2: number): number => 2 / choose(n1 + n2, n1)

export function runsForTest(alpha: number): string {
  for (let n = 1; n <= 9; n++) if (leastP(n, n) <= alpha) return `>= ${n}`
  return '> 10'
}

/** Returns NaN if there are no values, or if any is not above 0. */
export function geometricMean(values: number[]): number {
  if (values.length === 0 || values.some((value) => value <= 0)) return NaN
  return Math.exp(values.reduce((mean, value, i) => mean + (Math.log(value) - mean) / (i + 1), 0))
}
