import { createReadStream, existsSync, readFileSync } from 'node:fs'
import { open, readFile, stat } from 'node:fs/promises'
import { homedir } from 'node:os'
import { resolve } from 'node:path'
import type { Readable } from 'node:stream'
import { promisify } from 'node:util'
import { constants, gunzip as gunzipLater, gunzipSync } from 'node:zlib'
import { CAPTURE_AGAIN, refuseIfThroughTerminal } from '../../core/open/unreadable'
import { fail, isOutOfMemory, ProblemError, type Problem } from '../../core/problem'
import type { InUseReading } from '../../core/profile/heap-reading'
import { MAX_CAPTURE_BYTES, refuseAsTooLarge, refuseUnpacking, unpackingLimit } from '../../core/text/limits'
import type { TracePart } from '../../core/trace/waits'
import { errorCode, rethrowFileError } from './errors'

const MAX_GZIP_LAYERS = 3
const GZIP_HEADER_BYTES = 10
const MOST_TRAILING_TEXT = 1024
const TAB = 9
/** The largest sizes in bytes that `unpackedAside` takes. A log may be far larger, and is read as it comes. */
export const MOST_ASIDE = { packed: 16 << 20, unpacked: 64 << 20 }

export async function readBytes(path: string): Promise<Uint8Array> {
  const { size } = await stat(path).catch(rethrowFileError)
  if (size > MAX_CAPTURE_BYTES) refuseAsTooLarge()
  return readFile(path).catch(rethrowFileError)
}

export async function readHead(path: string, length: number): Promise<Buffer> {
  const file = await open(path).catch(rethrowFileError)
  const { buffer, bytesRead } = await file
    .read(Buffer.alloc(length))
    .catch(rethrowFileError)
    .finally(() => file.close())
  return buffer.subarray(0, bytesRead)
}

export async function collectBytes(stream: AsyncIterable<Uint8Array>): Promise<Buffer> {
  const chunks: Uint8Array[] = []
  let size = 0
  for await (const chunk of stream) {
    if ((size += chunk.length) > MAX_CAPTURE_BYTES) refuseAsTooLarge()
    chunks.push(chunk)
  }
  return Buffer.concat(chunks)
}

/**
 * Reads at least `length` bytes of a stream, or all that it has. `chunks` then gives the stream from its start. If packed
 * data is damaged within its start, `chunks` gives what came before and then fails.
 */
export async function withHead(
  stream: AsyncIterable<Uint8Array>,
  length: number,
): Promise<{ head: Buffer; chunks: AsyncIterable<Uint8Array> }> {
  const rest = stream[Symbol.asyncIterator]()
  let head = Buffer.alloc(0)
  const failures: unknown[] = []
  try {
    for (let next; head.length < length && !(next = await rest.next()).done;) head = Buffer.concat([head, next.value])
  } catch (error) {
    if (!(error instanceof DamagedData)) throw error
    failures.push(error)
  }
  async function* chunks(): AsyncGenerator<Uint8Array> {
    try {
      yield head
      if (failures.length > 0) throw failures[0]
      yield* { [Symbol.asyncIterator]: () => rest }
    } finally {
      await rest.return?.()
    }
  }
  return { head, chunks: chunks() }
}

/** In Node 20, `Readable.toWeb` ends the process with an uncaught error if its stream is cancelled just after a read. */
export function webStreamOf(stream: Readable): ReadableStream<Uint8Array> {
  const chunks: AsyncIterator<Uint8Array> = stream[Symbol.asyncIterator]()
  return new ReadableStream({
    async pull(controller) {
      const next = await chunks.next()
      if (next.done) controller.close()
      else controller.enqueue(next.value)
    },
    cancel: () => void stream.destroy(),
  })
}

/** Packed data is cut short or damaged. What came before the damage has been given. */
export class DamagedData extends ProblemError {
  constructor(
    problem: Problem,
    /** What the decoder said. */
    readonly reason: string,
  ) {
    super(problem)
  }
}

export function unpacked(received: Uint8Array): Uint8Array {
  let bytes = received
  for (let layer = 0; layer < MAX_GZIP_LAYERS && isGzip(bytes); layer++) bytes = gunzip(bytes, received.length)
  return bytes
}

/** One is unpacked while another is decoded. More at once would take the cores from the decoder. */
let lastTwo: Promise<unknown>[] = [Promise.resolve(), Promise.resolve()]

/**
 * Unpacks a file on another thread. Null for one that is too large, or not plainly gzipped once; `unpacked` takes
 * those.
 */
export function unpackedAside(path: string): Promise<Uint8Array | null> {
  const unpacking = lastTwo[0]
    .then(async () => {
      // Synchronously, which is cheaper: the caller is about to block for longer, to decode it.
      const packed = readFileSync(path)
      if (!isGzip(packed)) return null
      const bytes = await promisify(gunzipLater)(packed, {
        maxOutputLength: MOST_ASIDE.unpacked,
        chunkSize: expectedSize(packed),
      })
      return isGzip(bytes) ? null : bytes
    })
    .catch(() => null)
  lastTwo = [lastTwo[1], unpacking.then(() => {})]
  return unpacking
}

export const isGzip = (bytes: Uint8Array): boolean => bytes[0] === 0x1f && bytes[1] === 0x8b

function gunzip(bytes: Uint8Array, packedBytes: number): Uint8Array {
  if (bytes.length <= GZIP_HEADER_BYTES) {
    fail(
      'The file holds only a gzip header: the program ended before it finished the profile.',
      'Make sure that pprof.StopCPUProfile runs; os.Exit and log.Fatal skip deferred calls.',
    )
  }
  try {
    return gunzipSync(bytes, { maxOutputLength: unpackingLimit(packedBytes), chunkSize: expectedSize(bytes) })
  } catch (error) {
    if (isOutOfMemory(error)) throw error
    if (errorCode(error) === 'ERR_BUFFER_TOO_LARGE') refuseUnpacking(packedBytes)
    refuseIfThroughTerminal(bytes)
    const end = textStart(bytes)
    // The checksum tells whether that was all. If not, the same error comes again.
    if (end > GZIP_HEADER_BYTES && end < bytes.length && bytes.length - end < MOST_TRAILING_TEXT)
      return gunzip(bytes.subarray(0, end), packedBytes)
    if (errorCode(error) === 'Z_BUF_ERROR')
      fail('The file is cut short.', `Its download or copy did not finish. ${CAPTURE_AGAIN}`)
    fail(`The gzip data is damaged: ${(error as Error).message}.`, CAPTURE_AGAIN)
  }
}

/** Of what a shell or `kubectl run --rm` printed after the data, which ends in the high byte of a size. */
const textStart = (bytes: Uint8Array): number => bytes.findLastIndex((byte) => byte < TAB) + 1

/** gzip ends with the unpacked size. One buffer of that size spares a copy; the bounds keep a false one harmless. */
function expectedSize(bytes: Uint8Array): number {
  const declared = new DataView(bytes.buffer, bytes.byteOffset).getUint32(bytes.length - 4, true)
  return Math.max(constants.Z_DEFAULT_CHUNK, Math.min(declared + 1, bytes.length * 50, 1 << 29))
}

/** A typed path has had no shell to expand its `~`. */
export function absolutePath(path: string): string {
  return existsSync(path) ? resolve(path) : resolve(path.replace(/^~(?=$|[/\\])/, homedir()))
}

/** How the engine is told which capture is meant. It needs nothing else, so a new engine can take over at any time. */
export interface CaptureFile {
  path: string
  /** Size and time when the file was opened; null for a file that never changes. */
  stamp: string | null
  /** The modules that the user calls their own. */
  mainModule?: string
  inUse?: InUseReading
  /** Of a trace: the profile of it that is meant. */
  part?: TracePart
}

export const keyOf = ({ path, stamp, mainModule = '', inUse, part }: CaptureFile): string =>
  [path, stamp, mainModule, inUse, JSON.stringify(part)].join('\0')

export async function stampOf(
  path: string,
): Promise<{ stamp: string; size: number; modifiedAt: number; isRegular: boolean }> {
  const status = await stat(path).catch(rethrowFileError)
  return {
    stamp: `${status.size}@${status.mtimeMs}`,
    size: status.size,
    modifiedAt: Math.round(status.mtimeMs),
    isRegular: status.isFile(),
  }
}

/** A file that is gone has not changed: there is nothing newer to open. */
export async function hasChanged({ path, stamp }: CaptureFile): Promise<boolean> {
  return stamp !== null && ((await stampOf(path).catch(() => null))?.stamp ?? stamp) !== stamp
}

/** A file that cannot be read is the same as no other. */
export async function haveSameBytes(a: string, b: string): Promise<boolean> {
  const { createHash } = await import('node:crypto') // Reports need none.
  const digestOf = async (path: string): Promise<string> => {
    const hash = createHash('sha256')
    for await (const chunk of createReadStream(path)) hash.update(chunk as Buffer)
    return hash.digest('hex')
  }
  try {
    return (await stat(a)).size === (await stat(b)).size && (await digestOf(a)) === (await digestOf(b))
  } catch {
    return false
  }
}

export async function requireUnchanged(file: CaptureFile): Promise<void> {
  if (await hasChanged(file))
    fail('The file has changed since it was opened.', 'Open it again to see what it holds now.', 'file-changed')
}

export async function readUnchanged(file: CaptureFile): Promise<Uint8Array> {
  await requireUnchanged(file)
  return readBytes(file.path)
}
