import { timingSafeEqual } from 'node:crypto'
import { isIP } from 'node:net'
import { CLIENT_HEADER } from '../../core/protocol'
import type { Handler } from '../api/handler'

/**
 * Lets through only the page that was opened with this launch's token.
 * The token travels in a header, not a cookie: cookies go to every port of a host, the profiled service's too.
 */
export function guard(handler: Handler, token: string, ownNames: string[]): Handler {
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
