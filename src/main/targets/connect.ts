import type { IncomingMessage } from 'node:http'
import type { RequestOptions } from 'node:https'
import { BlockList, isIP, type LookupFunction } from 'node:net'
import { fail } from '../../core/problem'
import type { Credentials } from './access'
import { isSecure, podOf, portOf, socketOf } from './address'

const CONNECT_SECONDS = 10

const hostnameOf = ({ hostname }: URL): string => hostname.replace(/^\[|\]$/g, '')

export const proxyOf = (url: URL): URL | null =>
  socketOf(url) || podOf(url) ? null : proxyFor(isSecure(url), hostnameOf(url), portOf(url))

/** A system may list only one of these for `localhost`, while the service listens on the other. */
const bothLoopbacks: LookupFunction = (_name, _options, answer) =>
  process.nextTick(answer, null, [
    { address: '127.0.0.1', family: 4 },
    { address: '::1', family: 6 },
  ])

/** Sends one request, over TCP, TLS, a proxy, a unix socket or a port-forward. With a body, it is a POST. */
export async function send(
  url: URL,
  credentials: Credentials,
  signal: AbortSignal,
  body?: Uint8Array,
): Promise<IncomingMessage> {
  const pod = podOf(url)
  if (!pod) return request(url, credentials, signal, body)
  const forwarded = (port: number): URL => new URL(`http://127.0.0.1:${port}${url.pathname}${url.search}`)
  const { podAt } = await import('../kubernetes/pods')
  return podAt(pod).send(signal, (port) => request(forwarded(port), credentials, signal, body))
}

async function request(
  url: URL,
  { headers, tls }: Credentials,
  signal: AbortSignal,
  body?: Uint8Array,
): Promise<IncomingMessage> {
  // We import these late, so that a report on a file does not pay for loading TLS.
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
    ca: tls.ca ?? (isSecure(url) ? (await import('./authorities')).trustedAuthorities() : undefined),
    ...(url.hostname === 'localhost' && { lookup: bothLoopbacks }),
    rejectUnauthorized: url.protocol !== 'https+insecure:',
    agent: proxy ? (await import('./agents')).agentFor(proxy, isSecure(url), signal) : false,

    autoSelectFamily: true,
    signal,
  }
  return new Promise((resolve, reject) => {
    const request = client.request(options, resolve).on('error', reject).end(body)
    // While a proxy is being asked for a tunnel, the request has no socket to be aborted through.
    const abandon = (): void => reject(signal.reason as Error)
    signal.addEventListener('abort', abandon, { once: true })
    // Node never frees a signal made by `AbortSignal.any` while it has a listener, or anything that listener can reach.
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

/** A typed password may contain a % that is not an escape, and is then used as it is. */
function decoded(text: string): string {
  try {
    return decodeURIComponent(text)
  } catch {
    return text
  }
}

const variable = (env: NodeJS.ProcessEnv, name: string): string => env[name] || env[name.toLowerCase()] || ''

/** The proxy that Go would use for a host: none for this machine, or for what NO_PROXY lists. */
export function proxyFor(isSecure: boolean, host: string, port: string, env = process.env): URL | null {
  const name = isSecure ? 'HTTPS_PROXY' : 'HTTP_PROXY'
  const text = variable(env, name)
  const exempt = [
    'localhost',
    '127.0.0.0/8',
    '::1',
    ...variable(env, 'NO_PROXY')
      .toLowerCase()
      .split(/[\s,]+/),
  ]
  if (!text || exempt.some((entry) => covers(entry, host.toLowerCase(), port))) return null
  const spelled = text.includes('://') ? text : `http://${text}`
  if (!URL.canParse(spelled) || !/^(https?|socks5h?):/.test(spelled))
    fail(`${name} is not the URL of an HTTP or SOCKS5 proxy.`, 'Correct it, or unset it.')
  return new URL(spelled)
}

function covers(entry: string, host: string, port: string): boolean {
  if (entry === '*') return true
  const [network, bits] = entry.split('/')
  if (isIP(network)) {
    const family = isIP(network) === 6 ? 'ipv6' : 'ipv4'
    const widest = family === 'ipv6' ? 128 : 32
    const list = new BlockList()
    list.addSubnet(network, /^\d+$/.test(bits) ? Math.min(Number(bits), widest) : widest, family)
    return isIP(host) !== 0 && list.check(host, isIP(host) === 6 ? 'ipv6' : 'ipv4')
  }
  const [, name, onlyPort] = /^\[?(.*?)\]?(?::(\d+))?$/.exec(entry.replace(/^\*/, '')) ?? []
  if (!name || (onlyPort && onlyPort !== port)) return false
  // `.example.com` matches only subdomains, and `example.com` also matches the domain itself.
  return name.startsWith('.') ? host.endsWith(name) : host === name || host.endsWith(`.${name}`)
}
