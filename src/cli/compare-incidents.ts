// `profdesk compare` for whole incidents.
import { type Compare, percentText } from '../core/compare/report'
import { comparisonHtml, comparisonMarkdown } from '../core/handover/comparison'
import type { IncidentComparison, MeasureRow } from '../core/incident-comparison/model'
import { incidentComparisonText } from '../core/print/incident-comparison'
import { fail } from '../core/problem'
import { incidentServices } from '../main/services/services'
import { compareIncidents, type IncidentSide, sidesIn } from '../main/sharing/compare-incidents'
import { withoutSecrets } from '../main/targets/address'
import { gather, withServices } from './incidents'
import type { Options } from './options'
import { deliver, jsonText, note, warn } from './output'

/** As long as pprof profiles an address for. */
const SECONDS = 30

/** Scripts compare two addresses by their CPU profiles. So this gives the rest of `-json` for those, and the exit status. */
export type ByCpu = (paths: string[]) => Promise<{ report: Compare; status: number }>

/** Resolves to the exit status. */
export function runCompareIncidents({ flags, sources }: Options, byCpu?: ByCpu): Promise<number> {
  return withServices(flags, async (services) => {
    const limit = flags.fail_above
    const gathered = await gather(
      services,
      sources.map((source) => [source]),
      { seconds: SECONDS, ...flags, deltas: true },
    )
    const processes = flags.process?.split(',') ?? []
    const given = gathered.map(({ incident }, i): IncidentSide => ({
      services: incidentServices(services, incident),
      side: { process: processes.at(i) ?? processes.at(0) },
      name: withoutSecrets(sources[i]),
    }))
    const [before, after] = given.length === 2 ? given : await partsOf(given[0], processes)
    const found = await compareIncidents(before, after, limit === undefined ? undefined : limit / 100)
    if (found.measures.every(({ base, value }) => base === null || value === null))
      fail('The two sides have no kind of capture in common.', 'Capture both with profdesk capture.')

    const over = found.measures.filter(
      ({ base, value }) => limit !== undefined && base !== null && (value ?? 0) > base * (1 + limit / 100),
    )
    const undecided = over
      .filter(({ verdict }) => verdict === 'unknown')
      .map(({ name }) => `${name} rose by more than ${limit}%, but the data cannot tell whether that is a real change.`)
    const warnings = [...gathered.flatMap(({ leftOut }) => leftOut), ...warn([...found.warnings, ...undecided])]
    const cpu = await byCpu?.(
      gathered.map(
        ({ incident }, i) =>
          incident.fileOf(
            incident.captures().find(({ kind }) => kind === 'cpu') ??
              fail(`${withoutSecrets(sources[i])} gave no CPU profile.`),
          ).path,
      ),
    )
    const comparison = { ...found, warnings }
    await deliver(flags.json ? jsonOf(comparison, cpu?.report) : pageOf(comparison, flags.output), flags.output)
    if (cpu) return cpu.status

    const risen = over.filter(({ significant }) => significant)
    if (risen.length > 0) note(`profdesk: These rose by more than ${limit}%:`)
    for (const row of risen)
      note(`  ${percentText({ ...row, base: row.base ?? 0, value: row.value ?? 0 })}  ${row.name}`)
    return Number(risen.length > 0)
  })
}

async function partsOf(whole: IncidentSide, processes: string[]): Promise<IncidentSide[]> {
  if (processes.length === 2) return processes.map((process) => ({ ...whole, side: { process } }))
  const { pair } = await sidesIn(whole.services, processes.at(0))
  return (
    pair?.map(({ side }) => ({ ...whole, side })) ??
    fail(
      'compare takes two sources, BASE and NEW.',
      'One source is enough only if it contains a restart, or marks for a baseline and a spike. Put each side’s repeated runs in one folder.',
    )
  )
}

function pageOf(comparison: IncidentComparison, output = ''): string {
  if (/\.html?$/i.test(output)) return comparisonHtml(comparison)
  return /\.(md|markdown)$/i.test(output) ? comparisonMarkdown(comparison) : incidentComparisonText(comparison)
}

/** `by` and `rows` have the shape that they have for two profiles, with a row for each measure that both sides have. */
function jsonOf(comparison: IncidentComparison, cpu?: Compare): string {
  const changeOf = ({ base, value, significant }: MeasureRow): object => ({ base, value, significant })
  const rows = comparison.measures
    .filter(({ base, value }) => base !== null && value !== null)
    .map((row) => ({ name: row.name, ...changeOf(row), cum: changeOf(row) }))
  const all = { by: 'rate', summary: comparison.overview.join(' '), rows, ...cpu, ...comparison }
  // A view names captures of an incident that is about to go.
  return jsonText(
    JSON.parse(JSON.stringify(all, (key, value: unknown) => (key === 'view' ? undefined : value))) as object,
  )
}
