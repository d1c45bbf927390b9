const POWERS_OF_TEN = Array.from({ length: 16 }, (_, power) => Number(`1e${power}`))

/** A positive value times a power of ten, rounded. NaN where the product's own error might tip it. */
function rounded(value: number, power: number): number {
  const product = value * POWERS_OF_TEN[power]
  const nearest = Math.round(product)
  return product < 2 ** 30 && Math.abs(product - nearest) < 0.4999 ? nearest : NaN
}

/** Go's `%.Nf`. An exact tie goes to the even digit, where `toFixed` rounds it away from zero. */
export function fixed(value: number, decimals: number): string {
  // Whole numbers print several times faster, and a table may have 100,000 figures.
  const digits = decimals > 0 ? rounded(Math.abs(value), decimals) : NaN
  if (digits >= 0) {
    const one = POWERS_OF_TEN[decimals]
    return `${value < 0 ? '-' : ''}${Math.floor(digits / one)}.${String(one + (digits % one)).slice(1)}`
  }
  // Only odd multiples of 2^-(decimals+1) lie exactly between two results.
  const isTie = Math.abs(value * 2 ** (decimals + 1)) % 2 === 1
  if (isTie) {
    const truncated = value.toFixed(decimals + 1).replace(/\.?\d$/, '')
    if (Number(truncated.at(-1)) % 2 === 0) return truncated
  }
  return value.toFixed(decimals)
}

/** By zeros after the point, and the two digits after those. A long table has the same few again and again. */
const SMALL_TEXTS = new Array<string | undefined>(100 * POWERS_OF_TEN.length)

function smallText(zeros: number, pair: number): string {
  const [first, second] = [Math.floor(pair / 10), pair % 10 || '']
  return zeros < 4
    ? `0.${'0'.repeat(zeros)}${first}${second}`
    : `${first}${second && '.'}${second}e-${String(zeros + 1).padStart(2, '0')}`
}

/** Go's `%.2g`, for values from 0 up to 1. */
function twoSignificantDigits(value: number): string {
  if (value === 0) return '0'
  const zeros = -1 - Math.floor(Math.log10(value))
  const pair = rounded(value, zeros + 2)
  // At either end, the logarithm or the rounding may have passed a power of ten.
  if (pair > 10 && pair < 100) return (SMALL_TEXTS[100 * zeros + pair] ??= smallText(zeros, pair))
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
