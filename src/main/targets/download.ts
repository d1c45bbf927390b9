import type { IncomingMessage } from 'node:http'
import { fail, ProblemError } from '../../core/problem'
import { truncate } from '../../core/text/strings'
import { collectBytes } from '../sources/read'
import { errorCode } from '../system-errors'
import { captureSeconds } from './address'

const MAX_REDIRECTS = 3
const CONNECT_SECONDS = 10
/** On top of the time that the target was asked to profile for. */
const ANSWER_SECONDS = 65

/** The target answered, but not with what was asked for. */
export class AnswerError extends ProblemError {}

export interface DownloadOptions {
  signal?: AbortSignal
  answerSeconds?: number
}

/** Fetches a URL within a deadline and a size limit. Redirects are followed only on the same host. */
export async function download(
  url: URL,
  { signal, answerSeconds = ANSWER_SECONDS }: DownloadOptions = {},
): Promise<Buffer> {
  const seconds = Math.ceil(captureSeconds(url) * 1.5 + answerSeconds)
  const deadline = AbortSignal.timeout(Math.min(seconds * 1000, 2 ** 31 - 1))
  try {
    return await follow(url, AbortSignal.any(signal ? [signal, deadline] : [deadline]))
  } catch (error) {
    if (signal?.aborted) fail('Cancelled.', undefined, 'cancelled')
    if (deadline.aborted)
      fail(`No whole answer came within ${seconds} s.`, 'The service may be overloaded, or the tunnel to it stuck.')
    throw error instanceof ProblemError ? error : explainNetworkError(error, url)
  }
}

async function follow(first: URL, signal: AbortSignal): Promise<Buffer> {
  for (let url = first, redirects = 0; ; redirects++) {
    const response = await get(url, signal)
    const { statusCode = 0, headers } = response
    if (statusCode === 200) return collectBytes(response)
    if (statusCode < 300 || statusCode >= 400 || !headers.location) throw await explainStatus(response)
    response.destroy()
    const next = new URL(headers.location, url)
    if (next.origin !== url.origin || redirects === MAX_REDIRECTS) {
      const hint = 'That may be a login page. If it is where pprof is served, use that address.'
      throw new AnswerError({ message: `The server redirects to ${next.origin}${next.pathname}.`, hint })
    }
    url = next
  }
}

async function get(url: URL, signal: AbortSignal): Promise<IncomingMessage> {
  // Loaded late: a report on a file should not pay for TLS.
  const client = url.protocol === 'https:' ? await import('node:https') : await import('node:http')
  return new Promise((resolve, reject) => {
    // `localhost` may mean ::1 while the service listens on 127.0.0.1, or the reverse.
    const options = { signal, agent: false, autoSelectFamily: true }
    const request = client.get(url, options, resolve).on('error', reject)
    request.once('socket', (socket) => {
      const timer = setTimeout(
        () => request.destroy(Object.assign(new Error(), { code: 'ETIMEDOUT' })),
        CONNECT_SECONDS * 1000,
      )
      for (const event of ['connect', 'close']) socket.once(event, () => clearTimeout(timer))
    })
  })
}

async function explainStatus(response: IncomingMessage): Promise<AnswerError> {
  const { statusCode = 0, statusMessage = '', headers } = response
  let body = ''
  for await (const chunk of response) if ((body += String(chunk)).length > 1024) break
  const said = headers['content-type']?.startsWith('text/plain') ? truncate(body.trim().split('\n', 1)[0], 200) : ''
  const error = (message: string, hint: string): AnswerError => new AnswerError({ message, hint })

  if (said.includes('already in use')) {
    return error(
      'The target is already taking a CPU profile.',
      'Go allows one at a time. Try again when the other has finished.',
    )
  }
  if (said.includes('WriteTimeout'))
    return error("The profile would outlast the server's WriteTimeout.", 'Ask for fewer seconds.')
  const answer = `The server answered ${statusCode} ${statusMessage}`.trim() + (said ? `: "${said}"` : '.')
  if (statusCode === 401 || statusCode === 403)
    return error(answer, 'It wants credentials. Use http://USER:PASSWORD@host:port.')
  if (headers['x-go-pprof']) return error(answer, "Check the profile's name and parameters.")
  if (statusCode === 404)
    return error(answer, 'Check that the service imports net/http/pprof, and the port and path that serve it.')
  return error(answer, 'This came from a proxy or router in front of pprof.')
}

function explainNetworkError(error: unknown, url: URL): ProblemError {
  const port = url.port || (url.protocol === 'https:' ? '443' : '80')
  const tunnel = `If it runs elsewhere, forward the port: kubectl port-forward POD ${port}, or ssh -L ${port}:localhost:${port} HOST`
  const code = errorCode(error)
  const problem = (message: string, hint: string): ProblemError => new ProblemError({ message, hint })

  if (code === 'ECONNREFUSED')
    return problem('Connection refused: nothing listens on that port.', `Check that the service is running. ${tunnel}`)
  if (code === 'ENOTFOUND' || code === 'EAI_AGAIN')
    return problem(`The name ${url.hostname} does not resolve.`, 'Check its spelling, and your VPN.')
  if (/^E(TIMEDOUT|HOSTUNREACH|NETUNREACH|ADDRNOTAVAIL)$/.test(code))
    return problem('The host cannot be reached.', `A firewall may be in the way. ${tunnel}`)
  if (code === 'ECONNRESET' || code === 'EPIPE') {
    return problem(
      'The connection closed before the answer was complete.',
      'The service may have restarted, or a tunnel dropped. Try again.',
    )
  }
  if (code.startsWith('HPE_'))
    return problem('The port does not speak HTTP.', 'Check the port, and whether it needs https://.')
  if (code === 'EPROTO') return problem('The port does not speak TLS.', 'Use http:// instead.')
  const hint = /CERT|SIGNATURE/.test(code)
    ? 'Its certificate is not one that this machine trusts.'
    : 'Check the address.'
  return problem(`The request failed: ${(error as Error).message || code}.`, hint)
}
