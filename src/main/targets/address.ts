import { resolve } from 'node:path'
import { unescape } from 'node:querystring'
import { fail } from '../../core/problem'
import { formatKubernetes, parseKubernetes, podLabel, type KubernetesAddress } from '../kubernetes/address'

const DEFAULT_ROOT = '/debug/pprof/'
const BUILT_IN_PROFILE = /\/(allocs|block|goroutine|goroutineleak|heap|mutex|profile|threadcreate|trace)$/

export interface ProfileRequest {
  /** The last element of the path, such as `heap`. */
  profile: string
  /** The query string, without its `?`. */
  query?: string
  seconds?: number
}

export interface Address {
  /** The URL of the pprof index, whose path ends in a slash. Any credentials that were typed are only here. */
  root: URL
  /** Null if the address names no particular profile. */
  profile: ProfileRequest | null
}

/** A socket's or a pod's address has no user or password, whatever characters it has. */
const hasNoHost = (text: string): boolean => /^(unix|k8s):/.test(text)

export function looksLikeAddress(text: string): boolean {
  return /^((unix|k8s):.|[a-z][a-z\d+]+:\/\/)/i.test(text) || /^(\S*@)?(\[[\da-f:.]+\]|[\w.-]*):\d+([/?]|$)/i.test(text)
}

/**
 * Returns an address that is safe to show or log. It drops the user, the password and the query, which may be secret.
 */
export function withoutSecrets(text: string): string {
  if (hasNoHost(text)) return text.replace(/\?.*/, '')
  return looksLikeAddress(text) ? text.replace(/^([a-z\d+]+:\/\/)?.*@/i, '$1').replace(/\?.*/, '') : text
}

export function parseAddress(text: string): Address {
  const url = parseUrl(text)
  const { pathname, search } = url
  const root = new URL(url)
  root.search = root.hash = ''
  // A custom profile's name may contain slashes, because Go advises naming it after an import path.
  const custom = pathname.endsWith('/') ? undefined : /\/debug\/pprof\/(.+)/.exec(pathname)?.[1]
  const namesProfile =
    custom !== undefined ||
    /\/pprof\/[^/]+$/.test(pathname) ||
    BUILT_IN_PROFILE.test(pathname) ||
    (search !== '' && !pathname.endsWith('/'))
  if (!namesProfile) {
    root.pathname = pathname === '/' ? DEFAULT_ROOT : pathname.replace(/\/?$/, '/')
    return { root, profile: null }
  }
  const slash = custom ? pathname.length - custom.length : pathname.lastIndexOf('/') + 1
  root.pathname = pathname.slice(0, slash)
  return { root, profile: { profile: pathname.slice(slash), query: search.slice(1) } }
}

const PROTOCOLS = ['http:', 'https:', 'https+insecure:', 'http+unix:', 'http+k8s:']

/**
 * A socket is typed as `unix:/run/app.sock[:/path]`, and kept as a URL whose host is its escaped path. A pod's address
 * is kept in the same way.
 */
function spelledOut(text: string): string {
  if (text.startsWith('k8s:')) {
    const address = parseKubernetes(text.slice('k8s:'.length))
    return `http+k8s://${encodeURIComponent(formatKubernetes(address))}${address.path}`
  }
  const [, socket, path = ''] = /^unix:(?:\/\/(?=\/))?(.+?)(?::(\/.*))?$/.exec(text) ?? ([] as (string | undefined)[])
  if (socket) return `http+unix://${encodeURIComponent(resolve(socket))}${path}`
  return text.includes('://') ? text : `http://${text.replace(/^:/, 'localhost:')}`
}

export function parseUrl(text: string): URL {
  const spelled = spelledOut(text)
  // A URL's host ends at its first /, ? or #. With one of those in a password, a part of the password would be the host.
  const [, authority = '', rest = ''] = /^[^/]*\/\/([^/?#]*)([/?#].*)?$/s.exec(spelled) ?? []
  const laterHost = /@(?:\[[\da-f:.]+\]|[\w.-]+)(:\d+)?(?:[/?]|$)/i.exec(rest)
  const isAmbiguous = laterHost !== null && (authority.includes('@') || laterHost.at(1) !== undefined)
  if (isAmbiguous && !hasNoHost(text))
    fail(
      'This address could be read in two ways, since its password has a /, ? or # in it.',
      'In the password, write / as %2F, ? as %3F, # as %23 and @ as %40.',
    )
  if (!URL.canParse(spelled))
    fail('This is not a valid address.', 'Write it as host:port, or as http://host:port/debug/pprof/.')
  const url = new URL(spelled)
  if (!PROTOCOLS.includes(url.protocol))
    fail(
      `profdesk does not support ${url.protocol}//.`,
      'Use http://, https://, https+insecure://, unix:PATH or k8s:….',
    )
  url.pathname ||= '/'
  return url
}

/** We need this because `URL.origin` supports only the standard schemes. */
export const urlOrigin = ({ protocol, host }: URL): string => `${protocol}//${host}`

export const isSecure = ({ protocol }: URL): boolean => protocol.startsWith('https')

export const portOf = (url: URL): string => url.port || (isSecure(url) ? '443' : '80')

export const socketOf = ({ protocol, host }: URL): string | null => (protocol === 'http+unix:' ? unescape(host) : null)

export const podOf = ({ protocol, host }: URL): KubernetesAddress | null =>
  protocol === 'http+k8s:' ? parseKubernetes(unescape(host)) : null

/** What a target is called: its host and port, its socket, or its pod. */
export function hostOf(url: URL): string {
  const pod = podOf(url)
  return pod ? podLabel(pod) : (socketOf(url) ?? url.host)
}

/** Returns the address without credentials, in a form that can be typed again. */
export const publicUrl = (url: URL): string =>
  (podOf(url) ? `k8s:${unescape(url.host)}` : socketOf(url) ? `unix:${socketOf(url)}:` : urlOrigin(url)) + url.pathname

/** Returns the whole address, in a form that can be typed again. */
export const addressText = (url: URL): string => (podOf(url) || socketOf(url) ? publicUrl(url) + url.search : url.href)

/** Returns the address of each process that an address names. Only a workload or a selector of Kubernetes has several. */
export async function replicasOf(text: string): Promise<string[]> {
  if (!text.startsWith('k8s:')) return [text]
  const address = parseKubernetes(text.slice('k8s:'.length))
  const pods = await (await import('../kubernetes/workloads')).podsOf(address)
  return pods.map((pod) => `k8s:${formatKubernetes(pod)}${address.path}`)
}

export function profileUrl(root: URL, { profile, query = '', seconds }: ProfileRequest): URL {
  const url = new URL(root)
  url.pathname += profile
  url.search = query
  if (seconds !== undefined) url.searchParams.set('seconds', String(seconds))
  return url
}

/**
 * Returns how long the target will work before it answers. Go takes 30 s for a CPU profile whose `seconds` is not a
 * positive integer.
 */
export function captureSeconds(url: URL): number {
  const seconds = url.searchParams.get('seconds') ?? ''
  // Only a trace takes fractions.
  if (url.pathname.endsWith('/trace')) return Number(seconds) > 0 ? Number(seconds) : 1
  if (/^\d+$/.test(seconds) && Number(seconds) > 0) return Number(seconds)
  return url.pathname.endsWith('/profile') ? 30 : 0
}

/** The URL that `go tool pprof SOURCE` would fetch: a bare host means a CPU profile. */
export function reportUrl(text: string, seconds?: number): URL {
  const url = parseUrl(text)
  if (url.pathname === '/') url.pathname = `${DEFAULT_ROOT}profile`
  if (seconds !== undefined) url.searchParams.set('seconds', String(seconds))
  return url
}
