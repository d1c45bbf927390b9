import { fail } from '../problem'
import type { DecodeError } from '../profile/decode'
import { decodeText, isText } from '../text/decode'
import { truncate } from '../text/strings'
import { refuseIfMangled } from './mangled'

export const CAPTURE_AGAIN = 'Capture it again with: curl -o heap.pb.gz http://HOST:PORT/debug/pprof/heap'

/** Files that are often taken for profiles: how each starts, what it is, and what to do. */
const LOOKALIKES: [RegExp, string, string][] = [
  [
    /^\s*<(!doctype|html|head|body|a href)/i,
    'This is an HTML page, not a profile.',
    `The server sent an index, login or error page. ${CAPTURE_AGAIN}`,
  ],
  [/^HTTP\/[\d.]+ \d{3}/, 'This starts with HTTP headers, as curl -i saves them.', CAPTURE_AGAIN],
  [/^go 1\.\d+ trace/, 'This is an execution trace, not a profile.', 'Open it as a file of its own, unpacked.'],
  [
    /^\s*(# runtime\.MemStats|\{[^]*"memstats":)/,
    'These are memory statistics, not a profile.',
    'Where they are whole, the window and profdesk report show where the memory is.',
  ],
  [
    /^.?(ELF|MZ)[^ -~]/s,
    'This is a program, not a profile.',
    'Name it together with its profile: profdesk BINARY PROFILE',
  ],
]

export function archiveKind(bytes: Uint8Array): 'zip' | 'tar' | null {
  const ascii = (start: number, length: number): string => String.fromCharCode(...bytes.subarray(start, start + length))
  return ascii(0, 4) === 'PK\x03\x04' ? 'zip' : ascii(257, 5) === 'ustar' ? 'tar' : null
}

/** Names what the bytes are instead of a profile or a dump. */
export function explainUnreadable(bytes: Uint8Array, error: DecodeError): never {
  if (bytes.length === 0)
    fail('The file is empty.', `The program may have ended before it wrote the profile. ${CAPTURE_AGAIN}`)
  if (archiveKind(bytes)) fail('This is an archive, not a profile.', 'Open it as a file of its own, or unpack it.')
  if (!error.wasProfile) explainLookalike(bytes)
  refuseIfMangled(bytes)
  explainDamage(error)
}

/** The same, from the start of something that is known to be no profile. */
export function explainLookalike(bytes: Uint8Array): never {
  const head = decodeText(bytes.subarray(0, 1 << 16))
  for (const [pattern, message, hint] of LOOKALIKES) if (pattern.test(head.slice(0, 8192))) fail(message, hint)
  refuseIfMangled(bytes)
  const hint = 'profdesk opens pprof profiles, their debug=1 text, folded stacks, goroutine dumps and build logs.'
  if (!isText(head)) fail('This is neither a pprof profile nor a goroutine dump.', hint)
  const firstLine = truncate(head.trim().split(/[\r\n]/, 1)[0], 100)
  fail(`This is text with no goroutines in it. It starts: "${firstLine}"`, hint)
}

function explainDamage({ reason, message }: DecodeError): never {
  if (reason === 'concatenated')
    fail('This is several profiles appended to one file.', 'Save each to a file of its own.')
  if (reason === 'cut-short') fail('The profile is cut short.', `Its download or copy did not finish. ${CAPTURE_AGAIN}`)
  fail(`The profile is damaged: ${message}.`, CAPTURE_AGAIN)
}
