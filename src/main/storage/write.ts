import * as fs from 'node:fs'
import { dirname } from 'node:path'
import { setTimeout as delay } from 'node:timers/promises'
import { lockSync } from 'proper-lockfile'
import writeFileAtomic from 'write-file-atomic'
import { errorCode } from '../files/errors'

/** A lock is held for one small write. After this long its holder is taken for dead. */
const STALE_LOCK_MS = 5000
const RETRY_MS = 10

// Node ignores this signal, so that a write past `ulimit -f` fails like any other. Both libraries would make it fatal again.
process.on('SIGXFSZ', () => {})

/** Replaces a file so that a reader sees the old content or the new, never a part. */
export function replaceFile(path: string, content: string | Uint8Array, mode?: number): void {
  // The library makes one write call and ignores its count, so on a full disk it would put a part in place. Node's own throws.
  writeFileAtomic.sync(path, '', { mode, tmpfileCreated: (temporary) => fs.writeFileSync(temporary, content) })
}

/** Replaces a file of the user's data, which only they may read. */
export function writeAtomically(path: string, text: string): void {
  fs.mkdirSync(dirname(path), { recursive: true, mode: 0o700 })
  replaceFile(path, text, 0o600)
}

/** Runs `work` while no other process does so for the same path. It throws ELOCKED rather than wait: see `whenFree`. */
export function withLock<Result>(path: string, work: () => Result): Result {
  // The lock is a folder. One that an earlier release left behind is a file, and must be removable too.
  const rmdirSync = (lock: string): void => fs.rmSync(lock, { recursive: true })
  // A lock from before the clock was set back is dated in the future, and is stale too.
  const statSync = (lock: string): { mtime: Date } => {
    const { mtime } = fs.statSync(lock)
    return { mtime: +mtime > Date.now() + STALE_LOCK_MS ? new Date(0) : mtime }
  }
  const release = lockSync(path, { realpath: false, stale: STALE_LOCK_MS, fs: { ...fs, rmdirSync, statSync } })
  try {
    return work()
  } finally {
    release()
  }
}

/**
 * Runs `work` at once, and again while another process has its file, without blocking in between. That is a lock, or on
 * Windows any open handle, as a virus scanner has just after a write.
 */
export async function whenFree<Result>(work: () => Result): Promise<Result> {
  const busy = process.platform === 'win32' ? /^E(LOCKED|PERM|ACCES|BUSY)$/ : /^ELOCKED$/
  for (const deadline = Date.now() + 2 * STALE_LOCK_MS; ; await delay(RETRY_MS))
    try {
      return work()
    } catch (error) {
      if (!busy.test(errorCode(error)) || Date.now() > deadline) throw error
    }
}
