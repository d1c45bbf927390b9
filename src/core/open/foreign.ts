// Other tools' output that we know but do not read. Each is refused by its name, with the way to get something that we do read.
import { refuseIfMemory } from '../heap/files'
import { fail } from '../problem'
import { decodeText } from '../text/decode'

interface Foreign {
  /** It is tested on the first few kilobytes, and must not backtrack on any text. */
  start: RegExp
  name: string
  instead: string
  /** It may be part of a log that has a dump further on, so it is refused only once nothing else was found. */
  mayBeInLog?: boolean
}

const ORIGINAL = 'Open the profile that it was made from. go tool pprof keeps the ones that it fetches in $HOME/pprof.'
const FOLD_PERF = 'Fold it with perf script | stackcollapse-perf.pl > out.folded, and open that.'
const FETCH = 'Take a Go profile: curl -o cpu.pb.gz http://HOST:PORT/debug/pprof/profile?seconds=10'

const FOREIGN: Foreign[] = [
  {
    start: /^ *flat +flat% +sum% +cum +cum%/m,
    name: 'a listing from pprof -top or -tree, which has no whole stacks',
    instead: ORIGINAL,
    mayBeInLog: true,
  },
  { start: /^ROUTINE =+ /m, name: 'a listing from pprof -list or -disasm', instead: ORIGINAL, mayBeInLog: true },
  { start: /^PeriodType: .*\nPeriod: /m, name: 'the output of pprof -raw', instead: ORIGINAL },
  { start: /^digraph [^]{0,400}\bnode \[/, name: 'a call graph in DOT', instead: ORIGINAL },
  { start: /^(?:<\?xml[^]{0,600})?<svg\b/, name: 'an SVG picture', instead: ORIGINAL },
  {
    start: /^(?:# callgrind format|positions: .*\nevents: |version: 1\ncreator: )/,
    name: 'a callgrind file',
    instead: ORIGINAL,
  },
  {
    start: /^\s*\{[^]{0,400}(?:speedscope\.app|"shared": ?\{\s*"frames")/,
    name: 'speedscope’s JSON',
    instead: 'Open the file that was imported into speedscope, or fetch the profile from /debug/pprof again.',
  },
  {
    start: /^\s*\{[^]{0,400}"flamebearer"/,
    name: 'Pyroscope’s flame graph JSON',
    instead: 'Export it as pprof, or give the server as pyroscope+http://HOST:4040.',
  },
  { start: /^\s*\{\s*"nodes": ?\[[^]{0,100}"callFrame"/, name: 'a CPU profile of JavaScript', instead: FETCH },
  {
    start: /^\s*\{[^]{0,200}"traceEvents"/,
    name: 'a trace in Chrome’s JSON',
    instead: 'Open the Go trace that it was made from: curl -o trace.out http://HOST:PORT/debug/pprof/trace?seconds=3',
  },
  {
    start: /^\[\s*\[\s*"go_\w+",/,
    name: 'the metrics.json of a Datadog download',
    instead: 'Open the profiles beside it, or the whole download.',
  },
  { start: /^PERFILE2/, name: 'a perf.data file', instead: FOLD_PERF },
  {
    start: /\d\.\d{6}: .{0,80}\r?\n\s{1,20}[\da-f]{1,16} \S.{0,400}\(.{1,300}\)$/m,
    name: 'the output of perf script',
    instead: FOLD_PERF,
  },
  { start: /^FLR/, name: 'a Java Flight Recorder file', instead: FETCH },
  {
    start: /^Full thread dump /m,
    name: 'a Java thread dump',
    instead: 'For a Go service: curl -o dump.txt http://HOST:PORT/debug/pprof/goroutine?debug=2',
    mayBeInLog: true,
  },
  {
    start: /SCHED \d+ms: gomaxprocs=/,
    name: 'the output of GODEBUG=schedtrace, which has no stacks',
    instead:
      'To see what waits for a processor, take a trace: curl -o trace.out http://HOST:PORT/debug/pprof/trace?seconds=3',
    mayBeInLog: true,
  },
  {
    start: /^init \S+ @[\d.]+ ms, /m,
    name: 'the output of GODEBUG=inittrace, which has no stacks',
    instead: FETCH,
    mayBeInLog: true,
  },
  {
    start: /^mode: (?:set|count|atomic)$/m,
    name: 'a coverage profile',
    instead: 'go tool cover reads it. For a CPU profile, run go test -cpuprofile=cpu.pb.gz.',
    mayBeInLog: true,
  },
  {
    // eslint-disable-next-line no-control-regex -- These are the signatures of 7z, RAR and LZ4.
    start: /^(?:7z.{1,2}'\x1c|Rar!\x1a|\x04"M\x18)/,
    name: 'a 7z, RAR or LZ4 archive',
    instead: 'Unpack it, and open the folder.',
  },
]

/** Fails if the start of a file shows it to be one of these. `isUnread` says that no format has found anything in it. */
export function refuseIfForeign(head: Uint8Array, isUnread = false): void {
  refuseIfMemory(head)
  const text = decodeText(head.subarray(0, 4096))
  const found = FOREIGN.find(({ start, mayBeInLog }) => (isUnread || !mayBeInLog) && start.test(text))
  if (found) fail(`This is ${found.name}. profdesk does not read it.`, found.instead)
}
