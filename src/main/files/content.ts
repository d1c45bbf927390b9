// Reads a file or a pipe as one of the formats in `core/open/formats.ts`, and holds it in memory only if the format needs that.
import { createReadStream, readSync } from 'node:fs'
import { open, stat } from 'node:fs/promises'
import { Readable } from 'node:stream'
import { finished, pipeline } from 'node:stream/promises'
import { createGunzip } from 'node:zlib'
import { type Format, HEAD_BYTES, type ReadAt, type ReadContent, type StreamOptions } from '../../core/open/format'
import { BINARY, type FileStart, formatInPlace, parseContent } from '../../core/open/formats'
import { explainUnreadable } from '../../core/open/unreadable'
import { fail, isOutOfMemory } from '../../core/problem'
import { MAX_RESULTS_BYTES } from '../../core/text/limits'
import { errorCode, rethrowFileError } from './errors'
import {
  collectBytes,
  isGzip,
  MOST_ASIDE,
  readBytes,
  readHead,
  unpacked,
  unpackedAside,
  unpackedStart,
  withHead,
} from './read'

/** Gunzips bytes as they were saved or received, and reads them as the first format that takes them. */
export const readContent = (received: Uint8Array, options?: StreamOptions): ReadContent =>
  parseContent(unpacked(received), isGzip(received), options)

export async function readFileContent(path: string, options: StreamOptions = {}): Promise<ReadContent> {
  const status = await stat(path).catch(rethrowFileError)
  const chunks = (): AsyncIterable<Uint8Array> => createReadStream(path, { highWaterMark: 1 << 18 })
  // A pipe can be read only once, and files in /proc state no size.
  if (!status.isFile() || status.size === 0) return readStreamContent(chunks(), options).catch(rethrowFileError)

  const start = startOf(await readHead(path, HEAD_BYTES), status.size)
  const format = formatInPlace(start)
  const read = format?.read
  if (format && read && 'seek' in read) {
    const content = await withReadAt(path, (readAt) => read.seek(readAt))
    if (content) return { ...content, format }
  } else if (format) {
    const streamed = await streamAs(format, chunks(), start, options).catch(rethrowFileError)
    if (streamed.content) return streamed.content
    if (streamed.length > MAX_RESULTS_BYTES) explainUnreadable(start.head)
  }
  const aside = start.wasGzipped && status.size <= MOST_ASIDE.packed ? await unpackedAside(path) : null
  return aside ? parseContent(aside, true, options) : readContent(await readBytes(path), options)
}

/** Reads a member of an archive as it would be read from a file, so that a gzipped log which is cut short gives its start. */
export async function readMemberContent(bytes: Uint8Array, options: StreamOptions = {}): Promise<ReadContent> {
  const start = startOf(bytes, bytes.length)
  const format = formatInPlace(start)
  const streamed = format && (await streamAs(format, Readable.from([bytes]), start, options))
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
  const { head, chunks } = await withHead(stream, HEAD_BYTES)
  const start = startOf(head, head.length)
  const format = head.length < HEAD_BYTES && !start.wasGzipped ? null : formatInPlace(start)
  if (!format || !('stream' in format.read)) return readContent(await collectBytes(chunks), options)
  return (await streamAs(format, chunks, start, options)).content ?? explainUnreadable(start.head)
}

/** Whether a file is an executable. A pipe is taken not to be, since looking would use it up. */
export async function isProgram(path: string): Promise<boolean> {
  const status = await stat(path).catch(() => null)
  return Boolean(status?.isFile()) && BINARY.detect(await readHead(path, 16))
}

const startOf = (head: Uint8Array, size: number): FileStart => ({
  head: (isGzip(head) ? unpackedStart(head) : head).subarray(0, HEAD_BYTES),
  size,
  wasGzipped: isGzip(head),
})

async function withReadAt<Result>(path: string, work: (readAt: ReadAt) => Result): Promise<Result> {
  const file = await open(path).catch(rethrowFileError)
  try {
    return work((offset, length) => {
      const bytes = Buffer.alloc(length)
      return bytes.subarray(0, readSync(file.fd, bytes, 0, length, offset))
    })
  } finally {
    await file.close()
  }
}

/** Gzip data that ends too soon gives what came before, with a warning. `length` is of the gunzipped bytes. */
async function streamAs(
  format: Format,
  chunks: AsyncIterable<Uint8Array>,
  { wasGzipped }: FileStart,
  options: StreamOptions,
): Promise<{ content: ReadContent | null; length: number }> {
  if (!('stream' in format.read)) return { content: null, length: 0 }
  const reader = format.read.stream(options)
  let length = 0
  const damage = await feed(chunks, wasGzipped, (chunk) => ((length += chunk.length), reader.push(chunk)))
  const content = reader.finish(damage ? `${damage} This is what came before.` : undefined)
  if (!content && damage) fail(damage, 'No goroutines come before that. Copy it again.')
  return { content: content && { ...content, format }, length }
}

/** Resolves to what went wrong with the gzip data, if anything. */
async function feed(
  chunks: AsyncIterable<Uint8Array>,
  isPacked: boolean,
  take: (chunk: Uint8Array) => void,
): Promise<string | null> {
  if (!isPacked) {
    for await (const chunk of chunks) take(chunk)
    return null
  }
  // A listener, since a further stage of the pipeline would lose what is buffered when the data ends too soon.
  const gunzip = createGunzip({ chunkSize: HEAD_BYTES }).on('data', (chunk: Buffer) => {
    try {
      take(chunk)
    } catch (error) {
      gunzip.destroy(error as Error)
    }
  })
  try {
    // The pipeline is done when the last chunk is written, which is before it is unpacked.
    await Promise.all([pipeline(chunks, gunzip), finished(gunzip)])
    return null
  } catch (error) {
    if (!errorCode(error)?.startsWith('Z_') || isOutOfMemory(error)) throw error
    return errorCode(error) === 'Z_BUF_ERROR' ? 'The file is cut short.' : 'The gzip data is damaged.'
  }
}
