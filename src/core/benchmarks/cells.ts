// Summarises one benchmark's runs in one column, and compares them with the first column. Warnings use benchstat's
// words.
import { geometricMean, mannWhitney, median, medianRanks, runsForInterval, runsForTest } from './statistics'
import { goFixed, goNumber, signedPercent } from './units'

export interface SignificanceLevels {
  alpha: number
  confidence: number
}

export interface Difference {
  p: number
  isSignificant: boolean
  /** `-23.53%`, or `~` for noise. */
  text: string
  /** `p=0.002 n=6`. */
  test: string
  warnings: string[]
}

export interface Cell {
  /** The value of each run, sorted. */
  values: number[]
  centre: number
  /** The confidence interval of `centre`, or null if there are too few runs. */
  interval: [low: number, high: number] | null
  /** The interval relative to `centre`, such as `6%`. */
  spread: string
  warnings: string[]
  /** Null in the first column, and when the first column lacks this benchmark. */
  difference: Difference | null
}

export interface Mean {
  value: number | null
  /** Null in the first column. */
  difference: string | null
  warnings: string[]
}

function mode(sorted: number[]): number {
  const counts = new Map<number, number>()
  for (const value of sorted) counts.set(value, (counts.get(value) ?? 0) + 1)
  return [...counts].reduce((most, each) => (each[1] > most[1] ? each : most))[0]
}

function spreadOf(centre: number, interval: Cell['interval']): string {
  if (!interval) return '∞'
  if (interval.some((bound) => Math.sign(bound) !== Math.sign(centre))) return '?'
  return `${goFixed(centre === 0 ? 0 : 100 * Math.max(interval[1] / centre - 1, 1 - interval[0] / centre), 0)}%`
}

export function cellOf(runs: number[], isExact: boolean, { confidence }: SignificanceLevels): Cell {
  const values = runs.toSorted((a, b) => Number(Number.isNaN(b)) - Number(Number.isNaN(a)) || a - b)
  const [low, high] = isExact ? [1, values.length] : medianRanks(values.length, confidence)
  const bounds: [number, number] = [values[low - 1] ?? -Infinity, values[high - 1] ?? Infinity]
  const interval = bounds.some((bound) => Math.abs(bound) === Infinity) ? null : bounds
  const centre = isExact ? mode(values) : median(values)
  const warnings = isExact
    ? bounds[0] === bounds[1]
      ? []
      : [`exact distribution expected, but values range from ${goNumber(bounds[0])} to ${goNumber(bounds[1])}`]
    : interval
      ? []
      : [`need ${runsForInterval(confidence)} samples for confidence interval at level ${goNumber(confidence)}`]
  return { values, centre, interval, spread: spreadOf(centre, interval), warnings, difference: null }
}

export function differenceOf(base: Cell, cell: Cell, isExact: boolean, { alpha }: SignificanceLevels): Difference {
  const tested = isExact ? 0 : mannWhitney(base.values, cell.values)
  const p = tested ?? 1
  const [n1, n2] = [base.values.length, cell.values.length]
  const needed = runsForTest(alpha)
  const warnings =
    tested === null
      ? ['all samples are equal']
      : p > alpha && Math.max(n1, n2) < Number(needed.split(' ')[1])
        ? [`need ${needed} samples to detect a difference at alpha level ${goNumber(alpha)}`]
        : []
  const change =
    base.centre === cell.centre ? '0.00%' : base.centre === 0 ? '?' : signedPercent(cell.centre / base.centre)
  const test = `${p === 0 ? '' : `p=${goFixed(p, 3)} `}n=${n1 === n2 ? n1 : `${n1}+${n2}`}`
  return { p, isSignificant: p <= alpha, text: p > alpha ? '~' : change, test, warnings }
}

/** Returns a column's geometric mean. Its difference uses only the rows that the first column also has. */
export function geomeanOf(rows: (Cell | null)[][], column: number): Mean {
  const value = geometricMean(rows.flatMap((cells) => cells[column]?.centre ?? []))
  const pairs = rows.flatMap((cells) => (cells[0] && cells[column] ? [[cells[0].centre, cells[column].centre]] : []))
  const isFromZero = pairs.some(([base, other]) => base === 0 && other !== 0)
  const ratio = isFromZero ? NaN : geometricMean(pairs.map(([base, other]) => (base === other ? 1 : other / base)))
  const warnings = [
    pairs.length < rows.filter((cells) => cells[0]).length &&
      'benchmark set differs from baseline; geomeans may not be comparable',
    Number.isNaN(value) && 'summaries must be >0 to compute geomean',
    Number.isNaN(ratio) && !isFromZero && 'ratios must be >0 to compute geomean',
  ]
  return {
    value: Number.isNaN(value) ? null : value,
    difference: column === 0 ? null : Number.isNaN(ratio) ? '?' : signedPercent(ratio),
    warnings: warnings.filter((warning) => warning !== false),
  }
}
