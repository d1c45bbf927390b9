import { BlockList, isIP } from 'node:net'
import { fail } from '../../core/problem'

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
  // `.example.com` is only what is below it; `example.com` is itself too.
  return name.startsWith('.') ? host.endsWith(name) : host === name || host.endsWith(`.${name}`)
}
