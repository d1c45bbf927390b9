// Sorts results into benchstat's tables, rows and columns.
import { groupBy } from '../group'
import { fail } from '../problem'
import { type Cell, cellOf, differenceOf, geomeanOf, type Mean, type SignificanceLevels } from './cells'
import { type Labelled, parseFilter, parseProjection, Projection, valueOf } from './keys'
import type { ResultsFile } from './model'
import { tidy } from './units'

/** benchstat's flags. */
export interface TableOptions extends SignificanceLevels {
  table: string
  row: string
  col: string
  ignore: string
  filter: string
}

export const DEFAULTS: TableOptions = {
  table: '.config',
  row: '.fullname',
  col: '.file',
  ignore: '',
  filter: '*',
  alpha: 0.05,
  confidence: 0.95,
}

export interface Table {
  heading: [key: string, value: string][]
  unit: string
  /** Null if no `Unit` line says so and the unit is not a standard one. */
  better: 'lower' | 'higher' | null
  /** Each column has a value for each key of `-col`. The first column is the base. */
  columns: string[][]
  rows: { name: string; cells: (Cell | null)[] }[]
  means: Mean[]
}

interface KeyedValue {
  result: Labelled
  value: number
  unit: string
  table: string[]
  row: string[]
  col: string[]
}

/** Collects the `Unit` lines. Each applies to all the files, and the first one wins a conflict. */
function unitFactsOf(inputs: ResultsFile[]): { facts: Map<string, string>; problems: string[] } {
  const facts = new Map<string, string>()
  const problems = inputs.flatMap((input) => {
    const conflicts = input.unitFacts.flatMap(({ unit, writtenUnit, key, value, line }) => {
      const known = facts.get(`${unit} ${key}`) ?? value
      facts.set(`${unit} ${key}`, known)
      return known === value ? [] : { line, text: `metadata ${key} of unit ${writtenUnit} already set to ${known}` }
    })
    return [...conflicts, ...input.problems]
      .sort((a, b) => a.line - b.line)
      .map(({ line, text }) => `${input.path}:${line}: ${text}`)
  })
  return { facts, problems }
}

function betterOf(unit: string, stated: string | undefined): Table['better'] {
  if (stated !== undefined) return stated === 'lower' || stated === 'higher' ? stated : null
  return /^(sec|ns|B|allocs)\/op$/.test(unit) ? 'lower' : /^M?B\/s$/.test(unit) ? 'higher' : null
}

const idOf = (key: string[]): string => key.join('\n')

export function tablesOf(inputs: ResultsFile[], options: TableOptions): { tables: Table[]; problems: string[] } {
  for (const name of ['alpha', 'confidence'] as const)
    if (!(options[name] >= 0 && options[name] <= 1))
      fail(`-${name} must be from 0 to 1.`, `It is usually ${DEFAULTS[name]}.`)
  const filter = parseFilter(options.filter)
  const fields = (['table', 'row', 'col', 'ignore'] as const).map((flag) => parseProjection(`-${flag}`, options[flag]))
  const named = new Set(fields.flat().map(({ key }) => key))
  const isListed = (result: Labelled): boolean =>
    fields.flat().every(({ key, order }) => !Array.isArray(order) || order.includes(valueOf(result, key)))
  const results = inputs
    .flatMap(({ label, results: own }) => own.map((result) => ({ ...result, label })))
    .map((result) => ({ ...result, measurements: result.measurements.filter((each) => filter(result, each)) }))
    .filter((result) => result.measurements.length > 0 && isListed(result))
  const unnamed = ['.config', '.fullname']
    .filter((key) => !named.has(key))
    .map((key) => ({ key, order: 'first' as const }))
  const [byTable, byRow, byCol, rest] = [...fields.slice(0, 3), unnamed].map(
    (each) => new Projection(each, results, named),
  )
  const placed = results.flatMap((result): KeyedValue[] => {
    const [table, row, col] = [byTable, byRow, byCol].map((projection) => projection.keyOf(result))
    return result.measurements.map(({ value, unit }) => ({ result, value, unit, table, row, col }))
  })
  const { facts, problems } = unitFactsOf(inputs)
  const units = [...new Set(placed.map(({ unit }) => unit))]

  const tableOf = (own: KeyedValue[]): Table => {
    const [{ unit, table }] = own
    const isExact = facts.get(`${tidy(unit).unit} assume`) === 'exact'
    const columns = [...new Map(own.map(({ col }) => [idOf(col), col])).values()].sort(byCol.compare)
    const rows = [...groupBy(own, ({ row }) => idOf(row)).values()]
      .sort((a, b) => byRow.compare(a[0].row, b[0].row))
      .map((inRow) => {
        const byColumn = groupBy(inRow, ({ col }) => idOf(col))
        const cells = columns.map((column) => pooled(byColumn.get(idOf(column)), rest, isExact, options))
        for (const cell of cells.slice(1))
          if (cell && cells[0]) cell.difference = differenceOf(cells[0], cell, isExact, options)
        return { name: inRow[0].row.filter(Boolean).join(' '), cells }
      })
    return {
      heading: byTable.names.map((key, i) => [key, table[i]]),
      unit,
      better: betterOf(unit, facts.get(`${tidy(unit).unit} better`)),
      columns,
      rows,
      means: columns.map((_, i) =>
        geomeanOf(
          rows.map(({ cells }) => cells),
          i,
        ),
      ),
    }
  }
  const tables = [...groupBy(placed, ({ table, unit }) => idOf([...table, unit])).values()]
    .sort(([a], [b]) => byTable.compare(a.table, b.table) || units.indexOf(a.unit) - units.indexOf(b.unit))
    .map(tableOf)
  return { tables, problems }
}

/** Makes a cell from its runs. `rest` has the keys that no flag names, and we warn if the runs differ in those. */
function pooled(
  runs: KeyedValue[] | undefined,
  rest: Projection,
  isExact: boolean,
  levels: SignificanceLevels,
): Cell | null {
  if (!runs) return null
  const keys = runs.map(({ result }) => rest.keyOf(result))
  const varying = rest.names.filter((_, i) => keys.some((key) => key[i] !== keys[0][i]))
  const cell = cellOf(
    runs.map(({ value }) => value),
    isExact,
    levels,
  )
  if (varying.length > 0) cell.warnings.unshift(`benchmarks vary in ${varying.join(', ')}`)
  return cell
}
