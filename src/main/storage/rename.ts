import { renameSync } from 'node:fs'
import { errorCode } from '../system-errors'

const TRIES = 20
const RETRY_MS = 25

export const sleepSync = (milliseconds: number): void =>
  void Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds)

/** On Windows a rename fails while another process has either file open, as a virus scanner does just after a write. */
export function renamePatiently(from: string, to: string): void {
  for (let tries = 1; ; tries++) {
    try {
      return renameSync(from, to)
    } catch (error) {
      if (process.platform !== 'win32' || tries === TRIES || !/^E(PERM|ACCES|BUSY)$/.test(errorCode(error))) throw error
      sleepSync(RETRY_MS)
    }
  }
}
