import { getBOMEncoding } from '@exodus/bytes/encoding-lite.js'
import { KINDS } from '../captures/kinds'
import { refusalIn } from '../captures/refusals'
import { fail, type Problem, ProblemError } from '../problem'
import type { DecodeError } from '../profile/decode'
import { decodeText, isText } from '../text/decode'
import { truncate } from '../text/strings'
import { refuseIfForeign } from './foreign'
import { HEAD_BYTES } from './format'
import { wrapperOf } from './wrappers'

export const CAPTURE_AGAIN =
  'Capture it again: curl -f -o FILE http://HOST:PORT/debug/pprof/NAME, where NAME is heap, profile or goroutine.'

const MESSAGE = /^.{1,300}(?:[\r\n]+.{1,300})?$/
/** gzip's first three bytes, of which the second is no UTF-8. */
// eslint-disable-next-line no-control-regex -- As above.
const GZIP_START = /\x1f\ufffd\x08/

/** Files that are often taken for profiles: how each starts, what it is, and what to do. */
const LOOKALIKES: [RegExp, Problem | undefined][] = [
  [
    /^\s*<(!doctype|!--|html|head|body|a href)/i,
    { message: 'This is an HTML page.', hint: `The server sent an index, login or error page. ${CAPTURE_AGAIN}` },
  ],
  [/^HTTP\/[\d.]+ \d{3}/, { message: 'This starts with HTTP headers, as curl -i saves them.', hint: CAPTURE_AGAIN }],
  // These two have formats of their own, which did not take the file: it is gzipped, or incomplete.
  [/^\s*(# runtime\.MemStats|\{[^]*"memstats":)/, KINDS.memstats.refusal],
  [/^.?(ELF|MZ)[^ -~]/s, KINDS.binary.refusal],
]

export function archiveKind(bytes: Uint8Array): 'zip' | 'tar' | 'json' | null {
  if (/^\s*[[{][^]*"profileBytes"\s*:\s*"/.test(decodeText(bytes.subarray(0, 8192)))) return 'json'
  const ascii = (start: number, length: number): string => String.fromCharCode(...bytes.subarray(start, start + length))
  return ascii(0, 4) === 'PK\x03\x04' ? 'zip' : ascii(257, 5) === 'ustar' ? 'tar' : null
}

/** Fails with a description of bytes that no format took. The start of a large file is enough. */
export function explainUnreadable(bytes: Uint8Array): never {
  if (bytes.length === 0 || (bytes.length < 64 && decodeText(bytes).trim() === ''))
    fail('The file is empty.', `The program may have ended before it wrote the profile. ${CAPTURE_AGAIN}`)
  if (archiveKind(bytes)) fail('This is an archive, not a profile.', 'Open it as a file of its own, or unpack it.')

  const wrapper = wrapperOf(bytes)
  if (wrapper) fail(`This is ${wrapper} data.`, 'Open it as a file, or unpack it first.')
  refuseIfKnown(bytes)
  refuseIfForeign(bytes, true)
  const head = decodeText(bytes.subarray(0, HEAD_BYTES)).trim()
  const hint =
    'profdesk opens pprof profiles, their debug=1 text, folded stacks, goroutine dumps, logs with stacks or gctrace lines, Go’s metrics and build logs.'
  if (!head || !isText(head)) fail('This is neither a pprof profile nor a goroutine dump.', hint)
  if (/^(panic|fatal error): /.test(head))
    fail(`This is a crash with no stacks. It starts: ${quoted(head)}`, 'Run the program with GOTRACEBACK=all.')
  if (!MESSAGE.test(head)) fail(`This is text with no goroutines in it. It starts: ${quoted(head)}`, hint)
  fail(
    `This is only a short message, perhaps a saved error. It starts: ${quoted(head)}`,
    refusalIn(head)?.hint ?? `${hint}\n${CAPTURE_AGAIN}`,
  )
}

/** Fails if unreadable bytes are something that we can name, such as an HTML page. Otherwise it returns. */
export function refuseIfKnown(bytes: Uint8Array): void {
  const head = decodeText(bytes.subarray(0, HEAD_BYTES))
  if (/^HTTP\/[\d.]+ [3-5]\d\d/.test(head))
    fail(`This is a server's refusal, as curl -i saves it. It starts: ${quoted(head)}`, CAPTURE_AGAIN)
  for (const [pattern, problem] of LOOKALIKES)
    if (problem && pattern.test(head.slice(0, 8192))) throw new ProblemError(problem)
  refuseIfMangled(bytes)
  const before = head.slice(0, Math.max(0, head.search(GZIP_START)))
  if (before.trim() && isText(before))
    fail(
      `Text stands in front of the gzip data. It starts: ${quoted(before)}`,
      'Copy it again without 2>&1 or -t, and with -q if kubectl is in the way.',
    )
}

const quoted = (text: string): string => `"${truncate(text.trim().split(/[\r\n]/, 1)[0], 100)}"`

/** Fails with the likely cause for bytes that began as a profile and then could not be decoded. */
export function explainDamage(bytes: Uint8Array, { reason, message }: DecodeError): never {
  refuseIfMangled(bytes)
  if (reason === 'concatenated')
    fail('This is several profiles appended to one file.', 'Save each to a file of its own.')
  if (reason === 'cut-short') fail('The profile is cut short.', `Its download or copy did not finish. ${CAPTURE_AGAIN}`)
  fail(`The profile is damaged: ${message}.`, CAPTURE_AGAIN)
}

// What a shell or a terminal makes of a capture that passes through it as text.

/** In Windows PowerShell, plain `curl` is Invoke-WebRequest. */
const SAVE_DIRECTLY = 'Capture it again with no > or pipe: curl.exe -o FILE URL, or Invoke-WebRequest -OutFile FILE URL'

/** gzip's second byte is no ASCII, and becomes whatever the encodings make of it. */
// eslint-disable-next-line no-control-regex -- They are gzip's first and third bytes.
const GZIP_AS_TEXT = /^\x1f[^]{1,3}\x08/
const GZIP_AS_NUMBERS = /^31\s+139\s+8\s/
const RESPONSE_SUMMARY = /^\s*StatusCode +: \d{3}\s+StatusDescription +:/

/**
 * Whether this is PowerShell's summary of a response. That quotes the start of the response twice, and so would pass
 * for two dumps that are cut off.
 */
export const isResponseSummary = (bytes: Uint8Array): boolean =>
  RESPONSE_SUMMARY.test(decodeText(bytes.subarray(0, 256)))

/** For bytes that could not be read. Returns if nothing shows that they were mangled. */
function refuseIfMangled(bytes: Uint8Array): void {
  const start = bytes.subarray(0, HEAD_BYTES)
  const head = decodeText(start)
  if (isResponseSummary(bytes))
    fail("This is PowerShell's summary of a response, with only the start of its content.", SAVE_DIRECTLY)
  if (GZIP_AS_NUMBERS.test(head))
    fail("These are a profile's bytes as numbers, as PowerShell saves a response's Content.", SAVE_DIRECTLY)
  if (isText(head)) return
  const isWide = getBOMEncoding(start)?.startsWith('utf-16')
  if (GZIP_AS_TEXT.test(head) || isWide || hasOnlyReplacements(start, head)) {
    const encoding = isWide ? 'UTF-16' : 'text'
    fail(`The file was re-encoded as ${encoding}, as PowerShell's > does, and cannot be recovered.`, SAVE_DIRECTLY)
  }
  refuseIfThroughTerminal(bytes)
}

/** Fails if unreadable binary data has a CR before every LF, as it does after passing through a terminal. */
export function refuseIfThroughTerminal(bytes: Uint8Array): void {
  if (bytes.includes(0x0a) && bytes.every((byte, i) => byte !== 0x0a || bytes[i - 1] === 0x0d)) {
    fail(
      'The file went through a terminal, which turned each LF byte into CRLF.',
      'Copy it again without -t in kubectl exec or docker exec.',
    )
  }
}

/** All that was no UTF-8 has been made U+FFFD before we decoded it. */
function hasOnlyReplacements(bytes: Uint8Array, decoded: string): boolean {
  try {
    new TextDecoder('utf-8', { fatal: true }).decode(bytes, { stream: true })
    return decoded.slice(0, -1).includes('\ufffd')
  } catch {
    return false
  }
}
