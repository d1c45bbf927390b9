// What a log puts before each line. Its text changes from line to line, but its shape does not.

export interface Shape {
  /** Runs of characters with a space after them. */
  fields: number
  /** What ends a last field that has no space after it, as in `web|`, and how often that field has it. */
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

/** The text after a prefix of some shape, without its indentation. Null if the line is too short to have one. */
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

/** A time with no zone is taken as local. */
export function timeIn(prefix: string): number | null {
  const match = TIMESTAMP.exec(prefix)
  return (match && Date.parse(`${match[1]}-${match[2]}-${match[3]}T${match[4]}${match.at(5) ?? ''}`)) || null
}

/** What may name a writer: a word, with a process id if it has one; an IP address; or an id in hex. Not a field's name. */
const WORD = /(?<![\w./-])(?:[a-z][\w./-]*(?:\[\d+\])?|\d+(?:\.\d+){3}|(?=\d*[a-f])[\da-f]{6,})(?![\w./-])(?!"\s?:|=)/gi

export function wordsIn(prefix: string): string[] {
  return [...new Set(prefix.match(WORD))].filter((word) => !CHANGING_WORD.test(word))
}

/** A record that holds a whole dump has all sorts of fields, and none is repeated, so only their names can tell. */
export function namedWriterIn(envelope: string): string {
  const fields = envelope.matchAll(/\b(?:pod|host|container|instance)(?:_?name|_?id)?"?\s?[:=]\s?"?([\w./-]+)/gi)
  return Array.from(fields, (match) => match[1]).join(' ')
}
