// `report`, `findings` and `compare` run the same code as the window, on incidents that are thrown away.
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fail, ProblemError } from '../core/problem'
import type { Incident } from '../main/incidents/incident'
import { thisInstallation } from '../main/installation'
import type { Opened } from '../main/open/opener'
import { planSchema } from '../main/recording/plan'
import { type Services, startServices } from '../main/services/services'
import { type ACCESS_FLAGS, accessOf } from './access'
import { RoundPrinter } from './capture-progress'
import type { FlagValues } from './flags'
import { exit, note, showProgress, warn } from './output'
import { sourceFoldersOf } from './sharing'
import { STATED_FLAGS, statedIn } from './stated'

export type IncidentFlags = FlagValues<typeof ACCESS_FLAGS & typeof STATED_FLAGS> & {
  seconds?: number
  source_path?: string
}

export async function withServices<Result>(
  flags: IncidentFlags,
  work: (services: Services) => Promise<Result>,
): Promise<Result> {
  const home = mkdtempSync(join(tmpdir(), 'profdesk-'))
  process.on('exit', () => rmSync(home, { recursive: true, force: true }))
  for (const signal of ['SIGINT', 'SIGTERM'] as const) process.on(signal, () => exit(2))
  const services = startServices(thisInstallation(), home)
  try {
    for (const folder of await sourceFoldersOf(flags)) services.launchFolders.add(folder)
    showProgress('Reading…')
    return await work(services)
  } finally {
    showProgress('')
    services.engine.stop()
  }
}

/**
 * Makes an incident of each list of sources. A bare address gives one round of everything, and all are captured at the same
 * time. `leftOut` has been printed.
 */
export async function gather(
  { incidents, opener, recorder, targets }: Services,
  lists: string[][],
  flags: IncidentFlags & { deltas?: boolean },
): Promise<{ incident: Incident; leftOut: string[] }[]> {
  const { seconds, deltas } = flags
  const plan = planSchema.safeParse({ seconds, deltas }).data ?? fail('-seconds must be between 0 and 3600.')
  const all: (Opened & { into: Incident })[] = []
  for (const sources of lists) {
    if (all.length > 0) incidents.create('')
    all.push({ ...(await opener.open(sources, { seconds, access: accessOf(flags) })), into: incidents.current })
  }
  const printer = new RoundPrinter()
  const rounds = targets.list().map(async ({ id, label }) => {
    // A service gives one CPU profile at a time.
    for (const { into, captures } of all.filter((each) => each.targets.includes(id))) {
      if (captures.some(({ process }) => process === label)) continue
      note(`Capturing ${label}…`)
      printer.round(label, await recorder.capture(id, into, plan))
    }
  })
  await Promise.all(rounds)
  return all.map(({ into: incident, problems }) => {
    incident.state(incident.captures(), statedIn(flags))
    if (incident.captures().length === 0 && problems.length > 0) throw new ProblemError(problems[0])
    const texts = problems.flatMap(({ message, hint }) =>
      message.includes(': Passed over ') ? (hint ?? '').split('\n') : [message],
    )
    return { incident, leftOut: warn(texts.map((text) => `Left out ${text}`)) }
  })
}
