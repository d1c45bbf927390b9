// Log systems add a prefix to each line. Its text changes from line to line, but its shape does not, so we strip it by
// shape. For example, `2024-05-01 12:00:00 web|` has two fields and then one `|` mark.

export interface Shape {
  /** The number of words in the prefix that have whitespace after them. */
  fields: number
  /**
   * If the prefix ends without a space, as `web|` does, `mark` is its last character and `marks` is how often that
   * character occurs in the last word.
   */
  mark: string
  marks: number
}

export const BARE: Shape = { fields: 0, mark: '', marks: 0 }

export function shapeOf(prefix: string): Shape {
  if (prefix === '') return BARE
  const words = prefix.trimStart().split(/\s+/)
  const glued = words.pop() ?? ''
  const mark = /[^\w./]$/.exec(glued)?.[0] ?? ''
  return { fields: words.length, mark, marks: mark ? glued.split(mark).length - 1 : 0 }
}

const isSpace = (code: number): boolean => code === 32 || code === 9

/** Strips a prefix of the given shape and the indentation after it. Returns null if the line is too short. */
export function withoutPrefix(line: string, { fields, mark, marks }: Shape): string | null {
  let at = 0
  for (let field = 0; field < fields; field++) {
    while (isSpace(line.charCodeAt(at))) at++
    while (at < line.length && !isSpace(line.charCodeAt(at))) at++
  }
  for (let seen = 0; seen < marks; seen++) if ((at = line.indexOf(mark, at) + 1) === 0) return null
  while (isSpace(line.charCodeAt(at))) at++
  return at < line.length ? line.slice(at) : null
}

const TIMESTAMP = /(\d{4})[-/](\d\d)[-/](\d\d)[T ](\d\d:\d\d:\d\d(?:\.\d{1,3})?)\d*(Z|[+-]\d\d:\d\d)?/
const CHANGING_WORD =
  /^(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec|Mon|Tue|Wed|Thu|Fri|Sat|Sun|[AP]M|[IWEF]\d{4}|std(?:out|err)|debug|info|warn(?:ing)?|error|fatal)$/i

/** Returns the time in a log prefix, in milliseconds since 1970. A time with no zone is taken as local. */
export function timeIn(prefix: string): number | null {
  const match = TIMESTAMP.exec(prefix)
  return (match && Date.parse(`${match[1]}-${match[2]}-${match[3]}T${match[4]}${match.at(5) ?? ''}`)) || null
}

/**
 * Matches what may name the process that wrote a line: a word with an optional process id (`api[412]`), an IP address,
 * or an id in hex. It does not match the name of a field (`pod=`, `"pod":`).
 */
const WORD = /(?<![\w./-])(?:[a-z][\w./-]*(?:\[\d+\])?|\d+(?:\.\d+){3}|(?=\d*[a-f])[\da-f]{6,})(?![\w./-])(?!"\s?:|=)/gi

export function wordsIn(prefix: string): string[] {
  return [...new Set(prefix.match(WORD))].filter((word) => !CHANGING_WORD.test(word))
}

/**
 * Returns the values of a log record's pod, host, container and instance fields. When one record holds a whole dump,
 * there are no other lines to show which values repeat, so we go by the names of the fields.
 */
export function namedWriterIn(envelope: string): string {
  const fields = envelope.matchAll(/\b(?:pod|host|container|instance)(?:_?name|_?id)?"?\s?[:=]\s?"?([\w./-]+)/gi)
  return Array.from(fields, (match) => match[1]).join(' ')
}
