// Recognises the goroutines that a client keeps for as long as it is open, by the package and type that they begin in.
import type { Stack } from '../model'
import { isHiddenFrame } from '../waits'

export const CLIENTS = {
  sql: { entry: /^database\/sql\.\(\*DB\)\./, many: 20, each: 'open sql.DB' },
  http: {
    entry: /^net\/http\S*\.\(\*(persistConn|(http2)?ClientConn)\)\./,
    many: 1000,
    each: 'HTTP client connection',
  },
  grpc: {
    entry: /^google\.golang\.org\/grpc(?!.*(Server|Stream)).*(Client|resolver|balancer|Balancer|addrConn|Serializer)/,
    many: 1000,
    each: 'gRPC client',
  },
}
export type Client = keyof typeof CLIENTS

export function clientOf({ frames }: Pick<Stack, 'frames'>): Client | null {
  const entry = frames.findLast((frame) => !isHiddenFrame(frame))?.function ?? ''
  return (Object.keys(CLIENTS) as Client[]).find((client) => CLIENTS[client].entry.test(entry)) ?? null
}
