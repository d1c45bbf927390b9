import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import { hostname } from 'node:os'
import { getRequestListener } from '@hono/node-server'
import { fail } from '../../core/problem'
import type { Handler } from '../api/handler'
import { errorCode } from '../files/errors'
import { guard } from './guard'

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
