// What would leave with an export, shown before it does.
import { KINDS } from '../../core/captures/kinds'
import { processOf } from '../../core/captures/moments'
import { type CaptureInfo, LABEL_VALUES_KEPT } from '../../core/incident/info'
import { about } from '../../core/problem'
import type { Engine } from '../engine/engine'
import type { FoundSource } from '../engine/sharing-methods'
import { requireUnchanged, stampOf } from '../files/read'
import type { Capture, IncidentContent } from '../incidents/format'
import type { Incident } from '../incidents/incident'
import type { CaptureInfos } from '../incidents/infos'
import type { SourceRoots } from '../source-code/candidates'

export interface IncidentServices {
  engine: Engine
  infos: CaptureInfos
  incident: Incident
  /** Build logs are not read either. */
  hidesSource?: boolean
  rootsFor: (capture: Capture) => Promise<SourceRoots>
}

export interface Review {
  captures: number
  bytes: number
  /** Their names and addresses always leave. */
  processes: string[]
  commandLines: IncidentContent['processes']
  labels: { key: string; values: string[]; hasMore: boolean }[]
  /** The names of dumps that may have a log around them. */
  logs: string[]
  notes: string
  source: FoundSource[]
  /** Why each capture that cannot be read is left out. */
  leftOut: string[]
}

export interface ReviewedIncident {
  review: Review
  readable: { capture: Capture; info: CaptureInfo }[]
  unreadable: Capture[]
}

/** Whether a capture may have log lines around its dumps. A dump that was fetched from a service has none. */
export const mayHaveLog = ({ origin }: Capture, { summary }: CaptureInfo): boolean =>
  (summary.dumpCount > 0 || summary.kind === 'gctrace') && summary.isText && origin !== 'target' && origin !== 'sample'

export async function reviewIncident(sharing: IncidentServices, findsSource: boolean): Promise<ReviewedIncident> {
  const { incident, infos } = sharing
  const { captures, processes } = incident.read()
  const readable: ReviewedIncident['readable'] = []
  const [leftOut, unreadable]: [string[], Capture[]] = [[], []]
  let bytes = 0
  for (const capture of captures.filter(({ kind }) => KINDS[kind].leaves !== 'never')) {
    try {
      const file = incident.fileOf(capture)
      const { size } = await stampOf(file.path)
      await requireUnchanged(file)
      readable.push({ capture, info: await infos.of(file) })
      bytes += size
    } catch (error) {
      leftOut.push(about(capture.name, error).message)
      unreadable.push(capture)
    }
  }
  const names = new Set(readable.map(({ capture }) => processOf(capture)))
  const review = {
    captures: readable.length,
    bytes,
    processes: [...names],
    commandLines: processes.filter(({ process, commandLine }) => names.has(process) && commandLine.length > 0),
    labels: labelsOf(readable.map(({ info }) => info)),
    logs: readable.filter(({ capture, info }) => mayHaveLog(capture, info)).map(({ capture }) => capture.name),
    notes: incident.notes(),
    source: findsSource ? await sourceOf(sharing, readable) : [],
    leftOut,
  }
  return { review, readable, unreadable }
}

function labelsOf(infos: CaptureInfo[]): Review['labels'] {
  const all = new Map<string, Set<string>>()
  for (const { labels } of infos)
    for (const [key, values] of labels)
      all.set(key, new Set([...(all.get(key) ?? []), ...values].slice(0, LABEL_VALUES_KEPT)))
  return [...all].map(([key, values]) => ({ key, values: [...values], hasMore: values.size === LABEL_VALUES_KEPT }))
}

/** A file is looked for once for each build that names it. */
async function sourceOf(sharing: IncidentServices, readable: ReviewedIncident['readable']): Promise<FoundSource[]> {
  const asked = new Set<string>()
  const found = new Map<string, FoundSource>()
  for (const { capture, info } of readable) {
    const key = (file: string): string => `${info.metrics.buildId ?? capture.process ?? capture.id}\0${file}`
    const files = info.files.filter((file) => !asked.has(key(file)))
    if (files.length === 0) continue
    for (const file of files) asked.add(key(file))
    const answers = await sharing.engine.call(
      'sourceFiles',
      [sharing.incident.fileOf(capture)],
      files,
      await sharing.rootsFor(capture),
    )
    for (const source of answers) found.set(`${source.file}\0${source.path}\0${source.text}`, source)
  }
  return [...found.values()].sort((a, b) => Number(b.isOwn) - Number(a.isOwn) || a.file.localeCompare(b.file))
}
