// Undoes what a log pipeline does to a dump's characters: colours, quoting and escapes. Prefixes are `prefix.ts`'s.
import { unescape } from '../../text/escapes'

/** Anything else is a plain line, which is nearly every line of a clean dump. */
// eslint-disable-next-line no-control-regex -- a terminal's colours start with ESC
const MAY_BE_WRAPPED = /["\\\x1b\u00a0\ufeff]|#0/
// eslint-disable-next-line no-control-regex -- as above
const COLOUR = /\x1b\[[\d;?]*[a-zA-Z]/g
/** The start of a dump or a crash. It decides between two strings of one record. */
const OPENING = /goroutine \d+ [^\n]{0,80}?\[|goroutine(?:leak)? profile: total|^(?:panic|fatal error|SIG[A-Z]+): /
const FRAME_LINE = / \+0x[\da-f]|\+0x[\da-f]+(?:\s|\\+t)|\((?:0x|\{|\.\.\.\))|^created by |^[\w./-]+\.\S+\(\)/
/** A line of a dump that has quotes of its own. */
const HAS_LABELS = /^[^"]*(?:goroutine \d+ [^"]*\[.*\}\]?:|# labels: \{.*\})\s*$/
const ESCAPED_BREAK = /(?:[\]}]:|total \d+)(?:\\+r|#015)?(?:\\+n|#012)/
const FIELD_NAME = /"?[\w.@-]+"?\s?[:=]\s?$/
const MAX_DEPTH = 4
const ENVELOPE_LENGTH = 400

interface Quoted {
  /** `"log":` or `msg=`; empty for a bare string. */
  field: string
  start: number
  end: number
}

/** By hand, since a regexp would run out of stack on a string of many megabytes. The last one may be cut off. */
function quotedStrings(line: string): Quoted[] {
  const found: Quoted[] = []
  for (let open = line.indexOf('"'); open >= 0;) {
    let close = open
    // CSV doubles a quote where JSON puts a backslash before it.
    do close = line.indexOf('"', close + 1)
    while (close >= 0 && (isEscaped(line, close) || (close > open + 1 && line[close + 1] === '"' && ++close > 0)))
    const field = FIELD_NAME.exec(line.slice(Math.max(0, open - 32), open))?.[0] ?? ''
    found.push({ field, start: open + 1, end: close < 0 ? line.length : close })
    open = close < 0 ? -1 : line.indexOf('"', close + 1)
  }
  return found
}

function isEscaped(text: string, at: number): boolean {
  let backslashes = 0
  while (text[at - backslashes - 1] === '\\') backslashes++
  return backslashes % 2 === 1
}

/** `envelope` is the rest of the record that held the line, and `isAlone` says that it held no other. */
export type LineVisitor = (line: string, envelope: string, isAlone: boolean) => void

/** Finds the field that holds a dump by what is in it, and from then on takes that field of every record. */
export class Unwrapper {
  /** By depth of quoting. */
  private readonly fields: (string | undefined)[] = []

  constructor(private readonly visit: LineVisitor) {}

  line(raw: string, envelope = '', isAlone = true, depth = 0): void {
    const known = this.fields[depth]
    if (known?.endsWith('=') && this.unquotedField(raw, known, envelope)) return
    if (!MAY_BE_WRAPPED.test(raw)) return this.visit(raw, envelope, isAlone)
    // Chat and web pages turn spaces into no-break spaces, and syslog writes a tab in octal.
    const line = raw.replace(COLOUR, '').replaceAll('\ufeff', '').replaceAll('\u00a0', ' ').replaceAll('#011', '\t')
    const hasBreaks = ESCAPED_BREAK.test(line)
    if (depth === MAX_DEPTH || (!hasBreaks && HAS_LABELS.test(line))) return this.visit(line, envelope, isAlone)

    const strings = this.dumpStrings(line, depth)
    if (strings.length > 0) {
      const after = strings[strings.length - 1].end
      const around = `${envelope} ${line.slice(0, Math.min(strings[0].start, ENVELOPE_LENGTH))} ${line.slice(after, after + ENVELOPE_LENGTH)}`
      for (const { start, end } of strings)
        this.lines(unescape(line.slice(start, end)), around, strings.length === 1, depth)
    } else if (hasBreaks) {
      this.lines(
        unescape(line).replace(/#01[25]/g, '\n'),
        `${envelope} ${line.slice(0, ENVELOPE_LENGTH)}`,
        false,
        depth,
      )
    } else this.visit(line.replace(/(?<=^|\s|#)\\t|\\t(?=[/#])/g, '\t'), envelope, isAlone)
  }

  private lines(text: string, envelope: string, isOnly: boolean, depth: number): void {
    const lines = text.trimEnd().split(/[\r\n]+/)
    for (const line of lines) this.line(line, envelope, isOnly && lines.length === 1, depth + 1)
  }

  /** logfmt quotes a value only if it must. */
  private unquotedField(line: string, field: string, envelope: string): boolean {
    const at = line.startsWith(field) ? 0 : line.indexOf(` ${field}`) + 1 || -1
    if (at < 0 || line[at + field.length] === '"' || line.includes('goroutine ')) return false
    this.visit(line.slice(at + field.length).split(' ', 1)[0], envelope, true)
    return true
  }

  private dumpStrings(line: string, depth: number): Quoted[] {
    const known = this.fields[depth]
    const hasOpening = /goroutine|panic: |fatal error: |SIG[A-Z]+: /.test(line)
    if (!hasOpening && !(known !== undefined && line.includes(known)) && !/0x|\(\)|\.\.\.\)|created by /.test(line))
      return []
    const strings = quotedStrings(line)
    const holding = (pattern: RegExp): Quoted[] =>
      strings.filter(({ start, end }) => pattern.test(line.slice(start, end)))
    const openings = hasOpening ? holding(OPENING) : []
    // A message may be "panic: …" with the stack in the field beside it.
    const best = openings.find(({ start, end }) => line.slice(start, end).includes('goroutine ')) ?? openings.at(0)
    const ofKnown = strings.filter(
      ({ field }, i) => field === known && (field !== '' || line[strings[i].end + 1] !== ':'),
    )
    if (!best && known && ofKnown.length > 0) return ofKnown
    const chosen = best ?? holding(FRAME_LINE).at(0)
    if (!chosen) return known === '' && strings.length === 1 && /^\s*"/.test(line) ? ofKnown : []
    this.fields[depth] = chosen.field
    return strings.filter(({ field, end }) => field === chosen.field && line[end + 1] !== ':')
  }
}
