// Undoes what a log pipeline does to a dump's lines: colours, quoting, escapes and suffixes. Prefixes are handled in
// `prefix.ts`.
import { unescape } from '../../text/escapes'
import { quoteRegexp } from '../../text/strings'

/** A line that does not match this needs no unwrapping. Nearly every line of a clean dump is like that. */
// eslint-disable-next-line no-control-regex -- a terminal's colours start with ESC
const MAY_BE_WRAPPED = /["\\\x1b\u00a0\ufeff]|#0/
// eslint-disable-next-line no-control-regex -- as above
const COLOUR = /\x1b\[[\d;?]*[a-zA-Z]/g
/** Matches the start of a dump or a crash. Among the strings of one log record, we prefer one that matches. */
const OPENING = /goroutine \d+ [^\n]{0,80}?\[|goroutine(?:leak)? profile: total|\b(?:panic|fatal error|SIG[A-Z]+): /
const FRAME_LINE =
  / \+0x[\da-f]|\+0x[\da-f]+(?:\s|\\+t)|\((?:0x|\{|\.\.\.\))|^created by |^# labels: |^[\w./-][\w/-]*\.\S+\(\)/
/** A cheap test that a line must pass before we try `OPENING` or `FRAME_LINE` on it. */
const MAY_HOLD_DUMP = /goroutine|panic: |fatal error: |SIG[A-Z]+: |0x|\(\)|\.\.\.\)|created by |# labels: /
const ESCAPED_BREAK = /(?:[\]}]:|total \d+)(?:\\+r|#015)?(\\+n|#012)/
const MAX_DEPTH = 4
const ENVELOPE_LENGTH = 400

/** Removes colours. Chat and web pages also turn spaces into no-break spaces, and syslog writes a tab in octal. */
export const withoutMarkup = (raw: string): string =>
  raw.replace(COLOUR, '').replaceAll('\ufeff', '').replaceAll('\u00a0', ' ').replaceAll('#011', '\t')

/** `envelope` is the rest of the log record that held the line. `isAlone` is true if it held no other line. */
export type LineVisitor = (line: string, envelope: string, isAlone: boolean) => void

/**
 * Extracts a dump's lines from JSON, logfmt or CSV log records, which may be nested. It finds the field that holds the
 * dump by its content, and from then on takes that field of every record. For example, this record gives two lines:
 *
 *     {"level":"error","log":"goroutine 1 [running]:\nmain.main()"}
 */
export class Unwrapper {
  /** The field that holds the dump, at each depth of quoting. */
  private readonly fields: (string | undefined)[] = []

  constructor(private readonly visit: LineVisitor) {}

  line(raw: string, envelope = '', isAlone = true, depth = 0): void {
    const known = this.fields[depth]
    const bare = known ? unquotedValue(raw, known) : null
    if (bare !== null) return this.visit(bare, envelope, isAlone)
    if (!MAY_BE_WRAPPED.test(raw)) return this.visit(raw, envelope, isAlone)
    const line = withoutMarkup(raw)
    const lineBreak = ESCAPED_BREAK.exec(line)
    if (depth === MAX_DEPTH || (!lineBreak && hasLabels(line))) return this.visit(line, envelope, isAlone)

    const strings = this.dumpStrings(line, depth, lineBreak?.index)
    if (strings.length > 0) {
      const after = strings[strings.length - 1].end
      const around = `${envelope} ${line.slice(0, Math.min(strings[0].start, ENVELOPE_LENGTH))} ${line.slice(after, after + ENVELOPE_LENGTH)}`
      for (const { field, start, end } of strings) {
        const text = line.slice(start, end)
        this.lines(isColumn(field) ? text.replaceAll('""', '"') : unescape(text), around, strings.length === 1, depth)
      }
    } else if (lineBreak) {
      const start = Math.max(0, line.search(OPENING))
      const text = lineBreak[1] === '#012' ? line.slice(start).replace(/#01[25]/g, '\n') : unescape(line.slice(start))
      this.lines(text, `${envelope} ${line.slice(0, Math.min(start, ENVELOPE_LENGTH))}`, false, depth)
    } else this.visit(line.includes('"') ? line : line.replaceAll('\\t', '\t'), envelope, isAlone)
  }

  private lines(text: string, envelope: string, isOnly: boolean, depth: number): void {
    const lines = text.trimEnd().split(/[\r\n]+/)
    for (const line of lines) this.line(line, envelope, isOnly && lines.length === 1, depth + 1)
  }

  /**
   * Returns the quoted strings of a record that hold dump text. If the record holds a whole dump, `breakAt` is the
   * position of its first escaped line break.
   */
  private dumpStrings(line: string, depth: number, breakAt: number | undefined): Quoted[] {
    const known = this.fields[depth]
    const mayHoldDump = MAY_HOLD_DUMP.test(line)
    if (known === undefined && !mayHoldDump) return []
    const strings = quotedStrings(line)
    const ofField = (field: string | undefined): Quoted[] => strings.filter((each) => each.field === field)
    const holding = (pattern: RegExp): Quoted[] =>
      mayHoldDump ? strings.filter(({ start, end }) => pattern.test(line.slice(start, end))) : []
    // The message field may say only "panic: …", with the stacks in another field, so a line break decides first.
    const opening =
      breakAt === undefined
        ? holding(OPENING).at(0)
        : strings.find(({ start, end }) => start <= breakAt && breakAt < end)
    if (!opening && breakAt !== undefined) return []
    const isRecord = known !== '' || /^\s*"/.test(line)
    if (!opening && isRecord && ofField(known).length > 0) return ofField(known)
    const chosen = opening ?? holding(FRAME_LINE).at(0)
    // An unclosed string continues on the next lines, which are plain text, so we do not remember its field.
    if (chosen && chosen.end < line.length) this.fields[depth] = chosen.field
    return ofField(chosen?.field)
  }
}

/** logfmt and CSV quote a value only if they must. Returns the field's unquoted value, or null if it has none. */
function unquotedValue(line: string, field: string): string | null {
  if (isColumn(field)) return line.includes('"') ? null : (line.split(',').at(Number(field.slice(1))) ?? null)
  if (!field.endsWith('=')) return null
  const at = line.startsWith(field) ? 0 : line.indexOf(` ${field}`) + 1 || -1
  if (at < 0 || line[at + field.length] === '"' || line.includes('goroutine ')) return null
  return line.slice(at + field.length).split(' ', 1)[0]
}

/**
 * Whether this is a dump line with labels, whose quotes are Go's and not the log's. We test in steps because a single
 * pattern would backtrack.
 */
function hasLabels(line: string): boolean {
  const [head, end] = [line.split('"', 1)[0], line.trimEnd().slice(-3)]
  if (end.endsWith('}')) return /#\s*labels: \{/.test(head)
  const header = /\}\]?:$/.test(end) ? head.search(/goroutine \d+ /) : -1
  return header >= 0 && head.includes('[', header)
}

/** A quoted string in a line. */
export interface Quoted {
  /** Identifies the string within its record: `"log":`, `msg=`, a CSV column such as `,2`, or '' in an array. */
  field: string
  start: number
  /** The position of the closing quote, or the line's length if the string is never closed. */
  end: number
}

const FIELD_NAME = /"?[\w.@-]+"?\s?[:=]\s?$/

const isColumn = (field: string): boolean => field.startsWith(',')

/**
 * Finds the quoted strings of a line, except JSON keys. We scan with a loop because a regexp would run out of stack on
 * a string of many megabytes.
 */
function quotedStrings(line: string): Quoted[] {
  const found: Quoted[] = []
  const isArray = /^\s*\[\s*"/.test(line)
  let commas = 0
  for (let from = 0, open; (open = nextQuote(line, from)) >= 0;) {
    const isCell = line[open - 1] === ',' && !isArray && !line.startsWith('{')
    let close = nextQuote(line, open + 1, isCell)
    // CSV doubles a quote where JSON puts a backslash before it.
    while (close > open + 1 && line[close + 1] === '"') close = nextQuote(line, close + 2, isCell)
    commas += line.slice(from, open).split(',').length - 1
    const name = FIELD_NAME.exec(line.slice(Math.max(0, open - 32), open))?.[0]
    const field = name ?? (isCell ? `,${commas}` : '')
    if (close < 0) return [...found, { field, start: open + 1, end: line.length }]
    if (line[close + 1] !== ':') found.push({ field, start: open + 1, end: close })
    from = close + 1
  }
  return found
}

function nextQuote(line: string, from: number, isCsv = false): number {
  for (let at = line.indexOf('"', from); at >= 0; at = line.indexOf('"', at + 1)) {
    let backslashes = 0
    while (line[at - backslashes - 1] === '\\') backslashes++
    if (backslashes % 2 === 0 || isCsv) return at
  }
  return -1
}

const HEADER_AND_MORE = /goroutine \d+ (?:\w+=\S+ )*\[[^\]]*\](?: \{.*\})?:(\s*[^\s\\].{0,200})$/

/**
 * Strips what a log appends to each line, such as `<br>`. We accept a suffix once a goroutine header and the line after
 * it both have it.
 */
export class Suffix {
  private known: RegExp | null = null
  private trial: { header: string; pattern: RegExp } | null = null

  constructor(private readonly visit: (line: string) => void) {}

  line(line: string): void {
    if (this.trial) {
      const { header, pattern } = this.trial
      this.trial = null
      if (pattern.test(line) && !line.includes('goroutine ')) this.known = pattern
      this.visit(this.known ? header.replace(this.known, '') : header)
    }
    if (!this.known && !line.includes(']')) return this.visit(line)
    const stripped = this.known ? line.replace(this.known, '') : line
    const isPlain = stripped.endsWith(':') || stripped.length > 2000 || !stripped.includes(']:')
    // A quote here closes a field of a log record, which `Unwrapper` handles.
    const suffix = isPlain ? undefined : HEADER_AND_MORE.exec(stripped)?.[1]
    if (!suffix || /^\s*"|^#0/.test(suffix) || suffix.startsWith('\x1b')) return this.visit(stripped)
    this.trial = { header: line, pattern: new RegExp(`\\s*${quoteRegexp(suffix.trim()).replace(/\d+/g, '\\d+')}\\s*$`) }
  }

  end(): void {
    if (this.trial) this.visit(this.trial.header)
  }
}
