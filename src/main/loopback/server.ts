import { randomBytes, timingSafeEqual } from 'node:crypto'
import { once } from 'node:events'
import { createServer } from 'node:http'
import { type AddressInfo, isIP } from 'node:net'
import { hostname } from 'node:os'
import { getRequestListener } from '@hono/node-server'
import { fail } from '../../core/problem'
import { CLIENT_HEADER } from '../../core/protocol'
import type { Handler } from '../api/handler'
import { errorCode } from '../files/errors'

/**
 * Lets through only the page that was opened with this launch's token.
 * The token travels in a header, not a cookie: cookies go to every port of a host, the profiled service's too.
 */
function guard(handler: Handler, token: string, ownNames: string[]): Handler {
  return (request) => {
    const url = new URL(request.url)
    // A name that the user did not give may be another site's, pointed at this machine. The port is free, for tunnels.
    const isOurHost = isIP(url.hostname.replace(/^\[|\]$/g, '')) !== 0 || ownNames.includes(url.hostname)
    if (!isOurHost) return refuse('This host name is not one that profdesk serves.')
    const origin = request.headers.get('Origin')
    if (origin !== null && origin !== url.origin) return refuse('Requests from other sites are not served.')

    // Scripts and fonts hold none of the user's data, and a browser sends no header for them.
    const isAsset = url.pathname.startsWith('/assets/')
    const given = url.pathname === '/' ? url.searchParams.get('token') : request.headers.get(CLIENT_HEADER)
    if (isAsset || isSame(given ?? '', token)) return handler(request)
    return refuse(
      'The token is missing or from an earlier run. Open the address that profdesk printed when it started.',
    )
  }
}

function isSame(given: string, token: string): boolean {
  const [a, b] = [Buffer.from(given), Buffer.from(token)]
  return a.length === b.length && timingSafeEqual(a, b)
}

function refuse(message: string): Response {
  return new Response(`${message}\n`, { status: 403, headers: { 'Content-Type': 'text/plain; charset=utf-8' } })
}

export interface Listening {
  /** The address to open, token included. */
  url: string
  isLoopback: boolean
  close(): void
}

/** Browser mode: serves the handler behind a token that is new for each launch. */
export async function listen(handler: Handler, host: string, port: number): Promise<Listening> {
  const token = randomBytes(18).toString('base64url')
  const isWildcard = host === '0.0.0.0' || host === '::'
  const ownNames = ['localhost', host.toLowerCase(), ...(isWildcard ? [hostname().toLowerCase()] : [])]
  const listener = getRequestListener(guard(handler, token, ownNames), { overrideGlobalObjects: false })
  const server = createServer((request, response) => void listener(request, response))
  await once(server.listen(port, host), 'listening').catch((error: unknown) => {
    const cause = errorCode(error) === 'EADDRINUSE' ? 'the port is in use' : errorCode(error)
    fail(`Cannot listen on ${host}:${port}: ${cause}.`, 'Use -http=:0 to let the system pick a port.')
  })

  const bound = server.address() as AddressInfo
  const shownHost = isWildcard ? '127.0.0.1' : host.includes(':') ? `[${host}]` : host
  return {
    url: `http://${shownHost}:${bound.port}/?token=${token}`,
    isLoopback: bound.address === '::1' || bound.address.startsWith('127.'),
    close() {
      server.close()
      server.closeAllConnections()
    },
  }
}
