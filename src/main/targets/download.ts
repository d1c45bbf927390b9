import type { IncomingMessage } from 'node:http'
import { fail, ProblemError } from '../../core/problem'
import { MAX_CAPTURE_BYTES, refuseAsTooLarge } from '../../core/text/limits'
import { withHead } from '../files/read'
import { type Credentials, NO_CREDENTIALS } from './access'
import { captureSeconds, urlOrigin } from './address'
import { send } from './connect'
import { explainNetworkError, explainPage, explainRedirect, explainStatus } from './explain'

const MAX_REDIRECTS = 3
/** How long to wait for an answer, in addition to the time that the target was asked to profile for. */
const ANSWER_SECONDS = 65
/** So much of a response tells a web page from a profile, and one format from another. */
const HEAD_BYTES = 4096
/** The most that is held in memory of an answer that is no capture, such as an index page. */
const MOST_IN_MEMORY = 32 << 20

export interface ResponseBody {
  head: Buffer
  /** All of it, from its first byte. It throws a `ProblemError` if the response turns out not to be whole. */
  chunks: AsyncIterable<Uint8Array>
}

/** Makes a taker that holds a whole body in memory. */
export const inMemory =
  (limit = MOST_IN_MEMORY) =>
  async ({ chunks }: ResponseBody): Promise<Buffer> => {
    const parts: Uint8Array[] = []
    let size = 0
    for await (const chunk of chunks) {
      if ((size += chunk.length) > limit)
        fail(
          `The answer is larger than ${limit >> 20} MB, which is far more than was asked for.`,
          'Check the port and the path.',
        )
      parts.push(chunk)
    }
    return Buffer.concat(parts)
  }

export interface DownloadOptions {
  credentials?: Credentials
  signal?: AbortSignal
  answerSeconds?: number
  /** Set when an HTML page is expected. Otherwise a page is reported as an error. */
  isPage?: boolean
  /** The target answered an earlier request. */
  hasAnswered?: boolean
  body?: Uint8Array
  /** For a server that is not pprof, these replace the errors for a bad status and for a timeout. */
  explain?: { status(response: IncomingMessage): Promise<ProblemError>; lateness(seconds: number): ProblemError }
}

/**
 * Fetches a URL within a deadline and a size limit. It follows redirects only within the same origin, so credentials
 * never reach another. `take` gets the body as it comes, and its own errors pass through.
 */
export async function download<Result>(
  url: URL,
  options: DownloadOptions,
  take: (body: ResponseBody) => Promise<Result>,
): Promise<Result> {
  const { signal, credentials = NO_CREDENTIALS, answerSeconds = ANSWER_SECONDS } = options
  const seconds = Math.ceil(captureSeconds(url) * 1.5 + (credentials.timeoutSeconds ?? answerSeconds))
  const deadline = AbortSignal.timeout(Math.min(seconds * 1000, 2 ** 31 - 1))
  const either = AbortSignal.any(signal ? [signal, deadline] : [deadline])
  const start = Date.now()
  const explain = (error: unknown): never => {
    if (signal?.aborted) fail('Cancelled.', undefined, 'cancelled')
    // What leads to the target may know better what was late.
    if (error instanceof ProblemError && error.problem.code === 'late') throw error
    if (deadline.aborted && options.explain) throw options.explain.lateness(seconds)
    if (deadline.aborted)
      fail(
        `No complete response arrived within ${seconds} s.`,
        'The service may be overloaded, or the tunnel to it may be stuck.',
        'late',
      )
    throw error instanceof ProblemError
      ? error
      : explainNetworkError(error, url, Date.now() - start, options.hasAnswered ?? false)
  }
  const { response, from } = await follow(url, credentials, either, options).catch(explain)
  async function* received(): AsyncGenerator<Buffer> {
    try {
      let size = 0
      for await (const chunk of response as AsyncIterable<Buffer>) {
        if ((size += chunk.length) > MAX_CAPTURE_BYTES) refuseAsTooLarge()
        yield chunk
      }
      // A response that states no length ends when its connection does, also if it was we who closed that.
      either.throwIfAborted()
    } catch (error) {
      explain(error)
    }
  }
  try {
    const body = await withHead(received(), HEAD_BYTES)
    const isIndex = body.head.subarray(0, HEAD_BYTES).includes('<title>/debug/pprof/')
    const page = options.isPage && (isIndex || from === url) ? null : explainPage(body.head, url)
    if (page) throw from === url ? page : explainRedirect(from)
    return await take(body)
  } finally {
    response.destroy()
  }
}

async function follow(
  first: URL,
  credentials: Credentials,
  signal: AbortSignal,
  { body, explain }: DownloadOptions,
): Promise<{ response: IncomingMessage; from: URL }> {
  signal.throwIfAborted()
  const start = Date.now()
  for (let url = first, redirects = 0; ; redirects++) {
    const response = await send(url, credentials, signal, body)
    const { statusCode = 0, headers } = response
    if (Number(headers['content-length']) > MAX_CAPTURE_BYTES) {
      response.destroy()
      refuseAsTooLarge()
    }
    if (statusCode === 200) return { response, from: url }
    if (statusCode < 300 || statusCode >= 400 || !headers.location)
      throw await (explain?.status(response) ?? explainStatus(response, url, Date.now() - start))
    response.destroy()
    const next = new URL(headers.location, url)
    if (urlOrigin(next) !== urlOrigin(url) || redirects === MAX_REDIRECTS) throw explainRedirect(next)
    url = Object.assign(next, { username: url.username, password: url.password })
  }
}
