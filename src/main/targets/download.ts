import type { IncomingMessage } from 'node:http'
import { fail, ProblemError } from '../../core/problem'
import { MAX_CAPTURE_BYTES, refuseAsTooLarge } from '../../core/text/limits'
import { collectBytes } from '../files/read'
import { type Credentials, NO_CREDENTIALS } from './access'
import { captureSeconds, urlOrigin } from './address'
import { send } from './connect'
import { explainNetworkError, explainPage, explainRedirect, explainStatus } from './explain'

const MAX_REDIRECTS = 3
/** How long to wait for an answer, in addition to the time that the target was asked to profile for. */
const ANSWER_SECONDS = 65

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
 * never reach another.
 */
export async function download(url: URL, options: DownloadOptions = {}): Promise<Buffer> {
  const { signal, credentials = NO_CREDENTIALS, answerSeconds = ANSWER_SECONDS } = options
  const seconds = Math.ceil(captureSeconds(url) * 1.5 + (credentials.timeoutSeconds ?? answerSeconds))
  const deadline = AbortSignal.timeout(Math.min(seconds * 1000, 2 ** 31 - 1))
  const start = Date.now()
  try {
    signal?.throwIfAborted()
    const { body, from } = await follow(
      url,
      credentials,
      AbortSignal.any(signal ? [signal, deadline] : [deadline]),
      options,
    )
    const isIndex = body.subarray(0, 4096).includes('<title>/debug/pprof/')
    const page = options.isPage && (isIndex || from === url) ? null : explainPage(body, url)
    if (page) throw from === url ? page : explainRedirect(from)
    return body
  } catch (error) {
    if (signal?.aborted) fail('Cancelled.', undefined, 'cancelled')
    if (deadline.aborted && options.explain) throw options.explain.lateness(seconds)
    if (deadline.aborted)
      fail(`No whole answer came within ${seconds} s.`, 'The service may be overloaded, or the tunnel to it stuck.')
    throw error instanceof ProblemError
      ? error
      : explainNetworkError(error, url, Date.now() - start, options.hasAnswered ?? false)
  }
}

async function follow(
  first: URL,
  credentials: Credentials,
  signal: AbortSignal,
  { body, explain }: DownloadOptions,
): Promise<{ body: Buffer; from: URL }> {
  const start = Date.now()
  for (let url = first, redirects = 0; ; redirects++) {
    const response = await send(url, credentials, signal, body)
    const { statusCode = 0, headers } = response
    if (Number(headers['content-length']) > MAX_CAPTURE_BYTES) {
      response.destroy()
      refuseAsTooLarge()
    }
    if (statusCode === 200) return { body: await collectBytes(response), from: url }
    if (statusCode < 300 || statusCode >= 400 || !headers.location)
      throw await (explain?.status(response) ?? explainStatus(response, url, Date.now() - start))
    response.destroy()
    const next = new URL(headers.location, url)
    if (urlOrigin(next) !== urlOrigin(url) || redirects === MAX_REDIRECTS) throw explainRedirect(next)
    url = Object.assign(next, { username: url.username, password: url.password })
  }
}
