/** The chance that a standard normal variable is further from 0 than `z`. */
export function normalTail(z: number): number {
  const x = Math.abs(z)
  // Near 0, Taylor's series. Further out, Laplace's continued fraction for Mills' ratio.
  if (x < 3) {
    let sum = 0
    for (let [k, term] = [1, x]; k < 120; k += 2, term *= (x * x) / k) sum += term
    return 1 - Math.sqrt(2 / Math.PI) * Math.exp((-x * x) / 2) * sum
  }
  let fraction = x
  for (let k = 40; k > 0; k--) fraction = x + k / fraction
  return Math.min(1, (Math.sqrt(2 / Math.PI) * Math.exp((-x * x) / 2)) / fraction)
}

/** The same for Student's t, by the finite series that whole degrees of freedom allow. Rounding them down errs towards noise. */
export function studentTail(t: number, degreesOfFreedom: number): number {
  const freedom = Math.max(1, Math.floor(degreesOfFreedom + 1e-9))
  const angle = Math.atan(Math.abs(t) / Math.sqrt(freedom))
  const isOdd = freedom % 2 === 1
  let sum = 0
  for (let power = isOdd ? 1 : 0, term = Math.cos(angle) ** power; power <= freedom - 2; power += 2) {
    sum += term
    term *= (Math.cos(angle) ** 2 * (power + 1)) / (power + 2)
  }
  return Math.max(0, 1 - (isOdd ? (2 / Math.PI) * (angle + Math.sin(angle) * sum) : Math.sin(angle) * sum))
}

export function mean(values: number[]): number {
  return values.reduce((sum, value) => sum + value, 0) / values.length
}

function sampleVariance(values: number[]): number {
  const centre = mean(values)
  return values.reduce((sum, value) => sum + (value - centre) ** 2, 0) / (values.length - 1)
}

/** Welch's test: the chance of so large a difference between equal means. A side with one run is taken to vary as the other does. */
export function welch(a: number[], b: number[]): number {
  const [va, vb] = [a.length > 1 ? a : b, b.length > 1 ? b : a].map(sampleVariance)
  const [ea, eb] = [va / a.length, vb / b.length]
  const isLopsided = a.length === 1 || b.length === 1 || ea + eb === 0
  const freedom = isLopsided
    ? a.length + b.length - 2
    : (ea + eb) ** 2 / (ea ** 2 / (a.length - 1) + eb ** 2 / (b.length - 1))
  const difference = mean(b) - mean(a)
  return difference === 0 ? 1 : studentTail(difference / Math.sqrt(ea + eb), freedom)
}
