import { sideWarnings } from '../core/caveats/profile'
import { changeRows } from '../core/compare/panes'
import { type Compare, compareReport, percentText } from '../core/compare/report'
import { resolveComparison } from '../core/compare/resolve'
import { compareText, rowsLegend } from '../core/print/compare'
import { filterLegend } from '../core/print/legend'
import { fail } from '../core/problem'
import type { SourceDiff } from '../core/query/resolve'
import { BASES, CHANGE_FILTERS } from '../core/query/url'
import { type Change, percentChange } from '../core/reports/change'
import { plural } from '../core/text/units'
import { locateSource } from '../main/sources/locate'
import { hasSeveralKinds, type ReadSource } from '../main/sources/read-local'
import { parseAddress } from '../main/targets/address'
import type { ByCpu } from './compare-incidents'
import { type Options, parseSymbolize } from './options'
import { deliver, jsonText, note, warn } from './output'
import { profilesIn, readSources, type ReadProfiles } from './read-sources'

const DEFAULT_ROWS = 25
/** These are about a table of functions, so they ask for a comparison of profiles. */
const PROFILE_FLAGS = ['by', 'ops', 'cum', 'flat', 'filter', 'only', 'nodecount', 'unit', 'wait', 'during', 'symbolize']

/** Resolves to the exit status. */
export async function runCompare(options: Options): Promise<number> {
  const { flags, sources, view, sampleIndex, fetching } = options
  const isOfProfiles =
    sampleIndex !== undefined || Object.keys(view).length > 0 || PROFILE_FLAGS.some((name) => name in flags)
  if (sources.length !== 2 && (sources.length !== 1 || isOfProfiles))
    fail('compare takes two sources, BASE and NEW.', 'Put each side’s repeated runs in one folder.')
  const wholeIncidents = async (byCpu?: ByCpu): Promise<number> =>
    (await import('./compare-incidents')).runCompareIncidents(options, byCpu)
  const read = (some: string[]): Promise<ReadSource[]> =>
    readSources(some, {
      ...fetching,
      wait: flags.wait,
      during: flags.during,
      asksForNames: parseSymbolize(flags.symbolize, 'except-go').remote,
    })
  if (sources.length === 1) return wholeIncidents()

  const services = isOfProfiles ? [] : await bareAddresses(sources)
  if (services.length === 2)
    return wholeIncidents(async (paths) => {
      const { report, gate } = await compareProfiles(await read(paths), options, true)
      return { report, status: gate() }
    })
  const others = await read(sources.filter((source) => !services.includes(source)))
  if (!isOfProfiles && !sources.includes('-') && others.some(hasSeveralKinds)) return wholeIncidents()
  if (flags.process !== undefined)
    fail('-process applies only to whole incidents.', 'Leave out -sample_index and the filters.')
  const fetched = await read(services)
  const { report, text, gate } = await compareProfiles(
    services[0] === sources[0] ? [...fetched, ...others] : [...others, ...fetched],
    options,
  )
  await deliver(flags.json ? jsonText(report) : text, flags.output)
  return gate()
}

/** The sources that name a service, and none of its profiles. */
async function bareAddresses(sources: string[]): Promise<string[]> {
  const isBare = await Promise.all(
    sources.map((text) =>
      locateSource(text)
        .then((source) => source.kind === 'address' && !parseAddress(source.address).profile)
        // Reading it says what is wrong.
        .catch(() => false),
    ),
  )
  return sources.filter((_, i) => isBare[i])
}

/** `gate` prints the regressions above `-fail_above`, and gives the exit status. */
async function compareProfiles(
  read: ReadSource[],
  { flags, view, sampleIndex }: Options,
  areWindows = false,
): Promise<{ report: Compare; text: string; gate: () => number }> {
  const basis = {
    by: choiceOf('by', BASES, flags.by) ?? (areWindows ? 'rate' : undefined),
    operations: operationsOf(flags.ops),
  } as const
  const table = {
    field: flags.cum ? 'cum' : 'flat',
    filter: flags.filter ?? '',
    only: choiceOf('only', CHANGE_FILTERS, flags.only),
  } as const
  const { names } = parseSymbolize(flags.symbolize, 'except-go')
  const isByRounds = !basis.operations && (basis.by ?? 'rate') === 'rate' && read.every(({ kind }) => kind === 'bundle')
  const roundsIn = isByRounds ? (await import('./rounds')).roundsIn : undefined
  const [base, next] = read.map((source) => profilesIn([roundsIn?.(source, sampleIndex) ?? source], sampleIndex, true))
  const resolved = resolveComparison([...next.contents, ...base.contents], {
    ...basis,
    baseCount: base.contents.length,
    labels: [...next.labels(), ...base.labels()],
    sampleIndex,
    options: view,
    names,
    sourceDiffs: view.granularity === 'lines' ? await diffsOf([base, next], flags.source_path) : undefined,
  })
  const report = compareReport(resolved.comparison, table.field, flags.unit)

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
        `Some rows rose by more than ${flags.fail_above}%, but the data cannot distinguish that from noise. Give each side a folder of more runs, such as five.`,
      ]
    : []
  const warnings = warn([...sideWarnings(base.warnings, next.warnings), ...resolved.warnings, ...undecided])
  const rowCount = flags.nodecount ?? (flags.json ? 0 : DEFAULT_ROWS)
  const listed = compareReport(resolved.comparison, [...changeRows(resolved.comparison, table).order], flags.unit)
  const legend = [...filterLegend({ options: view }), ...rowsLegend(table)]
  return {
    report: { ...listed, rows: rowCount > 0 ? listed.rows.slice(0, rowCount) : listed.rows, warnings },
    text: compareText(listed, { legend, unit: flags.unit, rowCount }),
    gate() {
      if (regressions.length === 0) return 0
      note(`profdesk: ${plural(regressions.length, 'significant regression')} above ${flags.fail_above}%:`)
      for (const { name, change } of regressions.slice(0, 10)) note(`  ${percentText(change)}  ${name}`)
      return 1
    },
  }
}

/** `folders` has the base's source, and after a comma the new side's. */
async function diffsOf(sides: ReadProfiles[], folders = ''): Promise<SourceDiff[]> {
  const [{ sourceFoldersOf }, { goFolders }, { sourceDiffs }] = await Promise.all([
    import('./sharing'),
    import('../main/toolchain/go-env'),
    import('../main/source-code/source-diffs'),
  ])
  const [base, next] = await Promise.all(
    sides.map(async ({ contents: [{ profile }] }, i) => {
      const own = await sourceFoldersOf({ source_path: folders.split(',').at(-i) })
      return { profile, roots: { ...(await goFolders()), folders: folders ? own.slice(0, -1) : own } }
    }),
  )
  return sourceDiffs(base, next)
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

function choiceOf<Choice extends string>(flag: string, choices: readonly Choice[], text?: string): Choice | undefined {
  return text === undefined
    ? undefined
    : (choices.find((choice) => choice === text) ?? fail(`-${flag} takes ${choices.join(', ')}, not "${text}".`))
}

function operationsOf(text?: string): [number, number] | undefined {
  if (text === undefined) return undefined
  const counts = text.split(',').map(Number)
  return counts.length === 2
    ? [counts[0], counts[1]]
    : fail(`-ops takes two counts, not "${text}".`, 'For example: -ops=12000,15000')
}
