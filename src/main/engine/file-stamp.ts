import { stat } from 'node:fs/promises'
import { rethrowFileError } from '../system-errors'

/** How the engine is told which capture is meant. It needs nothing else, so a new engine can take over at any time. */
export interface CaptureFile {
  path: string
  /** Size and time when the file was opened; null for a file that never changes. */
  stamp: string | null
}

export async function stampOf(path: string): Promise<{ stamp: string; modifiedAt: number; isRegular: boolean }> {
  const status = await stat(path).catch(rethrowFileError)
  return {
    stamp: `${status.size}@${status.mtimeMs}`,
    modifiedAt: Math.round(status.mtimeMs),
    isRegular: status.isFile(),
  }
}
