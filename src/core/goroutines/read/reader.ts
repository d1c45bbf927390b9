import { GcTraceReader } from '../../memory/gctrace'
import type { Profile } from '../../profile/model'
import { LineSplitter } from '../../text/decode'
import { copyOf } from '../../text/strings'
import { plural } from '../../text/units'
import type { Dump } from '../model'
import { withoutPid } from '../series'
import { MESSAGE_REACH } from './crash'
import { goleakHeader, LEAK_CHECK, splitJoined, withoutEdits } from './edits'
import type { UnreadCounts } from './parser'
import { PieceJoiner } from './pieces'
import { namedWriterIn, timeIn, wordsIn } from './prefix'
import { type LogLine, Order, Streams } from './streams'
import { isHeaderBegun, tokenOf } from './tokens'
import { MAY_BE_TOOL, ToolStacks } from './tools'
import { Suffix, Unwrapper, withoutMarkup } from './unwrap'
import { type LoggedDump, WriterDumps } from './writer'

/** net/http/pprof stops writing at this size, in mid-line and with status 200. */
const RUNTIME_DUMP_LIMIT = 64 << 20
const CUT_BY_RUNTIME = 'Go cut this dump at its 64 MB limit. The binary goroutine profile has the full counts.'
/** Most of a large log is far from any dump. There, we skip a line without unwrapping it unless it matches this. */
const MAY_MATTER = /goroutine|profile: |--- [cm]|panic|fatal|SIG[A-Z]|0x[\da-f]|\(\)|\(\.\.\.|created.by|Goroutine /
const JOINED = /\)\s+\S*\.(?:go|s)$|\bcreated by /
const PARSED_LINES = 500
const LETTER_G = 103
/** A position, a call whose arguments have no address in them, or a creator with a low id. Others seldom come twice. */
const PLAIN_LINE =
  /^(?:\t[\w/.@+!:-]+\.go:\d+(?: \+0x[\da-f]+)?|[\w/.]+(?:\(\*\w+\)[\w.]+)?\((?:\.\.\.|0x[\da-f]{1,4}\??|, )*\)|created by [\w/.()*]+(?: in goroutine \d{1,2})?)$/
const LINES_KEPT = 50_000
const LONGEST_KEPT = 300
/** How many characters of goroutine text one source may keep. */
const TEXT_BUDGET = 256 << 20

type KnownLine = LogLine & { next: KnownLine | undefined }

/**
 * Reads every goroutine dump, traceback and `debug=1` goroutine profile in a text of any size. Call `push` with each
 * chunk and then `finish`. The text may be a log with other lines in it. Each line goes through these steps:
 *
 *     PieceJoiner    joins a line that the log split into the runtime's writes
 *     Suffix         strips what the log appends to each line
 *     Unwrapper      undoes colours, quoting and escapes
 *     tokenOf        classifies the line, after `edits.ts` has undone any edits
 *     Order          reverses a log that has its newest line first
 *     Streams        separates the processes that wrote to the log
 *     WriterReader   parses the lines of one process into dumps
 */
export class DumpReader {
  private readonly streams: Streams<WriterDumps>
  private readonly order = new Order((entry) => this.streams.push(entry))
  private readonly unwrapper = new Unwrapper((line, envelope, isAlone) => this.line(line, envelope, isAlone))
  private readonly suffix = new Suffix((line) => this.unwrapper.line(line))
  private readonly pieces = new PieceJoiner((line) => this.suffix.line(line))
  private readonly tools = new ToolStacks()
  /** The log's `gctrace` lines, which are read along with its dumps. */
  readonly gcTrace = new GcTraceReader((prefix, line) => ({
    writer: withoutPid(wordsIn(`${namedWriterIn(line)} ${prefix}`).join(' ')),
    time: timeIn(line),
  }))
  private readonly lines = new LineSplitter((line) => {
    const known = this.isOfDump && !this.pieces.isJoining ? this.knownLine(line) : undefined
    if (known) return this.order.push(known)
    if (line.includes('clock,') && this.gcTrace.line(withoutMarkup(line))) return
    if (this.linesToParse-- > 0 || this.pieces.isJoining || this.tools.isActive || MAY_MATTER.test(line))
      this.pieces.line(line)
    else if (MAY_BE_TOOL.test(line)) {
      // The lines before a logger's first position have its message and its function.
      for (const each of [...this.skipped, line]) this.pieces.line(each)
      this.linesToParse = PARSED_LINES
    } else this.skipped = [this.skipped[1], line]
  })
  private skipped = ['', '']
  /** Whether the last line that was read belongs to a stack as Go prints it. */
  private isOfDump = false
  /** Set while the next header is that of a goroutine that a leak checker reports. */
  private leakChecker: string | undefined
  /** goleak's line stands for a header, which its older releases print as well. */
  private goleakId: number | null = null
  private lastCrash = ''
  private readonly known = new Map<string, KnownLine>()
  private lastKnown: KnownLine | undefined
  private previous = ''
  /**
   * How many more lines of plain text to pass on. They matter only near a crash message. A goroutine header resets the
   * count too, because in a reversed log the message comes after the header.
   */
  private textsWanted = 0
  /** How many more lines are read even if they do not match `MAY_MATTER`. */
  private linesToParse = 0
  private size = 0

  constructor(textBudget = TEXT_BUDGET) {
    const budget = { left: textBudget }
    let order = 0
    this.streams = new Streams(() => new WriterDumps(budget, () => order++))
  }

  push(bytes: Uint8Array): void {
    this.size += bytes.length
    this.lines.push(bytes)
  }

  /**
   * Returns the dumps, oldest first, or null if the text has no goroutines. `profile` is set if the last dump was
   * `debug=1` text. If the text is known to have lost its end, pass the warning to show as `cutShort`.
   */
  finish(cutShort?: string): { dumps: Dump[]; profile?: Profile; warnings: string[] } | null {
    const unfinished = this.lines.end()
    this.pieces.end()
    this.suffix.end()
    this.order.flush()
    this.streams.flush()
    const cutInHeader = isHeaderBegun(unfinished) ? this.streams.writerOf(unfinished) : null
    const writers = this.streams.all.map(({ words, sink }) => {
      const read = sink.finish(sink === cutInHeader, unfinished === '')
      for (const { dump } of read.lone ? [...read.found, read.lone] : read.found) dump.writer = words.join(' ')
      return read
    })
    const warnings = [...lossWarnings(writers.map(({ losses }) => losses)), ...writers.flatMap((read) => read.warnings)]
    const whole = writers.flatMap(({ found }) => found)
    const { reports, logged } = this.tools.finish(this.lastCrash)
    const printed = writers.flatMap((read) => read.lone ?? [])
    const lone: LoggedDump[] = printed.length > 0 || !logged ? printed : [{ dump: logged, order: 0 }]
    const loneCount = lone.reduce((sum, { dump }) => sum + dump.total, 0)
    if (whole.length > 0 && loneCount > 0)
      warnings.push(`Left out ${plural(loneCount, 'stack')} that the log printed singly, outside any dump.`)
    const found: LoggedDump[] = [
      ...reports.map((dump) => ({ dump, order: 0 })),
      ...oldestFirst(whole.length > 0 || reports.length > 0 ? whole : lone),
    ]
    if (whole.length + printed.length === 0) warnings.length = 0
    if (found.length === 0) return null
    const { dump: last, profile } = found[found.length - 1]
    const cut = cutShort ?? (this.size === RUNTIME_DUMP_LIMIT ? CUT_BY_RUNTIME : null)
    if (cut) {
      last.scope = 'some'
      warnings.unshift(cut)
    }
    return { dumps: found.map(({ dump }) => dump), profile, warnings }
  }

  /**
   * Most lines of a clean dump are repeats, so we tokenise each once. They also come in the same order, so the line that
   * followed last time is tried first, which saves hashing this one.
   */
  private knownLine(line: string): KnownLine | undefined {
    const { lastKnown } = this
    let known = lastKnown?.next
    if (known?.line !== line) {
      const first = line.charCodeAt(0)
      // A header has an id, so it is never repeated.
      if (first === LETTER_G && line.startsWith('goroutine ')) return undefined
      known = line.length < LONGEST_KEPT ? this.known.get(line) : undefined
      if (known && lastKnown) lastKnown.next = known
    }
    if (known) [this.lastKnown, this.linesToParse] = [known, PARSED_LINES]
    else if (this.known.size < LINES_KEPT && PLAIN_LINE.test(line)) {
      const copy = copyOf(line)
      const token = tokenOf(copy, '')
      if (token?.kind === 'position' || token?.kind === 'call' || token?.kind === 'creator')
        this.known.set(copy, { token, line: copy, envelope: '', isAlone: true, next: undefined })
    }
    return known
  }

  private line(line: string, envelope: string, isAlone: boolean): void {
    const token = tokenOf(line, this.previous)
    const isUnread = !token || token.kind === 'unread-header'
    // Frames that were joined on one line read as one frame with a long name.
    const mayBeJoined = isUnread ? line.includes('.go:') : token.kind === 'position' && JOINED.test(token.head)
    if (isUnread || !this.isOfDump || this.tools.isActive) {
      if (token?.kind === 'header') this.tools.stop()
      else if (this.tools.line(line)) return void (this.isOfDump = false)
    }
    const goleak = isUnread ? goleakHeader(line) : null
    const mended = (mayBeJoined && splitJoined(line)) || (isUnread && (goleak ?? withoutEdits(line, this.isOfDump)))
    if (mended && mended !== line) {
      if (goleak) this.leakChecker = 'goleak'
      for (const each of [mended].flat()) this.line(each, envelope, isAlone)
      if (goleak) this.goleakId = Number(/\d+(?= \[[^[]*$)/.exec(goleak)?.[0])
      return
    }
    if (token) {
      const { kind } = token
      if (kind === 'header') {
        const isRepeated = token.id === this.goleakId
        const checker = this.leakChecker ?? (token.prefix && LEAK_CHECK.test(token.prefix) ? 'A leak check' : undefined)
        ;[this.goleakId, this.leakChecker, this.isOfDump] = [null, undefined, true]
        if (isRepeated) return
        if (checker) Object.assign(token, { leakChecker: checker, prefix: token.prefix.replace(LEAK_CHECK, '') })
      } else if (kind === 'crash') this.lastCrash = token.text
      if (kind === 'header' || kind === 'crash' || kind === 'other-stack') this.textsWanted = MESSAGE_REACH
      // Many loggers put `file.go:12` in every line, so a bare position is no sign that a dump is near.
      if (token.kind !== 'position' || token.suffix !== '') this.linesToParse = PARSED_LINES
      return this.order.push({ token, line, envelope, isAlone })
    }

    this.previous = line
    if (this.textsWanted-- > 0)
      this.order.push({ token: { kind: 'text', prefix: '', text: line.trimEnd() }, line, envelope, isAlone })
  }
}

function lossWarnings(losses: UnreadCounts[]): string[] {
  const [cuts, headers, frames, ends, marked, unplaced] = (
    ['cuts', 'headers', 'frames', 'ends', 'marked', 'unplaced'] as const
  ).map((name) => losses.reduce((sum, lost) => sum + lost[name], 0))
  return [
    cuts > 0 && `The dump is cut off in the middle of ${plural(cuts, 'goroutine')}, so counts may be too low.`,
    marked > 0 && 'The dump was cut off or had lost lines before it was exported, so counts may be too low.',
    headers > 0 && `Left out ${plural(headers, 'goroutine')} whose first line could not be read.`,
    frames > 0 &&
      `Left out ${plural(frames, 'incomplete frame')}. Lines are missing or out of order, so some stacks and counts may be wrong.`,
    unplaced > 0 && 'The text has no file lines, so its goroutines are grouped by function and have no source.',
    ends > 0 && `The end of ${plural(ends, 'stack')} is missing.`,
  ].filter((warning) => warning !== false)
}

/** Sorts dumps by time if all have one, because log records that each hold a whole dump may come newest first. */
function oldestFirst(found: LoggedDump[]): LoggedDump[] {
  const hasTimes = found.every(({ dump }) => dump.time !== null)
  return found.toSorted((a, b) => (hasTimes ? (a.dump.time ?? 0) - (b.dump.time ?? 0) : 0) || a.order - b.order)
}
