import { realpath } from 'node:fs/promises'
import { join, resolve } from 'node:path'
import type { Capture } from '../incidents/format'
import type { Incident } from '../incidents/incident'
import { sampleSourceFolder } from '../incidents/sample'
import type { IncidentServices } from '../sharing/review'
import type { SourceRoots } from '../source-code/candidates'
import { requireFolder } from '../source-code/folders'
import type { Services } from './services'

/** Where the source of a capture may be read from. */
export async function rootsFor(
  { go, installation, launchFolders, settings }: Services,
  incident: Incident,
  { origin, revision = incident.read().fields.revision }: Capture,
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
    copies: files.length > 0 ? { folder: join(incident.folder, 'source'), files } : undefined,
  }
}

/** The user has chosen it to run Go in, so its source may be shown. */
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
