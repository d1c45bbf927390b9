// Adds profdesk's own verdicts and warnings to benchstat's tables.
import { groupBy } from '../group'
import { plural } from '../text/units'
import type { Cell } from './cells'
import type { ResultsFile } from './model'
import { leastP } from './statistics'
import { DEFAULTS, type Table } from './tables'

/** This is about two clock cycles. An empty loop takes one. */
const TOO_FAST_SECONDS = 0.6e-9
const NAMES_LISTED = 3

/** Returns null if the change is noise, if there is no base, or if we do not know which way is better for the unit. */
export function benchmarkDirection(
  { better }: Table,
  [base]: (Cell | null)[],
  cell: Cell | null,
): 'better' | 'worse' | null {
  if (!base || !cell?.difference?.isSignificant || !better || cell.centre === base.centre) return null
  return cell.centre < base.centre === (better === 'lower') ? 'better' : 'worse'
}

/** Returns a line of text for each significant regression of more than `percent`. */
export function regressionsIn(tables: Table[], percent: number): string[] {
  return tables.flatMap((table) =>
    table.rows.flatMap(({ name, cells }) =>
      cells.flatMap((cell, i) => {
        const change = Math.abs((cell?.centre ?? 0) / (cells[0]?.centre ?? 0) - 1) * 100
        if (benchmarkDirection(table, cells, cell) !== 'worse' || change <= percent) return []
        const text = cell?.difference?.text === '?' ? 'up from 0' : cell?.difference?.text
        return `${name} ${table.unit} ${text} in ${table.columns[i].join(' ')}`
      }),
    ),
  )
}

function listed(names: string[]): string {
  const distinct = [...new Set(names)]
  return (
    distinct.slice(0, NAMES_LISTED).join(', ') +
    (distinct.length > NAMES_LISTED ? ` and ${distinct.length - NAMES_LISTED} more` : '')
  )
}

const rowsWhere = (tables: Table[], test: (cell: Cell, unit: string) => boolean): string[] =>
  tables.flatMap(({ rows, unit }) =>
    rows.flatMap(({ name, cells }) => (cells.some((cell) => cell && test(cell, unit)) ? name : [])),
  )

/**
 * Lists as `gone` the base's benchmarks that another column lacks, and as `renamed` those of them that it has with
 * another -N suffix. Each is '' if there are none.
 */
export function uncompared(tables: Table[]): { gone: string; renamed: string } {
  const bare = (name: string): string => name.replace(/-\d+$/, '')
  const width = Math.max(...tables.map(({ columns }) => columns.length))
  const lacking = tables.flatMap(({ rows }) => {
    const added = new Set(rows.filter(({ cells }) => !cells[0]).map(({ name }) => bare(name)))
    return rows
      .filter(({ cells }) => cells[0] && cells.filter(Boolean).length < width)
      .map(({ name }) => ({ name, isRenamed: added.has(bare(name)) }))
  })
  // A unit that only some files have does not mean that a benchmark is missing.
  const compared = new Set(rowsWhere(tables, ({ difference }) => difference !== null))
  const missing = lacking.filter(({ name }) => !compared.has(name))
  return {
    gone: listed(missing.map(({ name }) => name)),
    renamed: listed(missing.flatMap(({ name, isRenamed }) => (isRenamed ? name : []))),
  }
}

/** Warns about two things that benchstat does not: a failed run, and work that the compiler has removed. */
export function doubtsAbout(inputs: ResultsFile[], tables: Table[]): string[] {
  const tooFast = rowsWhere(tables, ({ centre }, unit) => /^(sec|ns)\/op$/.test(unit) && centre < TOO_FAST_SECONDS)
  return [
    ...inputs
      .filter(({ hasFailed }) => hasFailed)
      .map(({ label }) => `Something failed in ${label}, so results may be missing.`),
    ...(tooFast.length > 0
      ? [
          `${listed(tooFast)}: under 0.6 ns, so the compiler has probably removed the work. Store the result in a package-level variable, or use b.Loop from Go 1.24.`,
        ]
      : []),
  ]
}

/** Returns the rows with so few runs that no change, however large, would be significant. */
export const undecidableComparisons = (tables: Table[], alpha: number): string[] =>
  tables.flatMap(({ rows }) =>
    rows.flatMap(({ name, cells: [base, ...others] }) =>
      others.flatMap((cell) =>
        base && cell?.difference?.p && leastP(base.values.length, cell.values.length) > alpha ? name : [],
      ),
    ),
  )

/** Returns a warning about too few runs. The window needs it because it does not show benchstat's footnotes. */
export function tooFewRuns(tables: Table[]): string[] {
  const few = rowsWhere(tables, ({ interval }) => interval === null)
  const blind = undecidableComparisons(tables, DEFAULTS.alpha)
  const lack = blind.length > 0 ? 'to tell any change from noise' : 'for a confidence interval'
  return few.length > 0 ? [`Too few runs ${lack}: ${listed(few)}. Use -count=10.`] : []
}

/**
 * Returns the settings that are constant within each file but differ between the files. benchstat would not compare
 * across these.
 */
export function differingSettings(inputs: ResultsFile[]): { key: string; values: string[] }[] {
  const configs = inputs.map(({ results }) => [...groupBy(results, ({ config }) => config).keys()])
  const keys = new Set(configs.flat().flatMap((config) => [...config.keys()]))
  return [...keys].flatMap((key) => {
    const own = configs.map((all) => new Set(all.map((config) => config.get(key) ?? 'none')))
    const values = [...new Set(own.flatMap((set) => [...set]))]
    return own.every(({ size }) => size === 1) && values.length > 1 ? { key, values } : []
  })
}

/**
 * Returns a summary such as `2 faster, 1 slower, 5 within noise.`, or null if there is nothing to compare or a unit has
 * no better direction.
 */
export function countVerdicts(tables: Table[], label: string): string | null {
  const directions = tables.flatMap((table) => {
    const column = table.columns.findIndex(([own]) => own === label)
    return table.rows.flatMap(({ cells }) =>
      cells[column]?.difference ? [benchmarkDirection(table, cells, cells[column])] : [],
    )
  })
  if (directions.length === 0 || tables.some(({ better }) => !better)) return null
  const words =
    tables[0].unit === 'sec/op' ? { better: 'faster', worse: 'slower' } : { better: 'better', worse: 'worse' }
  const count = (wanted: (typeof directions)[number]): number => directions.filter((each) => each === wanted).length
  if (count(null) === directions.length)
    return `No change stands out from noise, in ${plural(directions.length, 'benchmark')}.`
  const parts = [
    [count('better'), words.better],
    [count('worse'), words.worse],
    [count(null), 'within noise'],
  ]
  return `${parts
    .filter(([n]) => n !== 0)
    .map((part) => part.join(' '))
    .join(', ')}.`
}
