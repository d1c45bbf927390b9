// Explains why a request failed, and what usually helps.
import type { IncomingMessage } from 'node:http'
import { refusalIn } from '../../core/captures/refusals'
import { problem, ProblemError } from '../../core/problem'
import { truncate } from '../../core/text/strings'
import { errorCode } from '../files/errors'
import { captureSeconds, portOf, publicUrl, socketOf } from './address'
import { proxyOf } from './connect'

/** The target answered, but not with what was asked for. */
export class AnswerError extends ProblemError {}

const answerError = (message: string, hint: string): AnswerError => new AnswerError({ message, hint })

const CLIENT_CERTIFICATE = 'Give the certificate and key that it trusts, as -tls_cert and -tls_key.'
const HANDLERS: Record<string, string | undefined> = {
  profile: 'Profile',
  trace: 'Trace',
  cmdline: 'Cmdline',
  symbol: 'Symbol',
}

const lastElement = ({ pathname }: URL): string => pathname.slice(pathname.lastIndexOf('/') + 1)

export async function explainStatus(response: IncomingMessage, url: URL, elapsedMs: number): Promise<AnswerError> {
  const { statusCode = 0, statusMessage = '', headers } = response
  let body = ''
  for await (const chunk of response) if ((body += String(chunk)).length > 1024) break
  const isPprof = Boolean(headers['x-go-pprof'])
  const said = headers['content-type']?.startsWith('text/plain') ? truncate(body.trim().split('\n', 1)[0], 200) : ''
  const name = lastElement(url)

  const known = refusalIn(said)
  if (known) return new AnswerError(known)
  if (/HTTP request (was sent )?to (an )?HTTPS/.test(body))
    return answerError('The port speaks TLS.', 'Use https:// instead.')
  if (/No required SSL certificate/.test(body))
    return answerError('The server requires a client certificate.', CLIENT_CERTIFICATE)
  if (isPprof && statusCode === 404 && Object.hasOwn(HANDLERS, name))
    return answerError(
      `The service registers only pprof.Index, which does not serve ${name}.`,
      `Heap and goroutines still work. For this, it must also route ${url.pathname} to pprof.${HANDLERS[name]}.`,
    )
  if (isPprof && statusCode === 404 && name === 'goroutineleak')
    return answerError(
      'The service has no goroutineleak profile.',
      'It needs Go 1.27, or 1.26 built with GOEXPERIMENT=goroutineleakprofile.',
    )
  if (statusCode >= 502 && statusCode <= 504 && wasCutEarly(url, elapsedMs))
    return new AnswerError(cutEarly(elapsedMs).problem)

  // We do not quote the body of a refusal, because it may repeat the credentials.
  const isRefusal = statusCode === 401 || statusCode === 403 || statusCode === 407
  const answer =
    `The server answered ${statusCode} ${statusMessage}`.trim() + (said && !isRefusal ? `: "${said}"` : '.')
  if (statusCode === 407)
    return answerError('The proxy requires credentials.', 'Put them in its variable: http://USER:PASSWORD@proxy:port.')
  if (isRefusal)
    return answerError(
      answer,
      'It requires different credentials. Use http://USER:PASSWORD@host:port, or a header such as "Authorization: Bearer TOKEN".',
    )
  if (isPprof) return answerError(answer, "Check the profile's name and parameters.")
  if (statusCode === 404)
    return answerError(
      answer,
      `Check that the service imports net/http/pprof, and check the port. If pprof is under another path, give that path: Vault's is ${publicUrl(new URL('/v1/sys/pprof/', url))}, with an X-Vault-Token header.`,
    )
  return answerError(answer, 'This came from a proxy or router in front of pprof.')
}

/** We leave out the query, because a login URL's query holds tokens. */
export function explainRedirect(to: URL): AnswerError {
  return answerError(
    `The server redirects to ${publicUrl(to)}.`,
    'That may be a home or login page. Send your session as a Cookie or Authorization header, or reach the pprof port directly.',
  )
}

/** Explains an HTML page that came instead of a profile. Returns null if the body is not HTML. */
export function explainPage(body: Buffer, url: URL): AnswerError | null {
  const head = body.subarray(0, 4096).toString()
  if (!/^\s*<(!doctype|html)/i.test(head)) return null
  if (!head.includes('<title>/debug/pprof/'))
    return answerError(
      `The server answers ${url.pathname} with a web page.`,
      'A catch-all route or a login page is in the way. Check the port and the path.',
    )
  return answerError(
    'The server answers with its pprof index, whichever profile is asked for.',
    `pprof.Index serves profiles only under /debug/pprof/. Wrap it in http.StripPrefix, or route ${url.pathname} to pprof.Handler("${lastElement(url)}").`,
  )
}

const wasCutEarly = (url: URL, elapsedMs: number): boolean =>
  elapsedMs >= 1000 && elapsedMs < captureSeconds(url) * 1000

function cutEarly(elapsedMs: number): ProblemError {
  const seconds = Math.round(elapsedMs / 1000)
  return problem(
    `The connection was cut after ${seconds} s, before the profile was done.`,
    `A port-forward or proxy may limit how long a request lasts. Ask for fewer than ${seconds} seconds.`,
  )
}

function tunnelHint(url: URL): string {
  const port = portOf(url)
  return `If it runs elsewhere, name its pod or forward the port:\nk8s:NAMESPACE/pod/NAME:${port}\nssh -L ${port}:localhost:${port} HOST`
}

const TLS_PROBLEMS: [code: RegExp, message: string, hint: string][] = [
  [
    /ALTNAME/,
    'Its certificate is for another name.',
    'Through a tunnel that is to be expected: use https+insecure://, or send its real name as a Host header.',
  ],
  [
    /CERT_HAS_EXPIRED|CERT_NOT_YET/,
    'Its certificate is expired or not yet valid.',
    "Check this machine's clock, or use https+insecure://.",
  ],
  [
    /KEY_VALUES_MISMATCH|KEY_TYPE_MISMATCH/,
    'The client key does not belong to the client certificate.',
    'Check -tls_cert and -tls_key.',
  ],
  [
    /ALERT_(CERTIFICATE_REQUIRED|BAD_CERTIFICATE|UNKNOWN_CA|HANDSHAKE_FAILURE|CERTIFICATE_EXPIRED)/,
    'The server requires a client certificate that it trusts.',
    CLIENT_CERTIFICATE,
  ],
  [
    /SELF_SIGNED|UNABLE_TO_(VERIFY|GET_ISSUER)/,
    'Its certificate is from an authority that is not trusted here.',
    'Give that CA as -tls_ca, or use https+insecure://.',
  ],
]

/** `hasAnswered` says that the same target answered a moment ago. */
export function explainNetworkError(error: unknown, url: URL, elapsedMs: number, hasAnswered: boolean): ProblemError {
  const text = (error as Error).message
  // OpenSSL's alerts sometimes come as a bare EPROTO, with their name in the message.
  const code = errorCode(error)
  const known = TLS_PROBLEMS.find(([pattern]) => pattern.test(`${code} ${text.toUpperCase().replaceAll(' ', '_')}`))
  if (known) return problem(known[1], known[2])

  const socket = socketOf(url)
  if (socket && code === 'EACCES')
    return problem(
      `You do not have permission to connect to ${socket}.`,
      "Run as the socket's owner, or join its group.",
    )
  if (socket && /ENOENT|ECONNREFUSED|ENOTSOCK/.test(code))
    return problem(`Nothing listens at ${socket}.`, 'Check the path, and that the service is running.')
  const isUnreachable = /^E(CONNREFUSED|NOTFOUND|AI_AGAIN|TIMEDOUT|HOSTUNREACH|NETUNREACH|ADDRNOTAVAIL)$/.test(code)
  const proxy = proxyOf(url)
  if (proxy && (isUnreachable || !code))
    return problem(
      `It cannot be reached through the proxy ${proxy.host}.`,
      `Check HTTP_PROXY and HTTPS_PROXY, or add ${url.hostname} to NO_PROXY.`,
    )

  if (code === 'ECONNREFUSED' && hasAnswered)
    return problem(
      'Connection refused, though the port answered before.',
      `The service has stopped, or its port-forward has died, as some do after one connection. ${tunnelHint(url)}`,
    )
  if (code === 'ECONNREFUSED')
    return problem(
      'Connection refused: nothing listens on that port.',
      `Check that the service is running. ${tunnelHint(url)}`,
    )
  if (code === 'ENOTFOUND' || code === 'EAI_AGAIN')
    return problem(`The name ${url.hostname} does not resolve.`, `Check its spelling, and your VPN. ${tunnelHint(url)}`)
  if (isUnreachable) return problem('The host cannot be reached.', `A firewall may be in the way. ${tunnelHint(url)}`)
  if (code === 'ECONNRESET' || code === 'EPIPE') {
    if (wasCutEarly(url, elapsedMs)) return cutEarly(elapsedMs)
    return problem(
      'The connection closed before the answer was complete.',
      'The service may have restarted, or a tunnel dropped. Try again.',
    )
  }
  if (code.startsWith('HPE_'))
    return problem('The port does not speak HTTP.', 'Check the port, and whether it needs https://.')
  if (code === 'EPROTO') return problem('The port does not speak TLS.', 'Use http:// instead.')
  return problem(`The request failed: ${text || code}.`, 'Check the address.')
}
