import { readFileSync, rmSync, statSync, writeFileSync } from 'node:fs'
import { errorCode } from '../system-errors'
import { sleepSync } from './rename'

/** A lock is held for one small write. After this long its holder is taken for dead, whoever has its pid now. */
const STALE_MS = 10_000
/** Its holder makes the file, and then writes the pid. */
const UNSIGNED_MS = 500
const RETRY_MS = 3

function isAlive(pid: number): boolean {
  try {
    return process.kill(pid, 0)
  } catch (error) {
    return errorCode(error) === 'EPERM'
  }
}

/** Runs `work` while no other process does so for the same path. A killed holder's lock is taken over. */
export function withLock<Result>(path: string, work: () => Result): Result {
  const lock = `${path}.lock`
  while (!acquire(lock)) {
    if (isAbandoned(lock)) rmSync(lock, { force: true })
    else sleepSync(RETRY_MS)
  }
  try {
    return work()
  } finally {
    rmSync(lock, { force: true })
  }
}

function acquire(lock: string): boolean {
  try {
    writeFileSync(lock, String(process.pid), { flag: 'wx', mode: 0o600 })
    return true
  } catch (error) {
    if (errorCode(error) === 'EEXIST') return false
    // A full disk takes the name but not the pid.
    rmSync(lock, { force: true })
    throw error
  }
}

function isAbandoned(lock: string): boolean {
  try {
    const pid = Number(readFileSync(lock, 'utf8'))
    const age = Math.abs(Date.now() - statSync(lock).mtimeMs)
    if (!pid) return age > UNSIGNED_MS
    // Read again: its holder may have let go and ended, and another taken it, since the first look.
    return age > STALE_MS || (!isAlive(pid) && Number(readFileSync(lock, 'utf8')) === pid)
  } catch (error) {
    if (errorCode(error) === 'ENOENT') return false
    throw error
  }
}
