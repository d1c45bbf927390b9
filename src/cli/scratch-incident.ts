// `report` and `findings` run the same code as the window, on an incident that is thrown away.
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fail, ProblemError } from '../core/problem'
import { plural } from '../core/text/numbers'
import { thisInstallation } from '../main/installation'
import { planSchema } from '../main/recording/plan'
import { type Services, startServices } from '../main/services/services'
import { incidentServices } from '../main/services/source-roots'
import type { IncidentServices } from '../main/sharing/review'
import { locateSource } from '../main/sources/locate'
import { type ACCESS_FLAGS, accessOf } from './access'
import { RoundPrinter } from './capture-progress'
import { exit } from './exit'
import type { FlagValues } from './flags'
import { note, showProgress, warn } from './output'
import { sourceFoldersOf } from './sharing'

type Flags = FlagValues<typeof ACCESS_FLAGS> & { seconds?: number; source_path?: string }

/** `work` also gets what was left out, which has been printed. */
export async function withIncidentOf(
  sources: string[],
  flags: Flags,
  work: (sharing: IncidentServices, warnings: string[]) => Promise<void>,
): Promise<void> {
  const kinds = await Promise.all(
    sources.map((source) =>
      locateSource(source).then(
        ({ kind }) => kind,
        () => null,
      ),
    ),
  )
  if (kinds.filter((kind) => kind === 'bundle').length > 1)
    fail('This reads one incident at a time.', 'Name one bundle, with any other files.')
  const home = mkdtempSync(join(tmpdir(), 'profdesk-'))
  process.on('exit', () => rmSync(home, { recursive: true, force: true }))
  for (const signal of ['SIGINT', 'SIGTERM'] as const) process.on(signal, () => exit(2))
  const services = startServices(thisInstallation(), home)
  try {
    for (const folder of await sourceFoldersOf(flags)) services.launchFolders.add(folder)
    showProgress('Reading…')
    const warnings = await gather(services, sources, flags)
    showProgress(`Looking at ${plural(services.incidents.current.captures().length, 'capture')}…`)
    await work(incidentServices(services, services.incidents.current), warnings)
  } finally {
    showProgress('')
    services.engine.stop()
  }
}

/** A bare address gives one round of everything. */
async function gather(
  { incidents, opener, recorder, targets }: Services,
  sources: string[],
  flags: Flags,
): Promise<string[]> {
  const plan = planSchema.safeParse({ seconds: flags.seconds }).data ?? fail('-seconds must be between 0 and 3600.')
  const opened = await opener.open(sources, { seconds: flags.seconds, access: accessOf(flags) })
  const printer = new RoundPrinter()
  const bare = targets.list().filter(({ label }) => !opened.captures.some(({ process }) => process === label))
  await Promise.all(
    bare.map(async ({ id, label }) => {
      note(`Capturing ${label}…`)
      printer.round(label, await recorder.capture(id, incidents.current, plan))
    }),
  )
  if (incidents.current.captures().length === 0 && opened.problems.length > 0)
    throw new ProblemError(opened.problems[0])
  return warn(
    opened.problems
      .flatMap(({ message, hint }) => (message.includes(': Passed over ') ? (hint ?? '').split('\n') : [message]))
      .map((text) => `Left out ${text}`),
  )
}
