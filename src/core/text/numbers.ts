/** Go's `%.Nf`. An exact tie goes to the even digit, where `toFixed` rounds it away from zero. */
export function fixed(value: number, decimals: number): string {
  // Only odd multiples of 2^-(decimals+1) lie exactly between two results.
  const isTie = Math.abs(value * 2 ** (decimals + 1)) % 2 === 1
  if (isTie) {
    const truncated = value.toFixed(decimals + 1).replace(/\.?\d$/, '')
    if (Number(truncated.at(-1)) % 2 === 0) return truncated
  }
  return value.toFixed(decimals)
}

/** Go's `%.2g`, for values from 0 up to 1. */
function twoSignificantDigits(value: number): string {
  if (value === 0) return '0'
  // Only a multiple of 1/64 can be a tie.
  if (value >= 1e-4 && !Number.isInteger(value * 64)) return String(Number(value.toPrecision(2)))
  const [digits, power] = value.toExponential(1).split('e')
  const exponent = Number(power)
  if (exponent < -4) return `${Number(digits)}e-${String(-exponent).padStart(2, '0')}`
  return String(Number(fixed(value, 1 - exponent)))
}

/** pprof's percentage: unsigned, and `100%` for anything within 0.05 of it. */
export function percent(value: number, total: number): string {
  const share = total === 0 ? 0 : Math.abs(value / total) * 100
  if (share >= 99.95 && share <= 100.05) return '100%'
  return `${share >= 1 ? fixed(share, 2) : twoSignificantDigits(share)}%`
}

export function withCommas(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ',')
}

export function plural(count: number, noun: string): string {
  return `${withCommas(count)} ${noun}${count === 1 ? '' : 's'}`
}
