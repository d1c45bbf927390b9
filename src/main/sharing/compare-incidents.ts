// Compares two parts of incidents, or of one incident, as a whole.
import { isOfService } from '../../core/captures/kinds'
import type { RunLabel, Span } from '../../core/captures/moments'
import { chooseCaptures, idsIn } from '../../core/findings/choose'
import { clockOf } from '../../core/findings/evidence'
import type { ComparedSide } from '../../core/incident-comparison/compare'
import type { IncidentComparison } from '../../core/incident-comparison/model'
import { type Process, processesOf } from '../../core/incident/model'
import { runOfSide, sideChoices } from '../../core/incident/sides'
import { about, ProblemError } from '../../core/problem'
import { foreignId, formatSide, type Side } from '../../core/query/sides'
import type { CaptureFile } from '../files/read'
import { comparedLabel, inspectCaptures, type InspectedCapture } from '../incidents/processes'
import { findingsOf, isReadable } from './findings'
import type { IncidentServices } from './review'

export interface IncidentSide {
  services: IncidentServices
  side: Side
  /** The default is the incident's name. */
  name?: string
}

interface ReadSide {
  compared: ComparedSide
  facts: IncidentComparison['sides']['before']
  warnings: string[]
}

async function processesIn({
  infos,
  incident,
}: IncidentServices): Promise<{ processes: Process<InspectedCapture>[]; failures: string[] }> {
  const { captures, failures } = await inspectCaptures(infos, incident, incident.captures().filter(isOfService))
  return { processes: processesOf(captures.filter(isReadable), incident.read().marks), failures }
}

export async function sidesIn(services: IncidentServices, process?: string): Promise<ReturnType<typeof sideChoices>> {
  const { processes } = await processesIn(services)
  return sideChoices(
    processes.filter(({ name }) => name === (process ?? name)),
    services.incident.read().marks,
  )
}

/** The views of the result are for a window that has the incident of `after` open. */
export function compareIncidents(
  before: IncidentSide,
  after: IncidentSide,
  leastRelative?: number,
): Promise<IncidentComparison> {
  const { engine, incident: open } = after.services
  const captures = new Map<string, { file: CaptureFile; label: RunLabel }>()
  const read = async ({ services, side, name: given }: IncidentSide, which: string): Promise<ReadSide> => {
    const { incident } = services
    const { name, marks, fields } = incident.read()
    const title = given ?? (name || 'Scratch')
    const { processes, failures } = await processesIn(services)
    try {
      const { run, warnings } = runOfSide(processes, side)
      const ids = new Set(run.captures.map(({ id }) => id))
      const findings = await findingsOf(services, ({ id }) => ids.has(id))
      const named = run.captures.map((each) => ({
        ...each,
        id: incident === open ? each.id : foreignId(incident.id, each.id),
      }))
      for (const each of named)
        captures.set(each.id, { file: incident.fileOf(each), label: comparedLabel(each, incident !== open) })
      const isChosen = (other: Side): boolean => formatSide(other) === formatSide({ ...side, incident: undefined })
      const part =
        sideChoices(processes, marks).choices.find((choice) => isChosen(choice.side))?.label ??
        (side.span && spanText(side.span))
      return {
        compared: { chosen: chooseCaptures({ ...run, captures: named }), statedVersion: fields.goVersion, findings },
        facts: { name: part ? `${title}, ${part}` : title, process: run.process, captures: named.length },
        warnings: [...warnings, ...failures.map((why) => `Left out ${why}`), ...findings.warnings].map(
          (text) => `${which}: ${text}`,
        ),
      }
    } catch (error) {
      throw new ProblemError(about(title, error))
    }
  }
  return before.services.incident.holding(() =>
    open.holding(async () => {
      const [base, next] = [await read(before, 'Before'), await read(after, 'After')]
      const ids = [...new Set([base, next].flatMap(({ compared }) => idsIn(compared.chosen)))]
      const used = ids.flatMap((id) => captures.get(id) ?? [])
      const result = await engine.call(
        'compareRuns',
        used.map(({ file }) => file),
        used.map(({ label }, i) => ({ id: ids[i], label })),
        [base.compared, next.compared],
        leastRelative,
      )
      const warnings = [...new Set([...base.warnings, ...next.warnings, ...result.warnings])]
      return { sides: { before: base.facts, after: next.facts }, ...result, warnings }
    }),
  )
}

const spanText = ({ start, end }: Span): string => `${clockOf(start, 0)} to ${clockOf(end, 0)} UTC`
