// Reads zip and tar archives. It is loaded on use, so that a plain file does not wait for their libraries.
import { createReadStream } from 'node:fs'
import type { Readable, Writable } from 'node:stream'
import { crc32, createGunzip } from 'node:zlib'
import { extract } from 'tar-stream'
import { type Entry, openPromise, type ZipFile } from 'yauzl'
import { MAX_ARCHIVE_MEMBERS, refuseArchive, refuseUnpacking, unpackingLimit } from '../../core/text/limits'

export interface Packed {
  /** As the archive spells it. It is only ever shown, and never names a file on disk. */
  path: string
  modifiedAt: number
  size: number
  /** If called at all, then before the next member is asked for. */
  open(): Promise<AsyncIterable<Uint8Array>>
}

/** Yields the regular files of a zip. Links are left out. */
export async function* zipMembers(path: string): AsyncGenerator<Packed> {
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

export async function* tarMembers(path: string, isGzipped: boolean): AsyncGenerator<Packed> {
  const tar = extract()
  const file = createReadStream(path)
  const bytes: Readable = isGzipped ? file.pipe(createGunzip()) : file
  // A pipeline would destroy every stage at damage, and with them the whole members that are still in their buffers.
  const damage: Error[] = []
  const endEarly = (error: Error): void => {
    if (damage.push(error) > 1) return
    bytes.unpipe()
    for (let chunk; (chunk = bytes.read() as Buffer | null);) tar.write(chunk)
    tar.end(null)
  }
  for (const stage of new Set([file, bytes])) stage.on('error', endEarly)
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
