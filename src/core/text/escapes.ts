const SIMPLE_ESCAPES: Record<string, string | undefined> = {
  a: '\x07',
  b: '\b',
  f: '\f',
  n: '\n',
  r: '\r',
  t: '\t',
  v: '\v',
}

/** Replaces the backslash escapes of JSON and of Go by the characters that they stand for. */
export function unescape(text: string): string {
  if (!text.includes('\\')) return text
  return text.replace(/\\(x[\da-fA-F]{2}|u[\da-fA-F]{4}|U[\da-fA-F]{8}|.)/g, (_, escape: string) =>
    escape.length > 1
      ? String.fromCodePoint(Math.min(parseInt(escape.slice(1), 16), 0x10ffff))
      : (SIMPLE_ESCAPES[escape] ?? escape),
  )
}
