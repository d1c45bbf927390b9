// Takes compression and encoding off a stream. Each library is loaded on use.
import { Readable } from 'node:stream'
import type { ReadableStream as NodeWebStream } from 'node:stream/web'
import { createGunzip } from 'node:zlib'
import { type Wrapper, wrapperOf } from '../../core/open/wrappers'
import { isOutOfMemory, ProblemError } from '../../core/problem'
import { LineSplitter } from '../../core/text/decode'
import { refuseUnpacking, unpackingLimit } from '../../core/text/limits'
import { errorCode } from './errors'
import { DamagedData, webStreamOf, withHead } from './read'

type Chunks = AsyncIterable<Uint8Array>

const MAX_LAYERS = 3
/** This much shows every wrapper, and a tar inside one. */
const HEAD_BYTES = 1024
/** A decoder that cannot pause is fed this much at a time. */
const SLICE_BYTES = 1 << 14

interface PushDecoder {
  push(bytes: Uint8Array): void
  end(): void
}

/** Runs a decoder that gives its output through a callback. A few bytes can stand for gigabytes, so that is limited. */
async function* pushed(chunks: Chunks, start: (give: (bytes: Uint8Array) => void) => PushDecoder): Chunks {
  const waiting: Uint8Array[] = []
  let size = 0
  const decoder = start((bytes) => {
    if ((size += bytes.length) > unpackingLimit(0)) refuseUnpacking(0)
    waiting.push(bytes)
  })
  for await (const chunk of chunks)
    for (let at = 0; at < chunk.length; at += SLICE_BYTES, size = 0) {
      decoder.push(chunk.subarray(at, at + SLICE_BYTES))
      yield* waiting.splice(0)
    }
  try {
    decoder.end()
  } finally {
    yield* waiting
  }
}

const DECODERS: Record<Wrapper, (chunks: Chunks) => Chunks> = {
  async *gzip(chunks) {
    // A listener gets all that was unpacked before any damage, which an iterator would drop.
    const waiting: Buffer[] = []
    const gunzip = createGunzip({ chunkSize: 1 << 16 }).on('data', (bytes: Buffer) => waiting.push(bytes))
    const ended = new Promise<Error | undefined>((resolve) => gunzip.on('error', resolve).on('end', resolve))
    try {
      for await (const chunk of chunks)
        for (let at = 0; at < chunk.length && !gunzip.destroyed; at += 4 * SLICE_BYTES) {
          await Promise.race([
            ended,
            new Promise((done) => gunzip.write(chunk.subarray(at, at + 4 * SLICE_BYTES), done)),
          ])
          yield* waiting.splice(0)
        }
      gunzip.end()
      const error = await ended
      yield* waiting
      if (error) throw error
    } finally {
      gunzip.destroy()
    }
  },
  async *zstd(chunks) {
    const { Decompress } = await import('fzstd')
    yield* pushed(chunks, (give) => {
      // The decoder writes over the buffer that it gave last.
      const decoder = new Decompress((bytes) => give(bytes.slice()))
      return { push: (bytes) => void decoder.push(bytes), end: () => void decoder.push(new Uint8Array(), true) }
    })
  },
  async *xz(chunks) {
    const { XzReadableStream } = await import('xz-decompress')
    const stream = new XzReadableStream(webStreamOf(Readable.from(chunks)))
    try {
      yield* (stream as NodeWebStream<Uint8Array>).values({ preventCancel: true })
    } finally {
      // The decoder fails to cancel if it has read ahead to the end, which says nothing about the data.
      await stream.cancel().catch(() => {})
    }
  },
  async *bzip2(chunks) {
    const { default: unbzip2 } = await import('unbzip2-stream')
    yield* pushed(chunks, (give) => {
      // With no listener for errors, `write` and `end` throw them.
      const decoder = unbzip2().on('data', give)
      return { push: (bytes) => decoder.write(bytes), end: () => decoder.end() }
    })
  },
  base64: (chunks) =>
    pushed(chunks, (give) => {
      let text = ''
      const lines = new LineSplitter((line) => {
        text += line.trim()
        const whole = text.length - (text.length % 4)
        give(Buffer.from(text.slice(0, whole), 'base64'))
        text = text.slice(whole)
      })
      return { push: (bytes) => lines.push(bytes), end: () => (lines.end(), give(Buffer.from(text, 'base64'))) }
    }),
}

async function* decoded(wrapper: Wrapper, chunks: Chunks): Chunks {
  try {
    yield* DECODERS[wrapper](chunks)
  } catch (error) {
    const code = errorCode(error)
    // An error of the file system has a name such as EIO.
    if (error instanceof ProblemError || isOutOfMemory(error) || /^E[A-Z]+$/.test(code ?? '')) throw error
    const damage = wrapper === 'gzip' ? 'damaged' : 'cut short or damaged'
    throw new DamagedData(
      {
        message: code === 'Z_BUF_ERROR' ? 'The file is cut short.' : `The ${wrapper} data is ${damage}.`,
        hint: 'Download or copy it again.',
      },
      (error as Error).message,
    )
  }
}

export interface Unwrapped {
  /** The start of what is inside. It is shorter than was asked for only if that is all, or damage follows. */
  head: Buffer
  chunks: Chunks
  /** Outermost first. */
  wrappers: Wrapper[]
  /** Takes the place of `chunks`, and refuses what unpacks to far more than any capture does. */
  limited: Chunks
}

/** Takes all wrappers off a stream. Damage shows as a `DamagedData` error from `chunks`, after what came before it. */
export async function unwrap(source: Chunks, headBytes = HEAD_BYTES): Promise<Unwrapped> {
  let packed = 0
  async function* counted(): Chunks {
    for await (const chunk of source) yield ((packed += chunk.length), chunk)
  }
  const wrappers: Wrapper[] = []
  let { head, chunks } = await withHead(counted(), headBytes)
  for (let wrapper; wrappers.length < MAX_LAYERS && (wrapper = wrapperOf(head)); wrappers.push(wrapper))
    ({ head, chunks } = await withHead(decoded(wrapper, chunks), headBytes))
  async function* limited(): Chunks {
    let size = 0
    for await (const chunk of chunks) {
      if (wrappers.length > 0 && (size += chunk.length) > unpackingLimit(packed)) refuseUnpacking(packed)
      yield chunk
    }
  }
  return { head, chunks, wrappers, limited: limited() }
}

/** Only a generator that has begun runs its clean-up, and the xz decoder serves one stream at a time. */
export async function stopReading(chunks: Chunks): Promise<void> {
  const iterator = chunks[Symbol.asyncIterator]()
  await iterator.next()
  await iterator.return?.()
}

/** Gives the start of what is inside a stream's wrappers, and closes the stream. */
export async function unwrappedHead(
  stream: Readable,
  headBytes = HEAD_BYTES,
): Promise<Pick<Unwrapped, 'head' | 'wrappers'>> {
  try {
    const unwrapped = await unwrap(stream, headBytes)
    await stopReading(unwrapped.chunks)
    return unwrapped
  } finally {
    stream.destroy()
  }
}
