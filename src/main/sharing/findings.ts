// Runs the rules on an incident: on each run of each process apart, since nothing grows across a restart.
import { holdersFor, isOf, isOfService, isProfile } from '../../core/captures/kinds'
import { processOf } from '../../core/captures/moments'
import { isUnrecordedFile } from '../../core/captures/order'
import { isSavedDifference } from '../../core/captures/summary'
import { chooseCaptures, idsIn } from '../../core/findings/choose'
import { withContainers } from '../../core/findings/containers'
import { withHolder, withLargestHolders } from '../../core/findings/holders'
import type { Finding, Findings } from '../../core/findings/model'
import { summarize, type SummaryRun } from '../../core/findings/summary'
import { withTraceFindings, type TraceFindings } from '../../core/findings/trace'
import { type Process, processesOf, type ProcessRun } from '../../core/incident/model'
import { missingText } from '../../core/incident/omissions'
import { about } from '../../core/problem'
import type { Capture } from '../incidents/format'
import { inspectCaptures, type InspectedCapture } from '../incidents/processes'
import type { IncidentServices } from './review'

const MAX_RUNS = 24
const LATEST_BUILDS = 3
const HOLDERS_LISTED = 5
const TRACES_READ = 2

/** The captures of one capture's process, or that capture alone if it is a loose file. */
export const besideCapture =
  (only: Capture) =>
  ({ id, process }: Capture): boolean =>
    only.process === null ? id === only.id : process === only.process

export const isReadable = (capture: InspectedCapture): boolean =>
  !whyUnfit(capture) &&
  capture.kind !== 'holders' &&
  (isProfile(capture) || Boolean(capture.metrics.memStats ?? capture.metrics.gcRuns))

/** Runs the rules on the incident, or on some of its captures. */
export function findingsOf(
  services: IncidentServices,
  isInScope: (capture: Capture) => boolean = () => true,
): Promise<Findings> {
  const { engine, incident, infos } = services
  return incident.holding(async () => {
    const { captures: all, marks, fields, containers } = incident.read()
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
    const ofTraces: TraceFindings[] = []
    const traces = captures.filter(({ kind }) => kind === 'trace')
    if (traces.length > TRACES_READ) warnings.push(`Only the last ${TRACES_READ} of ${traces.length} traces were read.`)
    for (const trace of traces.slice(-TRACES_READ)) {
      try {
        const file = incident.fileOf(trace)
        warnings.push(...(await engine.call('loadTrace', [], file)).warnings.map((text) => `${trace.name}: ${text}`))
        ofTraces.push(await engine.call('traceFindings', [], { file }, trace.id, processOf(trace)))
      } catch (error) {
        warnings.push(`Left out ${about(trace.name, error).message}`)
      }
    }
    const notes = containers.filter(({ process }) => captures.some((each) => each.process === process))
    return withHolders(
      services,
      withContainers(withTraceFindings(summarize(found, warnings), ofTraces), notes),
      captures,
    )
  })
}

async function withHolders(
  { engine, incident }: IncidentServices,
  plain: Findings,
  captures: InspectedCapture[],
): Promise<Findings> {
  const findings: Finding[] = []
  for (const finding of plain.findings) {
    const heap = captures.find(({ id }) => id === finding.view.capture)
    const holders = heap && finding.file && finding.measurements.at(0)?.measure === 'heap' && holdersFor(heap, captures)
    if (!holders) findings.push(finding)
    else {
      const { function: name, file, line } = finding
      const files = [heap, holders].map((each) => incident.fileOf(each))
      findings.push(
        withHolder(finding, await engine.call('heldLines', files, { function: name, file, line }), holders.id),
      )
    }
  }
  const last = captures.findLast(({ kind, summary }) => kind === 'holders' && !summary.isDelta)
  if (!last) return { ...plain, findings }
  const largest = await engine.call('largestHolders', [incident.fileOf(last)], HOLDERS_LISTED)
  return withLargestHolders({ ...plain, findings }, largest, last.id, processOf(last))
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
