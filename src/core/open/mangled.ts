// What a shell or a terminal makes of a capture that passes through it as text.
import { getBOMEncoding } from '@exodus/bytes/encoding-lite.js'
import { fail } from '../problem'
import { decodeText, isText } from '../text/decode'
import { HEAD_BYTES } from './format'

/** In Windows PowerShell, plain `curl` is Invoke-WebRequest. */
const SAVE_DIRECTLY = 'Capture it again with no > or pipe: curl.exe -o FILE URL, or Invoke-WebRequest -OutFile FILE URL'

/** gzip's second byte is no ASCII, and becomes whatever the encodings make of it. */
// eslint-disable-next-line no-control-regex -- They are gzip's first and third bytes.
const GZIP_AS_TEXT = /^\x1f[^]{1,3}\x08/
const GZIP_AS_NUMBERS = /^31\s+139\s+8\s/
const RESPONSE_SUMMARY = /^\s*StatusCode +: \d{3}\s+StatusDescription +:/

/** It quotes the start of the response twice, which would pass for two dumps that are cut off. */
export const isResponseSummary = (bytes: Uint8Array): boolean =>
  RESPONSE_SUMMARY.test(decodeText(bytes.subarray(0, 256)))

/** For bytes that could not be read. Returns if nothing shows that they were mangled. */
export function refuseIfMangled(bytes: Uint8Array): void {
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

/** For binary data that could not be read. */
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
