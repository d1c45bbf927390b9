/** A JavaScript string ends near 512 MB, so large text is decoded in pieces. */
const PIECE_BYTES = 1 << 22

type Encoding = 'utf-8' | 'utf-16le' | 'utf-16be'

/** Goes by the byte-order mark or, without one, by the zero halves that ASCII leaves in UTF-16. */
export function detectEncoding(bytes: Uint8Array): Encoding {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf-16le'
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'utf-16be'
  const head = bytes.subarray(0, 64)
  const zeroOnlyAt = (parity: number): boolean =>
    head.length >= 8 && head.every((byte, i) => (byte === 0) === (i % 2 === parity))
  return zeroOnlyAt(1) ? 'utf-16le' : zeroOnlyAt(0) ? 'utf-16be' : 'utf-8'
}

export function decodeText(bytes: Uint8Array): string {
  return new TextDecoder(detectEncoding(bytes)).decode(bytes)
}

/** Visits each line, whether it ends in LF, CRLF or CR. Empty lines are left out. */
export function forEachLine(bytes: Uint8Array, visit: (line: string) => void): void {
  const decoder = new TextDecoder(detectEncoding(bytes))
  let unfinished = ''
  for (let start = 0; start < bytes.length; start += PIECE_BYTES) {
    const end = start + PIECE_BYTES
    const piece = decoder.decode(bytes.subarray(start, end), { stream: end < bytes.length })
    const lines = (unfinished + piece).split(/[\r\n]+/)
    unfinished = (lines.pop() ?? '').slice(-PIECE_BYTES)
    for (const line of lines) if (line) visit(line)
  }
  if (unfinished) visit(unfinished)
}

export function isText(decoded: string): boolean {
  return !/[^\P{Cc}\s]/u.test(decoded.slice(0, 512))
}
