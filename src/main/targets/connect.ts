import type { IncomingMessage } from 'node:http'
import type { RequestOptions } from 'node:https'
import type { Credentials } from './access'
import { isSecure, portOf, socketOf } from './address'
import { proxyFor } from './proxy'

const CONNECT_SECONDS = 10

const hostnameOf = ({ hostname }: URL): string => hostname.replace(/^\[|\]$/g, '')

export const proxyOf = (url: URL): URL | null =>
  socketOf(url) ? null : proxyFor(isSecure(url), hostnameOf(url), portOf(url))

/** Sends one request, over TCP, TLS, a proxy or a unix socket. With a body, it is a POST. */
export async function send(
  url: URL,
  { headers, tls }: Credentials,
  signal: AbortSignal,
  body?: Uint8Array,
): Promise<IncomingMessage> {
  // Loaded late: a report on a file should not pay for TLS.
  const client = isSecure(url) ? await import('node:https') : await import('node:http')
  const socketPath = socketOf(url)
  const proxy = proxyOf(url)
  const options: RequestOptions & { autoSelectFamily: boolean } = {
    ...(socketPath ? { socketPath } : { hostname: hostnameOf(url), port: portOf(url) }),
    path: (url.pathname || '/') + url.search,
    auth: url.username || url.password ? `${decoded(url.username)}:${decoded(url.password)}` : undefined,
    method: body ? 'POST' : 'GET',
    headers,
    ...tls,
    rejectUnauthorized: url.protocol !== 'https+insecure:',
    agent: proxy ? (await import('./agents')).agentFor(proxy, isSecure(url), signal) : false,
    // `localhost` may mean ::1 while the service listens on 127.0.0.1, or the reverse.
    autoSelectFamily: true,
    signal,
  }
  return new Promise((resolve, reject) => {
    const request = client.request(options, resolve).on('error', reject).end(body)
    // While a proxy is being asked for a tunnel, the request has no socket to be aborted through.
    const abandon = (): void => reject(signal.reason as Error)
    signal.addEventListener('abort', abandon, { once: true })
    // Node never frees a signal made by `AbortSignal.any` while it has a listener, nor what that can reach.
    request.once('close', () => signal.removeEventListener('abort', abandon))
    request.once('socket', (socket) => {
      if (!socket.connecting) return
      const timer = setTimeout(
        () => request.destroy(Object.assign(new Error(), { code: 'ETIMEDOUT' })),
        CONNECT_SECONDS * 1000,
      )
      for (const event of ['connect', 'close']) socket.once(event, () => clearTimeout(timer))
    })
  })
}

/** A typed password may have a % that is no escape. */
function decoded(text: string): string {
  try {
    return decodeURIComponent(text)
  } catch {
    return text
  }
}
