/** Orders strings as Go does, by their UTF-8 bytes. JavaScript's `<` differs above U+FFFF. */
export function compareBytes(a: string, b: string): number {
  const shared = Math.min(a.length, b.length)
  for (let i = 0; i < shared; i++) {
    if (a.charCodeAt(i) !== b.charCodeAt(i)) return (a.codePointAt(i) ?? 0) - (b.codePointAt(i) ?? 0)
  }
  return a.length - b.length
}

/**
 * The indexes of texts in the order of `compareBytes`. JavaScript's own comparison is faster, and differs only on
 * surrogates.
 */
export function byteOrder(texts: string[]): number[] {
  const hasSurrogates = texts.some((text) => /[\ud800-\udfff]/.test(text))
  return [...texts.keys()].sort(
    hasSurrogates
      ? (a, b) => compareBytes(texts[a], texts[b])
      : (a, b) => (texts[a] < texts[b] ? -1 : Number(texts[a] !== texts[b])),
  )
}

const UNPRINTABLE = /[^\t -~\xa0-\u2029\u202f-\u2065\u206a-\ufffd]/

/**
 * Spells out control characters but tab (which kernel symbols have), so that text from a profile cannot drive a
 * terminal or forge a line. U+FFFE and U+FFFF are among them, since XML does not allow those.
 */
export function printable(text: string): string {
  return UNPRINTABLE.test(text) ? text.replace(new RegExp(UNPRINTABLE, 'g'), unicodeEscape) : text
}

export function unicodeEscape(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`
}

export function truncate(text: string, length: number): string {
  return text.length <= length ? text : `${text.slice(0, length - 1)}…`
}

/** The last element of a path from any system. */
export function baseName(path: string): string {
  return /([^/\\]+)[/\\]*$/.exec(path.slice(-1024))?.[1] ?? path
}

/** A short, stable stand-in for a string (32-bit FNV-1a). */
export function hash(text: string): number {
  let state = 0x811c9dc5
  for (let i = 0; i < text.length; i++) state = Math.imul(state ^ text.charCodeAt(i), 0x01000193)
  return state >>> 0
}

export function quoteRegexp(text: string): string {
  return text.replace(/[\\.*+?()[\]{}^$|]/g, '\\$&')
}

/** Quotes a text so that a POSIX shell reads it as one word. */
export function shellWord(text: string): string {
  return /^[\w@%+=:,./-]+$/.test(text) ? text : `'${printable(text).replaceAll("'", `'\\''`)}'`
}

/**
 * Copies a string. A slice keeps the whole of its string alive, so one that outlives a piece of a large text must be
 * copied.
 */
export function copyOf(text: string): string {
  return structuredClone(text)
}

/** Lays rows out as text: figures right-aligned, then the last cell, which is a name, as it is. */
export function alignColumns(rows: string[][]): string {
  const widths: number[] = []
  for (const row of rows) row.forEach((cell, i) => (widths[i] = Math.max(widths[i] ?? 0, cell.length)))
  return rows
    .map((row) => row.map((cell, i) => printable(i < row.length - 1 ? cell.padStart(widths[i]) : cell)).join('  '))
    .join('\n')
}

/** Levenshtein's: the fewest insertions, deletions and replacements that make one text the other. */
export function editDistance(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, j) => j)
  for (let i = 0; i < a.length; i++) {
    const next = [i + 1]
    for (let j = 0; j < b.length; j++) next.push(Math.min(next[j] + 1, row[j + 1] + 1, row[j] + Number(a[i] !== b[j])))
    row = next
  }
  return row[b.length]
}

/** The word that a typo was meant to be, if any is near enough. */
export function nearestWord(typed: string, words: string[]): string | undefined {
  const plain = typed.slice(0, 100).toLowerCase().replaceAll('-', '_')
  const [best] = words
    .map((word) => ({ word, distance: editDistance(plain, word.toLowerCase()) }))
    .sort((a, b) => a.distance - b.distance)
  return best.distance <= (plain.length > 3 ? 2 : 1) && best.distance < plain.length ? best.word : undefined
}

/** Parses JSON, and returns null for text that is not JSON. */
export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text)
  } catch {
    return null
  }
}

export const capitalized = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1)
