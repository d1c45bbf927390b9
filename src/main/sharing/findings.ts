// Runs the rules on an incident: on each run of each process apart, since nothing grows across a restart.
import { isOf, isOfService, isProfile } from '../../core/captures/kinds'
import { isUnrecordedFile } from '../../core/captures/order'
import { isSavedDifference } from '../../core/captures/summary'
import { chooseCaptures, idsIn } from '../../core/findings/choose'
import type { Findings } from '../../core/findings/model'
import { summarize, type SummaryRun } from '../../core/findings/summary'
import { type Process, processesOf, type ProcessRun } from '../../core/incident/model'
import { missingText } from '../../core/incident/omissions'
import { about } from '../../core/problem'
import type { Capture } from '../incidents/format'
import { inspectCaptures, type InspectedCapture } from '../incidents/processes'
import type { IncidentServices } from './review'

const MAX_RUNS = 24
const LATEST_BUILDS = 3

/** The captures of one capture's process, or that capture alone if it is a loose file. */
export const besideCapture =
  (only: Capture) =>
  ({ id, process }: Capture): boolean =>
    only.process === null ? id === only.id : process === only.process

export const isReadable = (capture: InspectedCapture): boolean =>
  !whyUnfit(capture) && (isProfile(capture) || Boolean(capture.metrics.memStats ?? capture.metrics.gcRuns))

/** Runs the rules on the incident, or on some of its captures. */
export function findingsOf(
  services: IncidentServices,
  isInScope: (capture: Capture) => boolean = () => true,
): Promise<Findings> {
  const { engine, incident, infos } = services
  return incident.holding(async () => {
    const { captures: all, marks, fields } = incident.read()
    const isBuildLog = ({ kind }: Capture): boolean => kind === 'compiler' && !services.hidesSource
    const wanted = all.filter((each) => isBuildLog(each) || (isOfService(each) && isInScope(each)))
    const { captures, failures } = await inspectCaptures(infos, incident, wanted)
    const warnings = [
      ...missingText(incident.read()),
      ...failures.map((why) => `Left out ${why}`),
      ...captures.flatMap((each) => (whyUnfit(each) ? `No rule can read ${each.name}, which ${whyUnfit(each)}.` : [])),
    ]

    const builds = captures.filter(isBuildLog).slice(-LATEST_BUILDS).reverse()
    const readable = captures.filter(isReadable)
    const runs = processesOf(readable, marks).flatMap((process) => {
      const read = runsToRead(process)
      if (read.length < process.runs.length)
        warnings.push(
          `${process.name} has ${process.runs.length} runs. Only these were read: the two longest, the last one that crashed, and the latest.`,
        )
      return read
    })
    if (runs.length > MAX_RUNS) warnings.push(`Only the first ${MAX_RUNS} of ${runs.length} processes were looked at.`)
    const found: SummaryRun[] = []
    for (const run of runs.slice(0, MAX_RUNS)) {
      const chosen = chooseCaptures(run)
      try {
        const files = [...idsIn(chosen).map((id) => incident.capture(id)), ...builds].map((each) =>
          incident.fileOf(each),
        )
        const roots = await services.rootsFor(run.captures[0])
        const place = { process: run.process, writer: run.writer, isFromFiles: run.captures.every(isUnrecordedFile) }
        for (const each of await engine.call('findings', files, chosen, fields.goVersion, roots))
          found.push({
            ...each,
            ...place,
            writer: each.gcWriter && !each.has.includes('goroutines') ? each.gcWriter : place.writer,
          })
      } catch (error) {
        warnings.push(`Left out ${about(run.process, error).message}`)
      }
    }
    return summarize(found, warnings)
  })
}

function whyUnfit({ summary }: InspectedCapture): string | null {
  // The rules for memory and goroutines need one process's whole profiles.
  if (summary.meaning && !isOf('cpu')(summary)) return 'covers a whole fleet and not one process'
  return isSavedDifference(summary) ? 'is the difference of two profiles. Open those instead' : null
}

/**
 * Of many restarts, the last run, the last that crashed and the two with the most captures. Loose files may be of several programs, so all are
 * read.
 */
function runsToRead({ runs }: Process<InspectedCapture>): ProcessRun<InspectedCapture>[] {
  if (runs.every(({ captures }) => captures[0].process === null)) return runs
  const longest = runs.toSorted((a, b) => b.captures.length - a.captures.length).slice(0, 2)
  const crashed = runs.findLast(({ captures }) => captures.some(({ metrics }) => metrics.dumpIds?.last.isFatal))
  return runs.filter((run) => longest.includes(run) || run === crashed || run === runs.at(-1))
}
