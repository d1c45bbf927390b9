import { createReadStream } from 'node:fs'
import { stat } from 'node:fs/promises'
import { finished, pipeline } from 'node:stream/promises'
import { constants, createGunzip, gunzipSync } from 'node:zlib'
import { looksLikeBenchmarks, readBenchmarkContent } from '../../core/benchmarks/read'
import type { Content } from '../../core/captures/content'
import { DumpReader } from '../../core/goroutines/read/reader'
import { isProfileText, LARGEST_RESULTS, parseContent } from '../../core/open/parse'
import { archiveKind, explainLookalike } from '../../core/open/unreadable'
import { fail, isOutOfMemory } from '../../core/problem'
import { decodeText, isText } from '../../core/text/decode'
import { errorCode, rethrowFileError } from './errors'
import { collectBytes, isGzip, MOST_ASIDE, readBytes, readContent, unpacked, unpackedAside } from './read'

const HEAD_BYTES = 1 << 16
/** Setting up a stream would take longer than reading this much. */
const SMALL_BYTES = 1 << 20

/** `textBudget` is how much of the goroutines' own text to keep. */
export async function readFileContent(path: string, textBudget?: number): Promise<Content> {
  const { size } = await stat(path).catch(rethrowFileError)
  const bytes = size > 0 && size <= SMALL_BYTES ? await unpackedAside(path) : null
  if (bytes && !isLog(bytes.subarray(0, HEAD_BYTES))) return parseContent(bytes)
  const chunks = createReadStream(path, { highWaterMark: 1 << 18 })
  // Reading a profile again in one piece is faster than joining its chunks, but a pipe can be read only once.
  const readAgain = async (): Promise<Uint8Array> =>
    (size > SMALL_BYTES && size <= MOST_ASIDE.packed ? await unpackedAside(path) : null) ?? readBytes(path)
  return readStreamContent(chunks, textBudget, size > 0 ? readAgain : undefined).catch(rethrowFileError)
}

/** Reads a log as it comes, so that its size does not matter. Anything else is read whole. */
export async function readStreamContent(
  stream: AsyncIterable<Uint8Array>,
  textBudget?: number,
  readAgain?: () => Promise<Uint8Array>,
): Promise<Content> {
  const rest = stream[Symbol.asyncIterator]()
  let head = Buffer.alloc(0)
  for (let next; head.length < HEAD_BYTES && !(next = await rest.next()).done;) head = Buffer.concat([head, next.value])
  async function* chunks(): AsyncGenerator<Uint8Array> {
    yield head
    yield* { [Symbol.asyncIterator]: () => rest }
  }

  const start = isGzip(head) ? unpackedStart(head) : head.subarray(0, HEAD_BYTES)
  const isShort = head.length < HEAD_BYTES && !isGzip(head)
  if (isShort || !isLog(start)) {
    if (!readAgain) return readContent(await collectBytes(chunks()))
    await rest.return?.()
    return readContent(await readAgain())
  }

  const reader = new DumpReader(textBudget)
  let length = 0
  const damage = await feed(chunks(), isGzip(head), (chunk) => ((length += chunk.length), reader.push(chunk)))
  const content = reader.finish()
  // In a CI log, results may come long after the start.
  if (!content && !damage && readAgain && length < LARGEST_RESULTS) {
    const bytes = unpacked(await readAgain())
    if (bytes.length < LARGEST_RESULTS && looksLikeBenchmarks(bytes)) return readBenchmarkContent(bytes)
  }
  if (!content) return damage ? fail(damage, 'No goroutines come before that. Copy it again.') : explainLookalike(start)
  if (!damage) return content
  content.dumps[content.dumps.length - 1].scope = 'some'
  return { ...content, warnings: [`${damage} This is what came before.`, ...content.warnings] }
}

function isLog(start: Uint8Array): boolean {
  const text = decodeText(start.subarray(0, 4096))
  return start.length > 0 && isText(text) && !archiveKind(start) && !isProfileText(start)
}

export function unpackedStart(head: Uint8Array): Uint8Array {
  try {
    return gunzipSync(head.subarray(0, 1 << 13), { finishFlush: constants.Z_SYNC_FLUSH }).subarray(0, HEAD_BYTES)
  } catch {
    return new Uint8Array()
  }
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
