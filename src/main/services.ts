import { join } from 'node:path'
import type { Problem } from '../core/problem'
import { Engine } from './engine/engine'
import { Events } from './events'
import { Incident } from './incidents/incident'
import { Uploads } from './incidents/uploads'
import type { Installation } from './installation'
import { Opener } from './sources/opener'
import { openSettings, type Settings } from './storage/settings'
import { Targets } from './targets/targets'
import { type GoFolders, goFolders } from './toolchain/go-env'

/** The long-lived parts of the back end, which both hosts share. */
export interface Services {
  installation: Installation
  events: Events
  settings: Settings
  engine: Engine
  incident: Incident
  uploads: Uploads
  targets: Targets
  opener: Opener
  go: Promise<GoFolders>
  /** Source folders that came with a command line: `-source_path` and the working directory. They are not remembered. */
  launchFolders: Set<string>
}

export function startServices(installation: Installation, home: string): Services {
  const events = new Events()
  const report = (problem: Problem): void => events.emit({ type: 'problem', problem })
  const changed = (): void => events.emit({ type: 'changed' })

  const engine = new Engine(installation.engine, report)
  engine.start()
  const settings = openSettings(home, report)
  const incident = new Incident(join(home, 'incidents', 'scratch'), report, changed)
  incident.sweep().catch(() => {}) // A new home has nothing to sweep, and a failure costs only disk space.
  const targets = new Targets(changed)
  return {
    installation,
    events,
    settings,
    engine,
    incident,
    uploads: new Uploads(incident),
    targets,
    opener: new Opener(engine, incident, targets, settings),
    go: goFolders(),
    launchFolders: new Set(),
  }
}
