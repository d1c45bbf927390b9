import erfc from '@stdlib/math-base-special-erfc'
import studentCdf from '@stdlib/stats-base-dists-t-cdf'

/** The chance that a standard normal variable is further from 0 than `z`. */
export const normalTail = (z: number): number => erfc(Math.abs(z) / Math.SQRT2)

/**
 * The chance that Student's t is further from 0 than `t`. The degrees of freedom are rounded down, which errs towards
 * calling a change noise.
 */
export const studentTail = (t: number, degreesOfFreedom: number): number =>
  2 * studentCdf(-Math.abs(t), Math.max(1, Math.floor(degreesOfFreedom + 1e-9)))

const margins = new Map<number, number>()

/** The half-width of Student's 95% interval, in standard errors. */
function studentMargin(degreesOfFreedom: number): number {
  const freedom = Math.max(1, Math.floor(degreesOfFreedom + 1e-9))
  if (!margins.has(freedom)) {
    let [low, high] = [1.9, 13]
    while (high - low > 1e-3) {
      const middle = (low + high) / 2
      if (studentTail(middle, freedom) > 0.05) low = middle
      else high = middle
    }
    margins.set(freedom, high)
  }
  return margins.get(freedom) as number
}

export function mean(values: number[]): number {
  return values.reduce((sum, value) => sum + value, 0) / values.length
}

function sampleVariance(values: number[]): number {
  const centre = mean(values)
  return values.reduce((sum, value) => sum + (value - centre) ** 2, 0) / (values.length - 1)
}

/**
 * Welch's test: the chance of so large a difference between equal means, and the half-width of the difference's 95% interval.
 * A side with one run is taken to vary as the other does.
 */
export function welch(a: number[], b: number[]): { chance: number; margin: number } {
  const [va, vb] = [a.length > 1 ? a : b, b.length > 1 ? b : a].map(sampleVariance)
  const [ea, eb] = [va / a.length, vb / b.length]
  const isLopsided = a.length === 1 || b.length === 1 || ea + eb === 0
  const freedom = isLopsided
    ? a.length + b.length - 2
    : (ea + eb) ** 2 / (ea ** 2 / (a.length - 1) + eb ** 2 / (b.length - 1))
  const difference = mean(b) - mean(a)
  const error = Math.sqrt(ea + eb)
  return {
    chance: difference === 0 ? 1 : studentTail(difference / error, freedom),
    margin: error * studentMargin(freedom),
  }
}
