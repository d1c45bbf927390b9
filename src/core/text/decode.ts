import { MAX_LINE_LENGTH, requireAtMost } from '../limits'

/** A JavaScript string ends near 512 MB, so large text is decoded in pieces. */
const PIECE_BYTES = 1 << 16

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

/**
 * Takes out what appending leaves in a text: a second byte-order mark, and the zero halves of the UTF-16 that
 * Windows PowerShell's `>>` writes whatever the file has.
 */
export function withoutSeams(text: string): string {
  // eslint-disable-next-line no-control-regex -- The zeros are what it is for.
  return text.includes('\0') || text.includes('\ufeff') ? text.replace(/\ufffd{2}(?=.\x00)|[\x00\ufeff]+/g, '') : text
}

/** Visits each line of a text that comes in pieces, whether it ends in LF, CRLF or CR. Empty lines are left out. */
export class LineSplitter {
  private decoder: InstanceType<typeof TextDecoder> | null = null
  private unfinished = ''

  constructor(private readonly visit: (line: string) => void) {}

  /** The first bytes decide the encoding. */
  push(bytes: Uint8Array): void {
    this.decoder ??= new TextDecoder(detectEncoding(bytes))
    for (let start = 0; start < bytes.length; start += PIECE_BYTES)
      this.split(this.decoder.decode(bytes.subarray(start, start + PIECE_BYTES), { stream: true }))
  }

  /** Returns the last line if nothing ended it. */
  end(): string {
    this.split(this.decoder?.decode() ?? '')
    const last = this.unfinished
    this.split('\n')
    return last
  }

  private split(piece: string): void {
    const lines = withoutSeams(piece).split(piece.includes('\r') ? /[\r\n]/ : '\n')
    lines[0] = this.unfinished + lines[0]
    this.unfinished = lines.pop() ?? ''
    requireAtMost(MAX_LINE_LENGTH, this.unfinished.length, 'characters in one line')
    for (const line of lines) if (line) this.visit(line)
  }
}

export function forEachLine(bytes: Uint8Array, visit: (line: string) => void): void {
  const splitter = new LineSplitter(visit)
  splitter.push(bytes)
  splitter.end()
}

/** A coloured log has ESC, which is no sign of a binary. */
export function isText(decoded: string): boolean {
  return !/[^\P{Cc}\s]/u.test(decoded.slice(0, 512).replaceAll('\x1b', ''))
}
