import { getBOMEncoding, legacyHookDecode } from '@exodus/bytes/encoding-lite.js'
import { MAX_LINE_LENGTH, requireAtMost } from './limits'

/** A JavaScript string ends near 512 MB, so large text is decoded in pieces. */
const PIECE_BYTES = 1 << 16

/** The WHATWG "decode" algorithm: UTF-8, unless a byte-order mark says UTF-16. */
export const decodeText = (bytes: Uint8Array): string => withoutZeros(legacyHookDecode(bytes))

/**
 * Removes what no line of text holds: zeros, and byte-order marks after the first. Log rotation leaves runs of zeros,
 * and Windows PowerShell's `>>` appends UTF-16 whatever the file has, with a zero beside each ASCII letter.
 */
function withoutZeros(text: string): string {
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
    this.decoder ??= new TextDecoder(getBOMEncoding(bytes) ?? 'utf-8')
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
    const lines = withoutZeros(piece).split(piece.includes('\r') ? /[\r\n]/ : '\n')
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

export function allLines(bytes: Uint8Array): string[] {
  const lines: string[] = []
  forEachLine(bytes, (line) => lines.push(line))
  return lines
}

/** Whether the start of decoded bytes has no control characters. ESC is allowed, since a coloured log has it. */
export function isText(decoded: string): boolean {
  return !/[^\P{Cc}\s]/u.test(decoded.slice(0, 512).replaceAll('\x1b', ''))
}
