// Units and their prefixes, as benchstat writes them.
import { fixed } from '../text/units'

/** Changes the words in a unit's numerator. The denominator runs from a `/` to the next `*`. */
function mapNumerator(unit: string, change: (word: string) => string): string {
  let isBelow = false
  return unit.replace(/[*/]|[^*/\s-]+/g, (token) => {
    if (token === '*' || token === '/') isBelow = token === '/'
    else if (!isBelow) return change(token)
    return token
  })
}

export function tidy(written: string): { unit: string; factor: number } {
  let factor = 1
  const unit = mapNumerator(written, (word) => {
    if (word === 'ns') factor /= 1e9
    if (word === 'MB') factor *= 1e6
    return word === 'ns' ? 'sec' : word === 'MB' ? 'B' : word
  })
  return { unit, factor }
}

const DECIMAL = ['T', 'G', 'M', 'k', '', 'm', 'µ', 'n'].map((prefix, i) => {
  const power = 12 - 3 * i
  // We parse these and do not multiply, so that each is exactly the number that its digits spell.
  const [factor, ...from] = ['1', '99.995', '9.9995', '.99995'].map((digits) => Number(`${digits}e${power}`))
  return { prefix, factor, from }
})
const BINARY = ['Ti', 'Gi', 'Mi', 'Ki', ''].map((prefix, i) => {
  const factor = 1024 ** (4 - i)
  return { prefix, factor, from: [99.995, 9.9995, 0.99995].map((least) => least * factor) }
})
const MOST_DECIMALS = 10

const isBytes = (unit: string): boolean =>
  mapNumerator(unit, (word) => (/^(B|MB|bytes)$/.test(word) ? '' : word)) !== unit

/** Returns a formatter that uses one prefix for all the values, chosen so that the smallest has four digits. */
export function scaleFor(values: number[], unit: string): (value: number) => string {
  const least = values.reduce((low, value) => (value !== 0 && Math.abs(value) < low ? Math.abs(value) : low), Infinity)
  const scales = isBytes(unit) ? BINARY : DECIMAL
  if (least === Infinity) return (value) => goFixed(value, 3)
  const { prefix, factor, from } = scales.find((scale) => least >= scale.from[2]) ?? scales[scales.length - 1]
  let decimals = from.findIndex((limit) => least >= limit) + 1
  if (decimals === 0)
    for (decimals = 3; decimals < MOST_DECIMALS && least / factor < Number(`9.9995e${2 - decimals}`);) decimals++
  return (value) => goFixed(value / factor, decimals) + prefix
}

const special = (value: number): string => (Number.isNaN(value) ? 'NaN' : value > 0 ? '+Inf' : '-Inf')

/** Go's `%.Nf`, for any number. */
export function goFixed(value: number, decimals: number): string {
  if (!Number.isFinite(value)) return special(value)
  if (Math.abs(value) >= 1e21) return `${BigInt(value)}${(0).toFixed(decimals).slice(1)}`
  return `${Object.is(value, -0) ? '-' : ''}${fixed(value, decimals)}`
}

export const signedPercent = (ratio: number): string => `${goFixed((ratio - 1) * 100, 2).replace(/^(?![+-])/, '+')}%`

/** Go's `%v`. */
export function goNumber(value: number): string {
  if (!Number.isFinite(value)) return special(value)
  const [digits, power] = value.toExponential().split('e')
  return Number(power) < -4 || Number(power) >= 6
    ? `${digits}e${power[0]}${power.slice(1).padStart(2, '0')}`
    : String(value)
}

/** Parses a size such as `4k`, `1Mi` or `64KB`. Returns NaN for anything else. */
export function sizeOf(text: string): number {
  const [, digits, prefix = ''] =
    /^([+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+$)?)([kKMGTPEZY]i?)?[bB]?$/.exec(text) ?? []
  const power = prefix ? 'KMGTPEZY'.indexOf(prefix[0].toUpperCase()) + 1 : 0
  return Number(digits) * (prefix.endsWith('i') ? 1024 : 1000) ** power
}
