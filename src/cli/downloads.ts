// `-download_source` and `-source_version`.
import { isProfile } from '../core/captures/kinds'
import { GO, type ModuleVersion, moduleTitle, parseModule, spellModule } from '../core/go/modules'
import { toProblem } from '../core/problem'
import type { IncidentServices } from '../main/sharing/review'
import { downloadModule, planDownload } from '../main/source-code/download'
import { note, showProgress, warn } from './output'
import type { DownloadFlags } from './sharing'

/** Says how to get a module's source, or a file's that is in no module. */
function remedyFor(wanted: ModuleVersion | null): string {
  if (!wanted) return 'Name its checkout with -source_path.'
  if (wanted.version) return `Add -download_source to fetch ${moduleTitle(wanted)}.`
  return wanted.module === GO
    ? 'To fetch the right release, add -download_source -source_version=go@1.N.N.'
    : `Name its checkout with -source_path, or fetch it with -download_source -source_version=${wanted.module}@VERSION.`
}

/** Downloads each module at most once, and says first what it fetches from where. */
export class Downloads {
  /** The versions that were given or downloaded, latest first. */
  readonly modules: ModuleVersion[]
  /** Why each download failed, or null if it did not. */
  private readonly tried = new Map<string, string | null>()

  constructor(private readonly flags: DownloadFlags) {
    this.modules = (flags.source_version ?? []).map(parseModule)
  }

  /** Resolves to null once the module is there, or else to what the user can do. */
  async get(wanted: ModuleVersion | null): Promise<string | null> {
    if (!wanted?.version || !this.flags.download_source) return remedyFor(wanted)
    const name = spellModule(wanted)
    if (!this.tried.has(name)) this.tried.set(name, await this.download(name))
    return this.tried.get(name) ?? null
  }

  private async download(name: string): Promise<string | null> {
    const job = { helper: '', progress: showProgress }
    try {
      const wanted = parseModule(name)
      note((await planDownload(job, wanted)).text)
      this.modules.unshift(await downloadModule(job, wanted))
      return null
    } catch (error) {
      const { message, hint = '' } = toProblem(error)
      return `${message.replace(/\.?$/, '.')} ${hint}`
    }
  }
}

/** Gives an incident the versions from the flags and, if asked, downloads the source of its hot lines. */
export async function downloadHotSource(
  { engine, incident, rootsFor }: IncidentServices,
  flags: DownloadFlags,
): Promise<void> {
  const downloads = new Downloads(flags)
  const record = (): void => downloads.modules.toReversed().forEach((each) => incident.addModule(each))
  record()
  if (!flags.download_source) return
  const lastOfKind = new Map(
    incident
      .captures()
      .filter(isProfile)
      .map((each) => [`${each.process}\0${each.kind}`, each]),
  )
  const remedies: (string | null)[] = []
  for (const capture of lastOfKind.values())
    for (const wanted of await engine.call('modulesToDownload', [incident.fileOf(capture)], await rootsFor(capture)))
      remedies.push(await downloads.get(wanted))
  record()
  warn(remedies.flatMap((remedy) => (remedy ? `Some source is missing. ${remedy}` : [])))
}
