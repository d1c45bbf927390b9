// Chooses what the rules see of an incident: each life of each process apart, and a few captures of each kind.
import { isOfService, momentOf, processOf } from '../../core/captures/moments'
import { isFromFile, oldestFirst } from '../../core/captures/order'
import { type CaptureKind, isSavedDifference, type Summary } from '../../core/captures/summary'
import { combine, type RunFindings } from '../../core/findings/find'
import type { Findings } from '../../core/findings/model'
import { groupBy } from '../../core/group'
import { about } from '../../core/problem'
import { inOrder, restartsIn } from '../../core/timeline/order'
import { evenly } from '../../core/timeline/ranges'
import type { Metrics } from '../../core/incident/metrics'
import type { Capture } from '../incidents/format'
import type { IncidentServices } from './review'

const MAX_LIVES = 24
const SERIES_LENGTH = 6
const LATEST_BUILDS = 3

type Read = Capture & { metrics: Metrics; isDelta: boolean }

/** With `only`, from the captures of its process; a loose file then stands alone. */
export function findingsOf(sharing: IncidentServices, only?: Capture): Promise<Findings> {
  const { incident, infos } = sharing
  return incident.holding(async () => {
    const warnings: string[] = []
    const read: Read[] = []
    const isWanted = (capture: Capture): boolean =>
      !only ||
      capture.kind === 'compiler' ||
      (only.process === null ? capture.id === only.id : capture.process === only.process)
    for (const capture of incident.captures().filter((each) => each.kind !== 'binary' && isWanted(each)))
      await infos.of(incident.fileOf(capture)).then(
        ({ metrics, summary }) => {
          const unfit = whyUnfit(summary)
          if (unfit) warnings.push(`No rule can read ${capture.name}, which ${unfit}.`)
          else read.push({ ...capture, metrics, isDelta: summary.isDelta })
        },
        (error) => warnings.push(`Left out ${about(capture.name, error).message}`),
      )
    const builds = read
      .filter(({ kind }) => kind === 'compiler' && !sharing.hidesSource)
      .slice(-LATEST_BUILDS)
      .reverse()
    const lives = [
      ...groupBy(
        read.filter((each) => each.kind !== 'trace' && isOfService(each)),
        processOf,
      ),
    ].flatMap(([process, own]) => livesOf(sharing, process, own))
    if (lives.length > MAX_LIVES)
      warnings.push(`Only the first ${MAX_LIVES} of ${lives.length} processes were looked at.`)
    const found: RunFindings[] = []
    for (const life of lives.slice(0, MAX_LIVES))
      await findInLife(sharing, life, builds).then(
        (each) => found.push(each),
        (error) => warnings.push(`Left out ${about(processOf(life[0]), error).message}`),
      )
    return combine(found, warnings)
  })
}

function whyUnfit(summary: Summary): string | null {
  // Rules for memory and goroutines go by one process's whole profiles.
  if (summary.meaning && summary.kind !== 'cpu') return "is a fleet's"
  if (isSavedDifference(summary)) return 'is the difference of two profiles. Open those instead'
  return null
}

/** Of many restarts, the last life and the two with the most captures. Loose files of several programs come apart the same way. */
function livesOf({ incident }: IncidentServices, process: string, captures: Read[]): Read[][] {
  const { marks } = incident.read()
  const restarts = [
    ...marks.filter((mark) => mark.kind === 'restart' && mark.process === process),
    ...restartsIn(process, inOrder(captures).dated, marks),
  ]
  const lives = [
    ...groupBy(captures, (capture) => restarts.filter(({ start }) => start <= (momentOf(capture) ?? Infinity)).length),
  ]
    .sort((a, b) => a[0] - b[0])
    .map(([, life]) => life)
  const isLoose = captures.every((capture) => capture.process === null)
  return isLoose
    ? lives
    : [...new Set([...lives.toSorted((a, b) => b.length - a.length).slice(0, 2), ...lives.slice(-1)])]
}

async function findInLife(sharing: IncidentServices, life: Read[], builds: Read[]): Promise<RunFindings> {
  const { engine, incident } = sharing
  const ofKind = (isDelta: boolean, ...kinds: CaptureKind[]): Read[] => {
    const own = life.filter((each) => kinds.includes(each.kind) && each.isDelta === isDelta)
    return own.length > 0
      ? oldestFirst(own.map((each) => ({ ...each, origin: each.metrics.isDated ? 'target' : each.origin })))
      : []
  }
  const busiest = ofKind(false, 'cpu').sort((a, b) => (b.metrics.cores ?? 0) - (a.metrics.cores ?? 0))
  const chosen = [
    ...evenly(ofKind(false, 'heap', 'allocs'), SERIES_LENGTH),
    ...ofKind(true, 'heap', 'allocs').slice(-1),
    ...busiest.slice(0, 1),
    ...evenly(
      ofKind(false, 'dump', 'goroutine', 'other').filter(
        ({ kind, metrics }) => kind !== 'other' || metrics.hasGoroutines,
      ),
      SERIES_LENGTH,
    ),
    ...(['mutex', 'block'] as const).flatMap((kind) => {
      // An empty profile does not say which of the two it is, and is often the first.
      const isOfKind = (each: Read): boolean =>
        each.kind === kind || (each.name.includes(kind) && life.some((other) => other.kind === kind))
      return evenly(ofKind(false, kind, 'contention').filter(isOfKind), 2).map((each) => ({ ...each, kind }))
    }),
  ]
  const memStats = ofKind(false, 'memstats').flatMap(({ metrics, id, time }) =>
    metrics.memStats ? { stats: metrics.memStats, capture: id, time } : [],
  )
  const captures = chosen.map(({ id, kind, time }) => ({ id, kind, time }))
  const question = {
    process: processOf(life[0]),
    captures,
    memStats: evenly(memStats, 2),
    isFromFiles: life.every((each) => isFromFile(each) && each.round === undefined),
    statedVersion: incident.read().fields.goVersion,
  }
  return engine.call(
    'findings',
    [...chosen, ...builds].map((each) => incident.fileOf(each)),
    question,
    await sharing.rootsFor(life[0]),
  )
}
