import { stat } from 'node:fs/promises'
import { fail } from '../../core/problem'
import { readBytes } from './read'
import { rethrowFileError } from './errors'

/** How the engine is told which capture is meant. It needs nothing else, so a new engine can take over at any time. */
export interface CaptureFile {
  path: string
  /** Size and time when the file was opened; null for a file that never changes. */
  stamp: string | null
}

export const keyOf = ({ path, stamp }: CaptureFile): string => `${path}\0${stamp}`

export async function stampOf(
  path: string,
): Promise<{ stamp: string; size: number; modifiedAt: number; isRegular: boolean }> {
  const status = await stat(path).catch(rethrowFileError)
  return {
    stamp: `${status.size}@${status.mtimeMs}`,
    size: status.size,
    modifiedAt: Math.round(status.mtimeMs),
    isRegular: status.isFile(),
  }
}

/** A file that is gone has not changed: there is nothing newer to open. */
export async function hasChanged({ path, stamp }: CaptureFile): Promise<boolean> {
  return stamp !== null && ((await stampOf(path).catch(() => null))?.stamp ?? stamp) !== stamp
}

export async function requireUnchanged(file: CaptureFile): Promise<void> {
  if (await hasChanged(file))
    fail('The file has changed since it was opened.', 'Open it again to see what it holds now.', 'file-changed')
}

export async function readUnchanged(file: CaptureFile): Promise<Uint8Array> {
  await requireUnchanged(file)
  return readBytes(file.path)
}
