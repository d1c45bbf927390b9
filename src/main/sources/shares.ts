// Merges many files on several threads. Each takes a run of them, so samples keep their order.
import { readFileSync, statSync } from 'node:fs'
import { availableParallelism } from 'node:os'
import { LARGEST_FILE, mergeShare, type Sum } from './share'

/** A thread takes about as long to start as these take to read. */
const HEAD_START_BYTES = 1.5 * 2 ** 20
const LEAST_SHARE = { files: 8, bytes: 2 << 20 }
const MOST_THREADS = 4

/** Null if they are too few to be worth it, or are not all profiles of one kind. `entry` is the built `share-thread.ts`. */
export async function sumInShares(paths: string[], entry: string): Promise<Sum | null> {
  const sizes = paths.length < 2 * LEAST_SHARE.files ? [] : paths.map(sizeOf)
  const bytes = sizes.reduce((sum, size) => sum + size, 0)
  if (!(bytes >= 2 * LEAST_SHARE.bytes)) return null
  const threads = Math.min(
    availableParallelism(),
    MOST_THREADS,
    paths.length / LEAST_SHARE.files,
    bytes / LEAST_SHARE.bytes,
  )
  const [own, ...others] = divide(paths, sizes, hasMemoryLimit() ? 1 : Math.floor(threads))
  const aside = await Promise.all(others.map((share) => startThread(entry, share)))
  try {
    const share = mergeShare(own, false)
    if (!share) return null
    for (const thread of aside) {
      const sum = await thread.sum
      if (!sum || !share.merge.addPart(sum.profile)) return null
      share.warnings.push(...sum.warnings)
    }
    return { profile: share.merge.finish(), warnings: share.warnings }
  } finally {
    for (const { stop } of aside) stop()
  }
}

/** NaN for anything but a file that can be read whole, and again. */
function sizeOf(path: string): number {
  try {
    const status = statSync(path)
    return path !== '-' && status.isFile() && status.size <= LARGEST_FILE ? status.size : NaN
  } catch {
    return NaN
  }
}

/** Into at most `count` runs that will be done at about the same time. */
function divide(paths: string[], sizes: number[], count: number): string[][] {
  const total = sizes.reduce((sum, size) => sum + size) - HEAD_START_BYTES
  const shares = Array.from({ length: count }, (): string[] => [])
  let before = -HEAD_START_BYTES
  paths.forEach((path, i) => {
    shares[Math.min(Math.floor((Math.max(before, 0) * count) / total), count - 1)].push(path)
    before += sizes[i]
  })
  return shares.filter((share) => share.length > 0)
}

/** Under `ulimit -v` or `-d`, a thread that finds no room ends the whole process. Only Linux enforces them. */
function hasMemoryLimit(): boolean {
  try {
    return /^Max (address space|data size) +\d/m.test(readFileSync('/proc/self/limits', 'latin1'))
  } catch {
    return false
  }
}

async function startThread(entry: string, paths: string[]): Promise<{ sum: Promise<Sum | null>; stop: () => void }> {
  const { Worker } = await import('node:worker_threads')
  try {
    const worker = new Worker(entry, { workerData: paths })
    const sum = new Promise<Sum | null>((resolve) =>
      worker
        .once('message', resolve)
        .once('error', () => resolve(null))
        .once('exit', () => resolve(null)),
    )
    return { sum, stop: () => void worker.terminate() }
  } catch {
    return { sum: Promise.resolve(null), stop: () => {} }
  }
}
