import { readFile } from 'node:fs/promises'
import { unescape } from 'node:querystring'
import { fail, failAbout } from '../../core/problem'
import { decodeText } from '../../core/text/decode'
import { rethrowFileError } from '../files/errors'
import { absolutePath } from '../files/read'

/** The credentials and settings needed to reach a target. Like a password in a URL, they are kept only in memory. */
export interface Access {
  /** Each is `Name: value`, or `@FILE` for a file of such lines, which keeps a token out of `ps`. */
  headers?: string[]
  /** Paths of PEM files. */
  tlsCa?: string
  tlsCert?: string
  tlsKey?: string
  /** How long to wait for an answer, on top of the time that a profile takes. */
  timeoutSeconds?: number
  /** The tenant of a Pyroscope server, which is sent as `X-Scope-OrgID`. */
  tenant?: string
}

/** Says how to fetch the sources that are addresses. */
export interface FetchOptions {
  seconds?: number
  access?: Access
}

/** An `Access` with its files read. */
export interface Credentials {
  headers: Record<string, string>
  tls: { ca?: Buffer; cert?: Buffer; key?: Buffer }
  timeoutSeconds?: number
}

export const NO_CREDENTIALS: Credentials = { headers: {}, tls: {} }

export async function credentialsOf({
  headers = [],
  tlsCa,
  tlsCert,
  tlsKey,
  timeoutSeconds,
  tenant,
}: Access = {}): Promise<Credentials> {
  if (Boolean(tlsCert) !== Boolean(tlsKey))
    fail('A client certificate needs both its certificate and its key.', 'Give -tls_cert and -tls_key together.')
  const lines = await Promise.all(
    headers.map(async (text) => (text.startsWith('@') ? decodeText(await read(text.slice(1))).split(/\r?\n/) : text)),
  )
  const [ca, cert, key] = await Promise.all([
    readPem(tlsCa, 'CERTIFICATE'),
    readPem(tlsCert, 'CERTIFICATE'),
    readPem(tlsKey, 'PRIVATE KEY'),
  ])
  const pairs = [...lines.flat(), tenant ? `X-Scope-OrgID: ${tenant}` : ''].flatMap((line) =>
    line.trim() ? [parseHeader(line.trim())] : [],
  )
  return { headers: Object.fromEntries(pairs), tls: { ca, cert, key }, timeoutSeconds }
}

/** Blanks the password of an address, and every long word of a header, wherever a text has them. */
export function withoutCredentials(text: string, { username, password }: URL, { headers }: Credentials): string {
  const words = Object.entries(headers).flatMap(([name, value]) =>
    name === 'host' ? [] : [value, ...value.split(/[\s;=]+/).filter(({ length }) => length >= 4)],
  )
  const basic = Buffer.from(/^Basic (\S+)/i.exec(headers.authorization ?? '')?.[1] ?? '', 'base64').toString()
  const typed = password || username
  const secrets = [...words, basic.replace(/^[^:]*:/, ''), typed, unescape(typed)].filter(Boolean)
  return secrets.sort((a, b) => b.length - a.length).reduce((rest, word) => rest.replaceAll(word, '[hidden]'), text)
}

function read(path: string): Promise<Buffer> {
  return readFile(absolutePath(path)).catch(rethrowFileError).catch(failAbout(path))
}

async function readPem(path: string | undefined, kind: string): Promise<Buffer | undefined> {
  if (!path) return undefined
  const pem = await read(path)
  if (!pem.includes(`${kind}-----`))
    fail(`${path} contains no ${kind.toLowerCase()} in PEM form.`, 'Check that the files are not swapped.')
  if (pem.includes('ENCRYPTED'))
    fail(`${path} is protected by a passphrase.`, 'Write a plain copy with: openssl pkey -in KEY -out PLAIN')
  return pem
}

/** The error message never repeats the line, because it may be a bare token. */
function parseHeader(line: string): [string, string] {
  const [, name, value] =
    /^([\w!#$%&'*+.^`|~-]+):[ \t]*(?![ \t])([\t -~]*)$/.exec(line) ??
    fail('A header is not of the form "Name: value".', 'For a token, write "Authorization: Bearer TOKEN".')
  return [name.toLowerCase(), value]
}
