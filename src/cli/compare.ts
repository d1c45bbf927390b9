import { sideWarnings } from '../core/caveats/profile'
import { type Compare, compareReport, percentText } from '../core/compare/report'
import { resolveComparison } from '../core/compare/resolve'
import { compareText } from '../core/print/compare'
import { filterLegend } from '../core/print/legend'
import { fail } from '../core/problem'
import { BASES, type Basis } from '../core/query/url'
import { type Change, percentChange } from '../core/reports/change'
import { plural } from '../core/text/units'
import { type Options, parseSymbolize } from './options'
import { deliver, jsonText, note, warn } from './output'
import { profilesIn, readSources } from './read-sources'

const DEFAULT_ROWS = 25

/** Resolves to the exit status. */
export async function runCompare({ flags, sources, view, sampleIndex, fetching }: Options): Promise<number> {
  if (sources.length !== 2)
    fail('compare takes two sources, BASE and NEW.', 'Put repeated runs of a side in one folder.')
  const basis = { by: basisOf(flags.by), operations: operationsOf(flags.ops) }
  const { names, remote } = parseSymbolize(flags.symbolize, 'except-go')
  const read = await readSources(sources, { ...fetching, wait: flags.wait, asksForNames: remote })
  const [base, next] = read.map((source) => profilesIn([source], sampleIndex, true))
  const resolved = resolveComparison([...next.contents, ...base.contents], {
    ...basis,
    baseCount: base.contents.length,
    labels: [...next.labels(), ...base.labels()],
    sampleIndex,
    options: view,
    names,
  })
  const report = compareReport(resolved.comparison, flags.cum ? 'cum' : 'flat', flags.unit)

  if (flags.fail_above !== undefined && report.rows.length === 0 && filterLegend({ options: view }).length > 0)
    fail(
      'The filters leave no samples, so -fail_above would pass whatever happened.',
      'Check them against the names in -top.',
    )

  const over = flags.fail_above === undefined ? [] : risesAbove(report, flags.fail_above)
  const regressions = over.filter(({ change }) => change.significant)
  const isUndecided = regressions.length === 0 && over.some(({ change }) => change.significant === null)
  const undecided = isUndecided
    ? [
        `Some rows rose by more than ${flags.fail_above}%, but the data cannot tell that from noise. Give each side a folder of more runs, such as five.`,
      ]
    : []
  const warnings = warn([...sideWarnings(base.warnings, next.warnings), ...resolved.warnings, ...undecided])
  const rowCount = flags.nodecount ?? (flags.json ? 0 : DEFAULT_ROWS)
  const rows = rowCount > 0 ? report.rows.slice(0, rowCount) : report.rows
  const legend = filterLegend({ options: view })
  await deliver(
    flags.json ? jsonText({ ...report, rows, warnings }) : compareText(report, { legend, unit: flags.unit, rowCount }),
    flags.output,
  )

  if (regressions.length === 0) return 0
  note(`profdesk: ${plural(regressions.length, 'significant regression')} above ${flags.fail_above}%:`)
  for (const { name, change } of regressions.slice(0, 10)) note(`  ${percentText(change)}  ${name}`)
  return 1
}

/** The total, and each row once: by its flat if that is what rose, else by its cum. */
function risesAbove({ total, rows }: Compare, limit: number): { name: string; change: Change }[] {
  const isOver = (change: Change): boolean =>
    change.value > change.base && percentChange(change) > limit && change.significant !== false
  return [
    { name: 'total', change: total },
    ...rows.map((row) =>
      isOver(row) && (row.significant || !isOver(row.cum))
        ? { name: row.name, change: row }
        : { name: `${row.name} (cum)`, change: row.cum },
    ),
  ].filter(({ change }) => isOver(change))
}

function basisOf(text?: string): Basis | undefined {
  return text === undefined
    ? undefined
    : (BASES.find((basis) => basis === text) ?? fail(`-by takes ${BASES.join(', ')}, not "${text}".`))
}

function operationsOf(text?: string): [number, number] | undefined {
  if (text === undefined) return undefined
  const counts = text.split(',').map(Number)
  return counts.length === 2
    ? [counts[0], counts[1]]
    : fail(`-ops takes two counts, not "${text}".`, 'For example: -ops=12000,15000')
}
