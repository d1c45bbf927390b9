import { createHash } from 'node:crypto'
import { existsSync, renameSync } from 'node:fs'
import { mkdir, mkdtemp, readFile, rm } from 'node:fs/promises'
import { join } from 'node:path'
import { fail, type Problem, toProblem } from '../../core/problem'
import { decodeText } from '../../core/text/decode'
import { MAX_ARCHIVE_BYTES } from '../../core/text/limits'
import { baseName } from '../../core/text/strings'
import { rethrowFileError } from '../files/errors'
import type { Capture, IncidentContent } from '../incidents/format'
import { type Incident, withCaptures } from '../incidents/incident'
import type { Incidents } from '../incidents/incidents'
import { CAPTURES, MANIFEST, NOTES, safeName } from '../incidents/layout'
import { writeCapture } from '../incidents/store'
import { type Bundle, type BundlePlace, withBundle } from '../sources/bundle'
import { whenFree } from '../storage/write'

/**
 * Opens a bundle as an incident of its own. The same bundle again is the same incident, with whatever was added to it since,
 * and a better copy of it gives that incident what it lacked.
 */
export function importBundle(
  incidents: Incidents,
  place: BundlePlace,
  fileName: string,
): Promise<{ incident: Incident; passedOver: Problem[] }> {
  return withBundle(place, async (bundle) => {
    const { manifest } = bundle
    const id = idOf(manifest)
    const folder = join(incidents.folder, id)

    const empty = {
      ...manifest,
      name: manifest.name || fileName.replace(/\.zip$/i, '') || 'Bundle',
      captures: [],
      sources: [],
      closed: [],
      deletedAt: null,
    }
    let differing: Problem[] = []
    if (!existsSync(folder)) await unpackNew(bundle, empty, incidents.folder, folder)
    else {
      const incident = incidents.get(id)
      const copied = await copyFiles(bundle, folder, incident.read())
      incident.update((content) => ({ name: content.name || empty.name, ...withCopies(content, copied) }))
      differing = copied.differing
    }
    const incident = incidents.open(id)
    const missing = incident.read().missing.map(({ path, why }) => ({ message: `${path}: ${why}` }))
    return { incident, passedOver: [...missing, ...differing] }
  })
}

const FORMAT_2_FIELDS = new Set(
  'version product name fields captures closed marks views lastView processes sources exportedAt deletedAt'.split(' '),
)

/** It is the hash of the list as format 2 had it, so that a bundle which an earlier release opened is still that incident. */
function idOf(manifest: IncidentContent): string {
  const fields = Object.entries({ ...manifest, version: 2 }).filter(([name]) => FORMAT_2_FIELDS.has(name))
  const text = JSON.stringify(Object.fromEntries(fields))
  return `bundle-${createHash('sha256').update(text).digest('hex').slice(0, 12)}`
}

/** The folder gets its name last, so that a kill leaves no half of an incident. */
async function unpackNew(bundle: Bundle, empty: IncidentContent, parent: string, folder: string): Promise<void> {
  await mkdir(parent, { recursive: true, mode: 0o700 }).catch(rethrowFileError)
  const unpacking = await mkdtemp(join(parent, '.unpacking-')).catch(rethrowFileError)
  try {
    const copied = await copyFiles(bundle, unpacking, empty)
    if (copied.captures.length + bundle.strays.length === 0)
      fail(
        'The bundle holds no capture that can be read.',
        copied.missing.map(({ path, why }) => `${path}: ${why}`).at(0),
      )
    const content = { ...empty, ...withCopies(empty, copied) }
    await writeCapture(join(unpacking, MANIFEST), Buffer.from(`${JSON.stringify(content, null, 2)}\n`))
    await whenFree(() => renameSync(unpacking, folder)).catch((error) => existsSync(folder) || rethrowFileError(error))
  } finally {
    await rm(unpacking, { recursive: true, force: true })
  }
}

interface Copied extends Pick<IncidentContent, 'captures' | 'sources' | 'missing'> {
  /** The members that are not what the incident has under their names. */
  differing: Problem[]
}

function withCopies(content: IncidentContent, { captures, sources, missing }: Copied): Partial<IncidentContent> {
  const isReplaced = ({ id }: Capture): boolean => captures.some((each) => each.id === id)
  const kept = { ...content, captures: content.captures.filter((each) => !isReplaced(each)) }
  return { ...withCaptures(kept, captures), sources: [...content.sources, ...sources], missing }
}

/** Copies what `known` lacks. Every file is written under a name of our own, and the list can point nowhere else. */
async function copyFiles(bundle: Bundle, folder: string, known: IncidentContent): Promise<Copied> {
  const { manifest } = bundle
  const copied: Copied = { captures: [], sources: [], missing: [...manifest.missing], differing: [] }
  let unpacked = 0
  /** A member that cannot be read is missing only if `isNeeded`. */
  const read = async (member: string, isNeeded: boolean): Promise<Buffer | null> => {
    const bytes = await bundle.read(member).catch((error) => {
      if (isNeeded) copied.missing.push({ path: member, why: toProblem(error).message })
    })
    if ((unpacked += bytes?.length ?? 0) > MAX_ARCHIVE_BYTES)
      fail('The bundle is larger than profdesk will unpack.', 'Unpack it, and open a part of its captures folder.')
    return bytes ? Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length) : null
  }
  const storedAt = (path: string): Promise<Buffer | null> => readFile(join(folder, path)).catch(() => null)

  const entries = new Map([...known.captures, ...known.closed].map((capture) => [capture.id, capture]))
  const ids = new Set<string>()
  for (const [i, capture] of manifest.captures.entries()) {
    const id = /^[\da-f]{10}$/.test(capture.id) && !ids.has(capture.id) ? capture.id : `member${i}`
    ids.add(id)
    const entry = entries.get(id)
    const stored = entry ? await storedAt(entry.path) : null
    const bytes = await read(capture.path, !stored)
    // A copy that was partly unpacked may have had only the start of a file, and so may this one.
    if (!bytes || stored?.subarray(0, bytes.length).equals(bytes)) continue
    if (stored && !bytes.subarray(0, stored.length).equals(stored)) {
      copied.differing.push({
        message: `${capture.path}: It differs from the copy that was opened before, which is kept.`,
      })
      continue
    }
    // What has been read of a file is remembered by its path, so the longer one gets another.
    const path = `${CAPTURES}/${i}-${stored ? `${bytes.length}-` : ''}${safeName(baseName(capture.path))}`
    await writeCapture(join(folder, path), bytes)
    if (entry && stored) await rm(join(folder, entry.path))
    const origin = capture.origin === 'target' ? 'target' : 'upload'
    // A recording here must never drop what someone else handed over.
    copied.captures.push({
      ...capture,
      id,
      origin,
      path,
      stamp: null,
      bytes: bytes.length,
      isRecorded: undefined,
      dumped: undefined,
    })
  }

  // These are listed as any stray of the incident is, by their notes.
  for (const { path: member, arrival } of bundle.strays) {
    const tag = createHash('sha256').update(member).digest('hex').slice(0, 8)
    const path = join(folder, CAPTURES, `0-${tag}-${safeName(baseName(member))}`)
    const bytes = existsSync(path) ? null : await read(member, true)
    if (bytes) await writeCapture(path, bytes, { ...arrival, isRecorded: undefined })
  }

  for (const [i, { file, path: member }] of manifest.sources.entries()) {
    const path = `source/${i}-${safeName(baseName(file))}`
    const bytes = known.sources.some((source) => source.path === path) ? null : await read(member, true)
    if (!bytes) continue
    await writeCapture(join(folder, path), bytes)
    copied.sources.push({ file, path })
  }

  const own = await storedAt(NOTES)
  const lackedNotes = known.missing.some(({ path }) => path === NOTES)
  const notes = (bundle.has(NOTES) && !own) || lackedNotes ? await read(NOTES, true) : null
  if (notes)
    await writeCapture(
      join(folder, NOTES),
      Buffer.from([notes, own].flatMap((each) => (each ? decodeText(each) : [])).join('\n\n---\n\n')),
    )
  return copied
}
