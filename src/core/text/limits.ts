// What profdesk refuses to read. Each limit is far above real use; docs/limits.md lists them.
import { fail } from '../problem'
import { withCommas } from './units'

/** For a file, a response or an upload, packed or unpacked. Electron allows no buffer of 2 GiB. */
export const MAX_CAPTURE_BYTES = 2 ** 31 - 2 ** 21
export const MAX_ARCHIVE_BYTES = 16 * 2 ** 30
export const MAX_ARCHIVE_MEMBERS = 50_000
export const MAX_FOLDER_DEPTH = 4
/** One field of a log may hold a whole dump, which Go cuts at 64 MB. */
export const MAX_LINE_LENGTH = 1 << 27
/** Benchmark results are not looked for in a larger text. */
export const MAX_RESULTS_BYTES = 128 << 20
export const MAX_STACK_DEPTH = 1_000_000

/** Profiles unpack to some 5 times their size, and dumps to some 50. Deflate allows 1,000. */
const MAX_PACKING = 100
const ALWAYS_UNPACKED_BYTES = 256 << 20

export const unpackingLimit = (packedBytes: number, ceiling = MAX_CAPTURE_BYTES): number =>
  Math.min(ceiling, Math.max(ALWAYS_UNPACKED_BYTES, packedBytes * MAX_PACKING))

export function refuseAsTooLarge(): never {
  fail('It holds more than 2 GB, which is more than profdesk reads.', 'Capture a shorter period, or shorten the text.')
}

export function refuseAsTooDeep(): never {
  fail(`It is more than ${MAX_FOLDER_DEPTH} folders deep. Open that folder by itself.`)
}

export function refuseArchive(): never {
  fail('The archive is larger than profdesk will unpack.', 'Unpack it, and open the folder that has the profiles.')
}

export function refuseUnpacking(packedBytes: number): never {
  if (unpackingLimit(packedBytes) === MAX_CAPTURE_BYTES) refuseAsTooLarge()
  fail(
    `It unpacks to more than ${MAX_PACKING} times its size, which no profile does.`,
    'If you trust it, unpack it yourself and open that.',
  )
}

export function requireAtMost(limit: number, count: number, what: string): void {
  if (count > limit)
    fail(
      `It has more than ${withCommas(limit)} ${what}, which is more than profdesk reads.`,
      'No Go program writes that. Check where the file came from.',
    )
}
