// The certificate authorities that a service's certificate is checked against. Node knows only its own list.
import { readdirSync, readFileSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import tls from 'node:tls'

/** Where Linux distributions keep theirs. */
const BUNDLES = [
  '/etc/ssl/certs/ca-certificates.crt',
  '/etc/pki/tls/certs/ca-bundle.crt',
  '/etc/ssl/ca-bundle.pem',
  '/etc/ssl/cert.pem',
]

/** As in Go, a file or a folder that cannot be read adds nothing. */
function orNothing(read: () => string[]): string[] {
  try {
    return read()
  } catch {
    return []
  }
}

let known: string[] | undefined

/** Node's, the system's, and those that Go's and Node's variables name. A packaged app's Node ignores its own variable. */
export function trustedAuthorities(): string[] {
  if (known) return known
  const { SSL_CERT_FILE, SSL_CERT_DIR = '', NODE_EXTRA_CA_CERTS } = process.env
  const inFolders = SSL_CERT_DIR.split(delimiter).flatMap((folder) =>
    orNothing(() => readdirSync(folder).map((name) => join(folder, name))),
  )
  const files = [...(SSL_CERT_FILE ? [SSL_CERT_FILE] : BUNDLES), ...inFolders, NODE_EXTRA_CA_CERTS ?? '']
  // Node can read the stores of macOS and Windows from 22.15 on.
  const { getCACertificates } = tls as { getCACertificates?: (type: 'system') => string[] }
  return (known = [
    ...tls.rootCertificates,
    ...(getCACertificates?.('system') ?? []),
    ...files.flatMap((path) => orNothing(() => [readFileSync(path, 'utf8')])),
  ])
}
