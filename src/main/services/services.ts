import { realpath } from 'node:fs/promises'
import { join, resolve } from 'node:path'
import type { Problem } from '../../core/problem'
import { Binaries } from '../binaries/binaries'
import { HolderReader } from '../binaries/holders'
import { Engine } from '../engine/engine'
import { Events } from '../events'
import { Fleets } from '../fleets/fleets'
import { CaptureAdder } from '../incidents/adder'
import type { Capture } from '../incidents/format'
import type { Incident } from '../incidents/incident'
import { Incidents } from '../incidents/incidents'
import { CaptureInfos } from '../incidents/infos'
import { sampleSourceFolder } from '../incidents/sample'
import { Uploads } from '../incidents/uploads'
import type { Installation } from '../installation'
import { Opener } from '../open/opener'
import { Recorder } from '../recording/recorder'
import type { IncidentServices } from '../sharing/review'
import type { SourceRoots } from '../source-code/candidates'
import { requireFolder } from '../source-code/folders'
import { passedOverProblem } from '../sources/enumerate'
import { openSettings, type Settings } from '../storage/settings'
import { Targets } from '../targets/targets'
import { type GoFolders, goFolders } from '../toolchain/go-env'
import { Jobs } from '../toolchain/jobs'

/** A round changes a dozen things at once, and a page needs to hear of that only once. */
const CHANGE_DELAY_MS = 40

/** The long-lived parts of the back end, which both hosts share. */
export interface Services {
  installation: Installation
  events: Events
  settings: Settings
  engine: Engine
  infos: CaptureInfos
  incidents: Incidents
  uploads: Uploads
  targets: Targets
  fleets: Fleets
  binaries: Binaries
  recorder: Recorder
  jobs: Jobs
  opener: Opener
  go: Promise<GoFolders>
  /**
   * Source folders that came with a command line: `-source_path` and the working directory. They are not remembered.
   */
  launchFolders: Set<string>
}

export function startServices(
  installation: Installation,
  home: string,
  engine = new Engine(installation.engine),
): Services {
  const events = new Events()
  const report = (problem: Problem): void => events.emit({ type: 'problem', problem })
  let pending: NodeJS.Timeout | null = null
  const changed = (): void => {
    pending ??= setTimeout(() => ((pending = null), events.emit({ type: 'changed' })), CHANGE_DELAY_MS)
  }

  engine.onDeath = report
  engine.start()
  const settings = openSettings(home, report)
  const infos = new CaptureInfos(engine)
  // A failure of either kind of tidying costs only disk space.
  const incidents = new Incidents(join(home, 'incidents'), report, changed, (incident) => {
    const id = incident.read().name ? incident.id : undefined
    if (settings.read().incident !== id) settings.update(() => ({ incident: id }))
    new CaptureAdder(infos, incident)
      .recover()
      .then((unread) => {
        if (unread.length > 0) report(passedOverProblem('The incident’s captures folder', unread))
        return incident.sweep()
      })
      .catch(() => {})
  })
  incidents.sweep().catch(() => {})
  const [targets, fleets, jobs] = [new Targets(changed), new Fleets(changed), new Jobs(installation.helper, changed)]
  const binaries = new Binaries(engine, infos, jobs, new HolderReader(installation.engine, infos))
  return {
    installation,
    events,
    settings,
    engine,
    infos,
    incidents,
    uploads: new Uploads(incidents, join(home, 'uploads')),
    targets,
    recorder: new Recorder(targets, infos, { changed }),
    fleets,
    binaries,
    jobs,
    opener: new Opener(infos, incidents, targets, fleets, binaries, settings),
    go: goFolders(),
    launchFolders: new Set(),
  }
}

/** Where the source of a capture may be read from. What we built from the work tree is shown against that. */
export async function rootsFor(
  { go, installation, launchFolders, settings }: Services,
  incident: Incident,
  { origin, benchmarked, compiled, revision = benchmarked || compiled ? '' : incident.read().fields.revision }: Capture,
): Promise<SourceRoots> {
  const folders =
    origin === 'sample'
      ? [sampleSourceFolder(installation.sample)]
      : [...launchFolders, ...settings.read().sourceFolders]
  const files = incident.read().sources.map(({ file, path }) => ({ file, path: resolve(incident.folder, path) }))
  return {
    ...(await go),
    folders,
    revision: origin === 'sample' ? undefined : revision,
    modules: incident.modules(),
    copies: files.length > 0 ? { folder: join(incident.folder, 'source'), files } : undefined,
  }
}

/** Records that the user chose a folder to run Go in, so that its source may be shown. */
export async function chooseFolder({ settings, launchFolders }: Services, folder: string): Promise<string> {
  const root = await realpath(await requireFolder(folder))
  if (!launchFolders.has(root))
    settings.update(({ sourceFolders }) => ({ sourceFolders: [...new Set([...sourceFolders, root])] }))
  return root
}

export function incidentServices(services: Services, incident: Incident): IncidentServices {
  const { engine, infos } = services
  return { engine, infos, incident, rootsFor: (capture) => rootsFor(services, incident, capture) }
}
