// This file is bundled separately, and is loaded only for a request through a proxy.
import type { Agent } from 'node:http'
import { HttpProxyAgent } from 'http-proxy-agent'
import { HttpsProxyAgent } from 'https-proxy-agent'
import { SocksProxyAgent } from 'socks-proxy-agent'

export function agentFor(proxy: URL, isTunnel: boolean, signal: AbortSignal): Agent {
  // As in Go, the proxy resolves the name: it may exist only on the far side.
  if (proxy.protocol.startsWith('socks')) return new SocksProxyAgent(proxy.href.replace(/^socks5:/, 'socks5h:'))
  return isTunnel ? new HttpsProxyAgent(proxy, { signal }) : new HttpProxyAgent(proxy, { signal })
}
