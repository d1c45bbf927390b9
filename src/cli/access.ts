import { resolve } from 'node:path'
import { fail } from '../core/problem'
import type { Access } from '../main/targets/access'
import type { FlagValues } from './flags'

/** Every command that takes an address takes these. */
export const ACCESS_FLAGS = {
  header: 'list',
  tls_ca: 'string',
  tls_cert: 'string',
  tls_key: 'string',
  timeout: 'integer',
  tenant: 'string',
} as const

export const ACCESS_HELP = `Reaching a service:
  -header='NAME: VALUE'   send this header; -header=@FILE reads them from a file
  -tls_ca=FILE            trust this CA; https+insecure:// checks no certificate
  -tls_cert=FILE, -tls_key=FILE   a client certificate
  -timeout=SECONDS        wait this long for an answer, beyond the profile's own time
  -tenant=ID              of a Pyroscope server
  k8s:[CONTEXT/]NAMESPACE/pod/NAME:PORT reaches a pod through your kubectl. So do deploy/NAME and app=NAME.
  unix:PATH[:/URL/PATH] names a socket. HTTP_PROXY, HTTPS_PROXY and NO_PROXY apply.`

/** Paths are made absolute, since a window that is already open may be the one to read them. */
export function accessOf(flags: FlagValues<typeof ACCESS_FLAGS>): Access | undefined {
  if (!Object.keys(ACCESS_FLAGS).some((name) => name in flags)) return undefined
  const absolute = (path?: string): string | undefined => path && resolve(path)
  if (flags.timeout === 0) fail('-timeout must be at least 1.')
  return {
    headers: flags.header?.map((text) => (text.startsWith('@') ? `@${resolve(text.slice(1))}` : text)),
    tlsCa: absolute(flags.tls_ca),
    tlsCert: absolute(flags.tls_cert),
    tlsKey: absolute(flags.tls_key),
    tenant: flags.tenant,
    // pprof's own default is -1.
    timeoutSeconds: flags.timeout !== undefined && flags.timeout > 0 ? flags.timeout : undefined,
  }
}
