// Recognises the goroutines that healthy programs have, and explains why a group is not reported.
import { calls, type DumpGroup, type DumpIndex, hasOwnCode } from './dump-index'

const CONNECTION_HELPERS =
  /^net\/http\.\(\*(?:persistConn\)\.writeLoop|connReader\)\.backgroundRead)$|\(\*(?:http2)?(?:serverConn\)\.(?:serve|readFrames)|[cC]lientConn\)\.readLoop)$|grpc\/internal\/transport\.\(\*(?:loopyWriter\)\.run|http2(?:Server|Client)\)\.(?:keepalive|reader|HandleStreams))$/

const KNOWN: [test: (group: DumpGroup) => boolean, text: string][] = [
  [
    (s) => calls(s, /^runtime\/pprof\.(?:writeGoroutine|writeRuntimeProfile)/),
    'This is the goroutine that wrote the dump.',
  ],
  [
    (s) => s.frames.length > 0 && s.frames.every(({ origin }) => origin === 'runtime') && s.kind !== 'never',
    'These goroutines belong to the Go runtime.',
  ],
  [(s) => calls(s, /^os\/signal\.loop$/), 'This goroutine belongs to the Go runtime, and waits for signals.'],
  [
    (s) => s.isMain && s.goroutines[0].state.includes('(no cases)'),
    'main ends in an empty select, to keep the program running.',
  ],
  [
    (s) => s.kind === 'io' && calls(s, /^internal\/poll\.\(\*FD\)\.Accept$/),
    'An accept loop, waiting for the next connection.',
  ],
  [
    (s) =>
      s.kind === 'io' &&
      calls(s, /^net\/http\.\(\*conn\)\.serve$/) &&
      calls(s, /\.(?:Peek|readRequest)$/) &&
      !calls(s, /ServeHTTP$|\.ReadMIMEHeader$/),
    'Idle HTTP connections, waiting for the next request.',
  ],
  [
    (s) => s.kind === 'io' && calls(s, /^net\/http\.\(\*persistConn\)\.readLoop$/),
    'HTTP client connections, idle or waiting for a response.',
  ],
  [
    // A program that wraps its connections has frames of its own under their reads.
    (s) =>
      s.kind !== 'lock' &&
      s.kind !== 'send' &&
      calls(s, CONNECTION_HELPERS) &&
      (s.place?.origin !== 'own' || s.kind === 'io' || s.kind === 'active'),
    'There is one for each open connection.',
  ],
  [
    (s) => /^database\/sql\.\(\*DB\)\.connection(?:Opener|Cleaner|Resetter)$/.test(s.call),
    'There is one for each open sql.DB.',
  ],
  [(s) => !hasOwnCode(s) && calls(s, /^testing\./) && s.kind !== 'lock', 'These goroutines belong to the test runner.'],
]

/** Describes a well-known group, such as an accept loop or the runtime's own goroutines. Returns null for others. */
export function knownPurpose(group: DumpGroup): string | null {
  return KNOWN.find(([test]) => test(group))?.[1] ?? null
}

/**
 * Whether one goroutine started the whole group at once, as it would a pool. Leaked goroutines instead have many
 * parents, or gaps between their ids where other goroutines have ended.
 */
export function isStartedTogether({ goroutines }: DumpGroup, dumpIndex: DumpIndex): boolean {
  let [lowest, highest] = [Infinity, 0]
  for (const { id, parent } of goroutines) {
    if (parent !== goroutines[0].parent) return false
    ;[lowest, highest] = [Math.min(lowest, id), Math.max(highest, id)]
  }
  return lowest > 0 && highest - lowest < dumpIndex.aliveBetween(lowest, highest) * 1.3 + 48
}

const FEWEST_IN_A_POOL = 4

/** Gives the explanation for a group in which no rule found a problem. */
export function whyHealthy(group: DumpGroup, dumpIndex: DumpIndex): string {
  const { kind, count } = group
  if (kind === 'active') return 'Running, ready to run, or in a system call.'
  if (kind === 'sleep') return 'Asleep until a timer fires.'
  if (
    count >= FEWEST_IN_A_POOL &&
    (kind === 'receive' || kind === 'select' || kind === 'cond') &&
    isStartedTogether(group, dumpIndex)
  )
    return 'These were started together, like a fixed pool or a set of tickers.'
  return 'Nothing here looks like a leak.'
}
