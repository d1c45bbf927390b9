import { fail } from '../problem'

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

interface Unit {
  symbol: string
  factor: number
  spellings: string[]
}

/** Units that convert into each other, smallest first. Zero is shown in `fallback`. */
interface Family {
  units: Unit[]
  fallback: Unit
}

const unit = (symbol: string, factor: number, ...spellings: string[]): Unit => ({ symbol, factor, spellings })

const PREFIXES = ['kilo', 'mega', 'giga', 'tera', 'peta']
const symbolOf = (prefix: string): string => (prefix === 'kilo' ? 'k' : prefix[0].toUpperCase())

const [BYTE, SECOND, GCU] = [unit('B', 1, 'b', 'byte'), unit('s', 1e9, 's', 'sec', 'second'), unit('GCU', 1, 'gcu')]

const FAMILIES: Family[] = [
  {
    fallback: BYTE,
    units: [
      BYTE,
      ...PREFIXES.map((p, i) => unit(`${symbolOf(p)}B`, 1024 ** (i + 1), `${p[0]}b`, `${p[0]}byte`, `${p}byte`)),
    ],
  },
  {
    fallback: SECOND,
    units: [
      unit('ns', 1, 'ns', 'nanosecond'),
      unit('us', 1e3, 'us', 'microsecond'),
      unit('ms', 1e6, 'ms', 'millisecond'),
      SECOND,
      unit('hrs', 3600e9, 'hr', 'hour'),
    ],
  },
  {
    fallback: GCU,
    units: [
      unit('n*GCU', 1e-9, 'nanogcu'),
      unit('u*GCU', 1e-6, 'microgcu'),
      unit('m*GCU', 1e-3, 'milligcu'),
      GCU,
      ...PREFIXES.map((p, i) => unit(`${symbolOf(p)}*GCU`, 1000 ** (i + 1), `${p}gcu`)),
    ],
  },
]

/** Asks for the largest unit in which the value is at least 1. */
const AUTO_UNIT = 'auto'
/** pprof's default: one unit for a whole table where there is one, and otherwise as `auto`. */
export const MINIMUM_UNIT = 'minimum'

/** Units that pprof prints no suffix for. */
const BARE_UNITS = new Set(['count', 'sample', 'unit', AUTO_UNIT, MINIMUM_UNIT])

const BY_SPELLING = new Map(
  FAMILIES.flatMap((family) => family.units.flatMap((unit) => unit.spellings.map((text) => [text, { family, unit }]))),
)

function findUnit(name: string): { family: Family; unit: Unit } | undefined {
  const lower = name.toLowerCase()
  return BY_SPELLING.get(name.length > 2 && lower.endsWith('s') ? lower.slice(0, -1) : lower)
}

/** The units that a value can be shown in. Empty for a count. */
export function unitsLike(name: string): string[] {
  return findUnit(name)?.family.units.map(({ symbol }) => symbol) ?? []
}

interface Scaled {
  value: number
  unit: string
}

function scaler(from: string, to: string): (value: number) => Scaled {
  const source = findUnit(from)
  if (!source) return (value) => ({ value, unit: BARE_UNITS.has(to) ? '' : to })
  const { units, fallback } = source.family
  const asked = findUnit(to)?.unit
  const fixedTarget = to === AUTO_UNIT || to === MINIMUM_UNIT ? null : asked && units.includes(asked) ? asked : fallback
  return (value) => {
    const base = value * source.unit.factor
    const target = fixedTarget ?? units.findLast(({ factor }) => Math.abs(base) / factor >= 1) ?? fallback
    return { value: base / target.factor, unit: target.symbol }
  }
}

/** Converts as pprof does. A unit that it does not know leaves the value as it is. */
export const scale = (value: number, from: string, to: string): Scaled => scaler(from, to)(value)

/** Prints values as pprof does: `1.50s`, `12MB`, `0`. */
export function valueFormat(from: string, to: string = AUTO_UNIT): (value: number) => string {
  const scaled = scaler(from, to)
  return (recorded) => {
    const { value, unit } = scaled(recorded)
    const text = fixed(value, 2)
    const digits = text.endsWith('.00') ? text.slice(0, -3) : text
    return digits === '0' || digits === '-0' ? '0' : digits + unit
  }
}

export const formatValue = (value: number, from: string, to?: string): string => valueFormat(from, to)(value)

/** A value for the window: pprof's digits in the unit that suits it, and counts with separators. */
export function displayValue(value: number, from: string, to: string = AUTO_UNIT): string {
  const choices = unitsLike(from)
  if (choices.length > 0) return formatValue(value, from, choices.includes(to) ? to : AUTO_UNIT)
  // A rate or a mean of counts has a fraction.
  return Number.isInteger(value) || Math.abs(value) >= 100
    ? withCommas(Math.round(value))
    : String(Number(value.toPrecision(3)))
}

/** The one unit of a text report: that of its smallest figure, which may shrink to 0.01 beside a large total. */
export function reportUnit(smallest: number, total: number, from: string): string {
  const unitOf = (value: number): string => scale(value, from, AUTO_UNIT).unit
  const isFarApart = unitOf(smallest) !== unitOf(total) && smallest * 100 < total
  return unitOf(isFarApart ? smallest * 100 : smallest) || from
}

const SECONDS: Record<string, number> = { ns: 1e-9, us: 1e-6, µs: 1e-6, ms: 0.001, s: 1, m: 60, h: 3600 }

/** Go's `1m30s`, or a bare number of seconds. `what` names the flag or field. */
export function parseSeconds(text: string, what: string): number {
  const trimmed = text.replace(/\s+/g, '')
  if (/^\d+(\.\d+)?$/.test(trimmed)) return Number(trimmed)
  if (!/^(\d+(\.\d+)?([nuµm]?s|m|h))+$/.test(trimmed))
    fail(`${what} takes a duration, not "${text}".`, 'For example: 30s, 5m or 1h30m.')
  return Array.from(trimmed.matchAll(/([\d.]+)(\D+)/g)).reduce(
    (sum, [, count, unit]) => sum + Number(count) * SECONDS[unit],
    0,
  )
}

/** As in pprof and GOMEMLIMIT, a kB is 1,024 bytes. The unit is required, since `500` is seldom meant as bytes. */
export function parseBytes(text: string, what: string): number {
  const [, count, prefix = ''] = /^\s*(\d+(?:\.\d+)?)\s*(?:([kmgt])i?b?|b)\s*$/i.exec(text) ?? []
  if (!(Number(count) > 0)) fail(`${what} takes a size, not "${text}".`, 'For example: 512MB or 1.5GB.')
  return Math.round(Number(count) * 1024 ** (prefix ? 'kmgt'.indexOf(prefix.toLowerCase()) + 1 : 0))
}

/** Formats a share as `38%`, for a figure whose finer digits would be sampling noise. */
export const wholePercent = (share: number): string =>
  share >= 0.01 ? `${Math.min(share < 1 ? 99 : 100, Math.round(share * 100))}%` : share > 0 ? '<1%' : percent(share, 1)
