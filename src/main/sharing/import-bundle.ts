import { createHash } from 'node:crypto'
import { existsSync, renameSync } from 'node:fs'
import { mkdir, mkdtemp, rm, writeFile } from 'node:fs/promises'
import { dirname, join } from 'node:path'
import { about, fail, type Problem } from '../../core/problem'
import { MAX_ARCHIVE_BYTES } from '../../core/text/limits'
import { baseName } from '../../core/text/strings'
import { rethrowFileError } from '../files/errors'
import type { IncidentContent } from '../incidents/format'
import type { Incident } from '../incidents/incident'
import type { Incidents } from '../incidents/incidents'
import { MANIFEST, NOTES, safeName } from '../incidents/layout'
import { type Bundle, type BundlePlace, withBundle } from '../sources/bundle'
import { whenFree } from '../storage/write'

/**
 * Opens a bundle as an incident of its own. The same bundle again is the same incident, with whatever was added to it
 * since.
 */
export function importBundle(
  incidents: Incidents,
  place: BundlePlace,
  fileName: string,
): Promise<{ incident: Incident; passedOver: Problem[] }> {
  return withBundle(place, async (bundle) => {
    const id = `bundle-${createHash('sha256').update(JSON.stringify(bundle.manifest)).digest('hex').slice(0, 12)}`
    const folder = join(incidents.folder, id)
    const passedOver: Problem[] = []
    if (!existsSync(folder)) {
      // It gets its name last, so that a kill leaves no half of an incident.
      await mkdir(incidents.folder, { recursive: true, mode: 0o700 }).catch(rethrowFileError)
      const unpacking = await mkdtemp(join(incidents.folder, '.unpacking-')).catch(rethrowFileError)
      try {
        await unpack(bundle, unpacking, fileName.replace(/\.zip$/i, ''), passedOver).catch(rethrowFileError)
        await whenFree(() => renameSync(unpacking, folder)).catch(
          (error) => existsSync(folder) || rethrowFileError(error),
        )
      } finally {
        await rm(unpacking, { recursive: true, force: true })
      }
    }
    return { incident: incidents.open(id), passedOver }
  })
}

/** Every file is written under a name of our own, and the list can point nowhere else. */
async function unpack({ manifest, read }: Bundle, folder: string, name: string, passedOver: Problem[]): Promise<void> {
  let unpacked = 0
  const copy = async (member: string, path: string): Promise<number | null> => {
    const bytes = await read(member).catch((error) => void passedOver.push(about(member, error)))
    if (!bytes) return null
    if ((unpacked += bytes.length) > MAX_ARCHIVE_BYTES)
      fail('The bundle holds more than profdesk unpacks.', 'Unpack it, and open a part of its captures folder.')
    await mkdir(dirname(join(folder, path)), { recursive: true, mode: 0o700 })
    await writeFile(join(folder, path), bytes, { mode: 0o600 })
    return bytes.length
  }
  const content: IncidentContent = {
    ...manifest,
    name: manifest.name || name || 'Bundle',
    captures: [],
    sources: [],
    closed: [],
    deletedAt: null,
  }
  const ids = new Set<string>()
  for (const [i, capture] of manifest.captures.entries()) {
    const path = `captures/${i}-${safeName(baseName(capture.path))}`
    const bytes = await copy(capture.path, path)
    const id = /^[\da-f]{10}$/.test(capture.id) && !ids.has(capture.id) ? capture.id : `member${i}`
    ids.add(id)
    const origin = capture.origin === 'target' ? 'target' : 'upload'
    // A recording here must never drop what someone else handed over.
    if (bytes !== null)
      content.captures.push({ ...capture, id, origin, path, stamp: null, bytes, isRecorded: undefined })
  }
  if (content.captures.length === 0) fail('The bundle holds no capture that can be read.', passedOver.at(0)?.message)
  for (const [i, { file, path: member }] of manifest.sources.entries()) {
    const path = `source/${i}-${safeName(baseName(file))}`
    if ((await copy(member, path)) !== null) content.sources.push({ file, path })
  }
  const notes = await read(NOTES).catch(() => null)
  if (notes) await writeFile(join(folder, NOTES), notes, { mode: 0o600 })
  await writeFile(join(folder, MANIFEST), `${JSON.stringify(content, null, 2)}\n`, { mode: 0o600, flush: true })
}
