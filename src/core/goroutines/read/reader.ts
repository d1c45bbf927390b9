import type { Content } from '../../captures/parse'
import { readDebugLines } from '../../formats/debug-text'
import { profileWarnings } from '../../profile/caveats'
import type { Profile } from '../../profile/model'
import { LineSplitter } from '../../text/decode'
import { plural } from '../../text/numbers'
import { copyOf } from '../../text/strings'
import { dumpOfProfile, profileOfDump } from '../as-profile'
import type { Dump } from '../model'
import { MESSAGE_REACH } from './crash'
import { Order } from './order'
import { TracebackParser } from './parser'
import { DumpSplitter } from './splitter'
import { type Token, tokenOf } from './tokens'
import { Unwrapper } from './unwrap'

/** net/http/pprof stops writing at this size, in mid-line and with status 200. */
const RUNTIME_DUMP_LIMIT = 64 << 20
/** Most of a large log is far from any dump. There, a line without one of these is not even unwrapped. */
const MAY_MATTER = /goroutine|panic|fatal|SIG[A-Z]|0x[\da-f]|\(\)|\(\.\.\.|created.by/
const ATTENTION_LINES = 500
/** Characters of goroutines' own text that one source may keep. */
export const TEXT_BUDGET = 256 << 20

/** Reads every goroutine dump, traceback and `debug=1` goroutine profile in a text of any size, as it comes. */
export class DumpReader {
  private readonly splitter: DumpSplitter
  private readonly parser = new TracebackParser((printed) => this.splitter.add(printed))
  private readonly order = new Order((token) => this.route(token))
  private readonly unwrapper = new Unwrapper((line, envelope, isAlone) => this.line(line, envelope, isAlone))
  private readonly lines = new LineSplitter((line) => {
    if (this.attention-- > 0 || MAY_MATTER.test(line)) this.unwrapper.line(line)
  })
  /** The lines of each `debug=1` profile. */
  private readonly listings: string[][] = []
  private previous = ''
  /** Other lines matter only near a crash's message, which in a log that runs backwards comes after a header. */
  private textsWanted = 0
  /** How many more lines are looked at closely. */
  private attention = 0
  private size = 0

  constructor(textBudget = TEXT_BUDGET) {
    this.splitter = new DumpSplitter({ left: textBudget })
  }

  push(bytes: Uint8Array): void {
    this.size += bytes.length
    this.lines.push(bytes)
  }

  /** Null if the text has no goroutines. */
  finish(): Content | null {
    this.lines.end()
    this.order.flush()
    const warnings = this.parser.finish()
    const { dumps: printed, lone } = this.splitter.finish()
    const listed = this.listings.map(readDebugLines)
    const profiles = new Map<Dump, Profile>()
    for (const { profile, warnings: own } of listed) {
      const dump = dumpOfProfile(profile) as Dump
      profiles.set(own.length > 0 && dump.scope === 'all' ? { ...dump, scope: 'some' } : dump, profile)
      // Go 1.27 lists main's empty select as a leak with no stack, which is no missing symbol.
      warnings.push(...own, ...(dump.total > 1 ? profileWarnings(profile) : []))
    }
    const dumps = [...profiles.keys(), ...inOrderOfTime(printed)]
    if (lone && dumps.length > 0)
      warnings.push(`Left out ${plural(lone.total, 'stack')} that the log printed singly, outside any dump.`)
    else if (lone) dumps.push(lone)
    const last = dumps.at(-1)
    if (!last) return null
    if (this.size === RUNTIME_DUMP_LIMIT) {
      last.scope = 'some'
      warnings.unshift('Go cut this dump at its 64 MB limit. The binary goroutine profile has the full counts.')
    }
    const profile = profiles.get(last)
    return { profile: profile ?? profileOfDump(last), dump: profile ? null : last, dumps, warnings }
  }

  private line(line: string, envelope: string, isAlone: boolean): void {
    const token = tokenOf(line, this.previous, envelope, isAlone)
    if (token) {
      const { kind } = token
      if (kind === 'header' || kind === 'crash' || kind === 'other-stack') this.textsWanted = MESSAGE_REACH
      // Many loggers put a position in every line.
      if (token.kind !== 'position' || token.suffix !== '') this.attention = ATTENTION_LINES
      return this.order.push(token)
    }
    this.previous = line
    if (this.textsWanted-- > 0) this.order.push({ kind: 'text', prefix: '', text: line.trimEnd() })
  }

  private route(token: Token): void {
    if (token.kind === 'heading') this.listings.push([copyOf(token.text)])
    else if (token.kind === 'record' || token.kind === 'comment') this.listings.at(-1)?.push(copyOf(token.text))
    else this.parser.push(token)
  }
}

/** Records that each hold a whole dump may come newest first too. */
function inOrderOfTime(dumps: Dump[]): Dump[] {
  return dumps.every(({ time }) => time !== null) ? dumps.toSorted((a, b) => (a.time ?? 0) - (b.time ?? 0)) : dumps
}

export function readDumps(bytes: Uint8Array): Content | null {
  const reader = new DumpReader()
  reader.push(bytes)
  return reader.finish()
}
