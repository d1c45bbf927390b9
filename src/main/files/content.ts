// Reads a file or a pipe as one of the formats in `core/open/formats.ts`, and holds it in memory only if the format needs that.
import { createReadStream, readSync } from 'node:fs'
import { open, stat } from 'node:fs/promises'
import { Readable } from 'node:stream'
import { constants, gunzipSync } from 'node:zlib'
import { MEMORY_HEAD_BYTES, memoryKindOf, type MemoryKind } from '../../core/heap/files'
import { refuseIfForeign } from '../../core/open/foreign'
import { type Format, HEAD_BYTES, type ReadAt, type ReadContent, type StreamOptions } from '../../core/open/format'
import { BINARY, type FileStart, formatInPlace, parseContent } from '../../core/open/formats'
import { explainUnreadable } from '../../core/open/unreadable'
import { wrapperOf } from '../../core/open/wrappers'
import { fail } from '../../core/problem'
import { MAX_RESULTS_BYTES } from '../../core/text/limits'
import { rethrowFileError } from './errors'
import {
  collectBytes,
  DamagedData,
  isGzip,
  MOST_ASIDE,
  readBytes,
  readHead,
  unpacked,
  unpackedAside,
  withHead,
} from './read'
import { stopReading, unwrap } from './unwrap'

/** Gunzips bytes as they were saved or received, and reads them as the first format that takes them. */
export const readContent = (received: Uint8Array, options?: StreamOptions): ReadContent =>
  parseContent(unpacked(received), isGzip(received), options)

export async function readFileContent(path: string, options: StreamOptions = {}): Promise<ReadContent> {
  const status = await stat(path).catch(rethrowFileError)
  const chunks = (): Readable => createReadStream(path, { highWaterMark: 1 << 18 })
  // A pipe can be read only once, and files in /proc state no size.
  if (!status.isFile() || status.size === 0) return readStreamContent(chunks(), options).catch(rethrowFileError)

  const first = await readHead(path, HEAD_BYTES)
  const start = startOf(first, status.size)
  if (!start) return readStreamContent(chunks(), options).catch(rethrowFileError)
  refuseIfForeign(start.head)
  const format = formatInPlace(start)
  const read = format?.read
  if (format && read && 'start' in read) return { ...read.start(start.head), format }
  if (format && read && 'seek' in read) {
    const content = await withReadAt(path, (readAt) => read.seek(readAt))
    if (content) return { ...content, format }
  } else if (format) {
    const streamed = await streamAs(format, (await unwrap(chunks())).chunks, options).catch(rethrowFileError)
    if (streamed.content) return streamed.content
    if (streamed.length > MAX_RESULTS_BYTES) explainUnreadable(start.head)
  }
  const aside = start.wasGzipped && status.size <= MOST_ASIDE.packed ? await unpackedAside(path) : null
  return aside ? parseContent(aside, true, options) : readContent(await readBytes(path), options)
}

/** Reads a member of an archive as it would be read from a file, so that a gzipped log which is cut short gives its start. */
export async function readMemberContent(bytes: Uint8Array, options: StreamOptions = {}): Promise<ReadContent> {
  const start = startOf(bytes, bytes.length)
  if (!start) return readStreamContent(Readable.from([bytes]), options)
  refuseIfForeign(start.head)
  const format = formatInPlace(start)
  if (format && 'start' in format.read) return { ...format.read.start(start.head), format }
  const streamed = format && (await streamAs(format, (await unwrap(Readable.from([bytes]))).chunks, options))
  return streamed?.content ?? readContent(bytes, options)
}

/**
 * Reads a stream that can be read only once. If its start shows nothing but a log, it is read as it comes, and as
 * nothing else.
 */
export async function readStreamContent(
  stream: AsyncIterable<Uint8Array>,
  options: StreamOptions = {},
): Promise<ReadContent> {
  const received = await withHead(stream, HEAD_BYTES)
  const plain = startOf(received.head, received.head.length)
  const isStreamed = (start: FileStart): boolean => {
    refuseIfForeign(start.head)
    return (start.head.length >= HEAD_BYTES || start.wasGzipped) && 'stream' in (formatInPlace(start)?.read ?? {})
  }
  // Reading gzip data whole gives the better account of any damage.
  if (plain && !isStreamed(plain)) return readContent(await collectBytes(received.chunks), options)

  const { head, chunks, wrappers, limited } = await unwrap(received.chunks, HEAD_BYTES)
  const start = plain ?? { head, size: head.length, wasGzipped: false }
  const format = formatInPlace(start)
  if (format && 'start' in format.read) {
    await stopReading(chunks)
    return { ...format.read.start(head), format }
  }
  if (!isStreamed(start)) return parseContent(await collectBytes(limited), wrappers.length > 0, options)
  return (await streamAs(format as Format, chunks, options)).content ?? explainUnreadable(start.head)
}

/** Whether a file is an executable. A pipe is taken not to be, since looking would use it up. */
export async function isProgram(path: string): Promise<boolean> {
  const head = await signatureOf(path)
  return BINARY.detect(head) && !memoryKindOf(head)
}

/** Whether a file is a heap dump or a core. */
export const memoryKindAt = async (path: string): Promise<MemoryKind | null> => memoryKindOf(await signatureOf(path))

async function signatureOf(path: string): Promise<Uint8Array> {
  const status = await stat(path).catch(() => null)
  return status?.isFile() ? readHead(path, MEMORY_HEAD_BYTES) : new Uint8Array()
}

/** Returns null for a file with any wrapper but gzip, whose start cannot be had without a decoder that runs as a stream. */
export function startOf(first: Uint8Array, size: number): FileStart | null {
  const head = (isGzip(first) ? unpackedStart(first) : first).subarray(0, HEAD_BYTES)
  return (wrapperOf(head) ?? 'gzip') === 'gzip' ? { head, size, wasGzipped: isGzip(first) } : null
}

/** What the start of gzip data unpacks to. Empty if it is damaged. */
function unpackedStart(head: Uint8Array): Uint8Array {
  try {
    return gunzipSync(head.subarray(0, 1 << 13), { finishFlush: constants.Z_SYNC_FLUSH })
  } catch {
    return new Uint8Array()
  }
}

export async function withReadAt<Result>(
  path: string,
  work: (readAt: ReadAt) => Result | Promise<Result>,
): Promise<Result> {
  const file = await open(path).catch(rethrowFileError)
  try {
    return await work((offset, length) => {
      const bytes = Buffer.alloc(length)
      return bytes.subarray(0, readSync(file.fd, bytes, 0, length, offset))
    })
  } finally {
    await file.close()
  }
}

/** Packed data that ends too soon gives what came before, with a warning. `length` is of the unpacked bytes. */
async function streamAs(
  format: Format,
  chunks: AsyncIterable<Uint8Array>,
  options: StreamOptions,
): Promise<{ content: ReadContent | null; length: number }> {
  if (!('stream' in format.read)) return { content: null, length: 0 }
  const reader = format.read.stream(options)
  let [length, damage] = [0, '']
  try {
    for await (const chunk of chunks) {
      length += chunk.length
      reader.push(chunk)
    }
  } catch (error) {
    if (!(error instanceof DamagedData)) throw error
    damage = error.message
  }
  const content = reader.finish(damage ? `${damage} This is what came before.` : undefined)
  if (!content && damage) fail(damage, 'No goroutines come before that. Copy it again.')
  return { content: content && { ...content, format }, length }
}
