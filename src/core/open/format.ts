// What a format is, and how bytes in memory are read as one. `main/files/content.ts` does the same for files and pipes.
import type { Content } from '../captures/content'
import type { Summary } from '../captures/summary'
import type { CaptureInfo } from '../incident/info'

/** `detect` sees at most this much of the start of a file, after gunzipping. */
export const HEAD_BYTES = 1 << 16

/** Takes a file in pieces of any size, and keeps only what it needs of them. */
export interface StreamReader<Result> {
  push(chunk: Uint8Array): void
  /** `cutShort` is given if the file ended too soon. It is a warning for the result. */
  finish(cutShort?: string): Result | null
}

export interface StreamOptions {
  /** How many characters of goroutines' own text to keep, beyond the first few of each group. */
  textBudget?: number
}

/** Gives the bytes at an offset. There are fewer than `length` at the end of the file. */
export type ReadAt = (offset: number, length: number) => Uint8Array

/**
 * The ways to read a format. A reader gives null if the file turns out to be something else, and the next format is tried.
 * It fails if the file is of this format and damaged.
 */
export type Reader<Result> =
  /** The file is in memory, gunzipped. A file of more than `maxBytes` is not of this format. */
  | { whole(bytes: Uint8Array): Result | null; maxBytes?: number }
  /** The file may be of any size, gzipped, or a pipe. */
  | { stream(options: StreamOptions): StreamReader<Result> }
  /** The file may be of any size, and only what is asked for is read. It is never gzipped. */
  | { seek(readAt: ReadAt): Result | null }
  /** The file may be of any size, and compressed. Its start says all that is known until a view reads the rest. */
  | { start(head: Uint8Array): Result }

/** One entry of the table in `formats.ts`. */
export interface Format<Result extends Content = Content> {
  /** Whether a file that starts with these bytes may be of this format. It must be quick, and never goes by a name. */
  detect(head: Uint8Array): boolean
  /** The start of a file may not show the format, so it is also tried in its turn on a file that it did not detect. */
  isFallback?: boolean
  read: Reader<Result>
  /** The first view of a capture waits for this, so it must be quick. */
  summarize(content: Result): Summary
  /** What timelines, findings and exports keep of it. Without this, they keep nothing. */
  inspect?(content: Result, summary: Summary): Partial<CaptureInfo>
  /** Roughly how much memory the content holds, with what reports derive from it. The engine's cache goes by this. */
  memoryBytes(content: Result): number
}

/** A content, with the format that it was read as. */
export type ReadContent = Content & { format: Format }

export const summaryOf = (content: ReadContent): Summary => content.format.summarize(content)

export function infoOf(content: ReadContent): CaptureInfo {
  const summary = summaryOf(content)
  const metrics = { isDated: summary.time !== null }
  return { summary, metrics, labels: new Map(), files: [], ...content.format.inspect?.(content, summary) }
}

/** Reads bytes in memory as one format. It returns null if they are not of that format. */
export function readAs({ read }: Format, bytes: Uint8Array, options: StreamOptions): Content | null {
  if ('seek' in read) return read.seek((offset, length) => bytes.subarray(offset, offset + length))
  if ('start' in read) return read.start(bytes.subarray(0, HEAD_BYTES))
  if ('whole' in read) return read.whole(bytes)
  const reader = read.stream(options)
  reader.push(bytes)
  return reader.finish()
}
