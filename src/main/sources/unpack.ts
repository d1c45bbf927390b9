// Reads zip and tar archives, and Cloud Profiler's lists. It is loaded on use, so that a plain file does not wait for their libraries.
import { createReadStream } from 'node:fs'
import { stat } from 'node:fs/promises'
import { Readable, type Writable } from 'node:stream'
import { crc32 } from 'node:zlib'
import { extract } from 'tar-stream'
import { type Entry, openPromise, type ZipFile } from 'yauzl'
import { z } from 'zod'
import { decodeText } from '../../core/text/decode'
import { MAX_ARCHIVE_MEMBERS, refuseArchive, refuseUnpacking, unpackingLimit } from '../../core/text/limits'
import { parseJson } from '../../core/text/strings'
import { collectBytes } from '../files/read'
import { unwrap } from '../files/unwrap'

export interface Packed {
  /** As the archive spells it. It is only ever shown, and never names a file on disk. */
  path: string
  modifiedAt: number
  size: number
  /** If called at all, then before the next member is asked for. */
  open(): Promise<AsyncIterable<Uint8Array>>
}

/** Yields the regular files of a zip. Links are left out. */
async function* zipMembers(path: string): AsyncGenerator<Packed> {
  // Left to decode names itself, the library would refuse a whole archive for one that starts with a slash.
  const zip = await openPromise(path, { decodeStrings: false })
  requireFew(zip)
  for await (const entry of zip.eachEntry()) {
    const name = nameOf(entry)
    const isLink = entry.externalFileAttributes >>> 28 === 0xa
    if (name.endsWith('/') || isLink) continue
    const modifiedAt = entry.getLastModDate().getTime()
    yield { path: name, modifiedAt, size: entry.uncompressedSize, open: () => Promise.resolve(checked(zip, entry)) }
  }
}

function requireFew(zip: ZipFile): void {
  if (zip.entryCount <= MAX_ARCHIVE_MEMBERS) return
  zip.close()
  refuseArchive()
}

/** Yields a member's bytes, and fails at their end if they do not have its checksum. The library leaves that to us. */
async function* checked(zip: ZipFile, entry: Entry): AsyncGenerator<Uint8Array> {
  let sum = 0
  for await (const chunk of (await zip.openReadStreamPromise(entry)) as AsyncIterable<Buffer>) {
    sum = crc32(chunk, sum)
    yield chunk
  }
  if (sum !== entry.crc32) throw new Error('its checksum is wrong')
}

export interface OpenZip {
  paths: string[]
  /** Null if there is no such file. */
  open(path: string): AsyncIterable<Uint8Array> | null
  close(): void
}

/**
 * A zip's files in any order. Paths start at the shallowest folder that has `landmark`, since zipping a folder adds
 * one.
 */
export async function openZip(path: string, landmark: string): Promise<OpenZip> {
  const zip = await openPromise(path, { decodeStrings: false, autoClose: false })
  requireFew(zip)
  const entries = new Map<string, Entry>()
  try {
    for await (const entry of zip.eachEntry()) entries.set(nameOf(entry), entry)
  } catch (error) {
    zip.close()
    throw error
  }
  const roots = [...entries.keys()].filter((name) => name.replace(/^[^/]*\//, '') === landmark)
  const root = entries.has(landmark) || roots.length !== 1 ? '' : roots[0].slice(0, -landmark.length)
  return {
    paths: [...entries.keys()].flatMap((name) =>
      name.startsWith(root) && !name.endsWith('/') ? name.slice(root.length) : [],
    ),
    open(name) {
      const entry = entries.get(root + name)
      // The library holds an entry to the size that it declares.
      if (entry && entry.uncompressedSize > unpackingLimit(entry.compressedSize)) refuseUnpacking(entry.compressedSize)
      return entry ? checked(zip, entry) : null
    },
    close: () => zip.close(),
  }
}

const nameOf = (entry: Entry): string => String(entry.fileName).replaceAll('\\', '/')

async function* tarMembers(path: string): AsyncGenerator<Packed> {
  const tar = extract()
  const file = createReadStream(path)
  // An error in the stream would destroy the whole members that are still in its buffers, so damage only ends it.
  const damage: unknown[] = []
  async function* untilDamage(): AsyncGenerator<Uint8Array> {
    try {
      yield* (await unwrap(file)).chunks
    } catch (error) {
      damage.push(error)
    }
  }
  const bytes = Readable.from(untilDamage(), { objectMode: false })
  bytes.pipe(tar as unknown as Writable)
  try {
    for await (const entry of tar) {
      const { name, type, mtime, size = 0 } = entry.header
      let isOpened = false
      const open = (): Promise<AsyncIterable<Uint8Array>> => (
        (isOpened = true),
        Promise.resolve(entry as AsyncIterable<Uint8Array>)
      )
      if (type === 'file') yield { path: name, modifiedAt: mtime?.getTime() ?? 0, size, open }
      if (!isOpened) entry.resume()
    }
  } finally {
    file.destroy()
    bytes.destroy()
  }
  if (damage.length > 0) throw damage[0]
}

const cloudProfile = z.object({
  profileType: z.string().default('profile'),
  deployment: z.object({ target: z.string().default('') }).prefault({}),
  startTime: z.string().optional(),
  profileBytes: z.string(),
})

/** Yields the profiles of Cloud Profiler's `profiles.list` response, of a plain list of them, or of one alone. */
async function* cloudProfiles(path: string): AsyncGenerator<Packed> {
  const json = parseJson(decodeText(await collectBytes((await unwrap(createReadStream(path))).limited))) as {
    profiles?: unknown
  } | null
  const profiles = z.array(cloudProfile).safeParse([json?.profiles ?? json].flat()).data
  if (!profiles) throw new Error('it is not the JSON that Cloud Profiler gives')
  const { mtimeMs } = await stat(path)
  for (const [i, { profileType, deployment, startTime = '', profileBytes }] of profiles.entries()) {
    const bytes = Buffer.from(profileBytes, 'base64')
    yield {
      path: `${deployment.target}/${profileType.toLowerCase()}-${i + 1}.pb.gz`,
      modifiedAt: Date.parse(startTime) || Math.round(mtimeMs),
      size: bytes.length,
      open: () => Promise.resolve(Readable.from([bytes])),
    }
  }
}

export const MEMBERS_OF = { zip: zipMembers, tar: tarMembers, json: cloudProfiles }
