import { randomBytes } from 'node:crypto'
import { renameSync } from 'node:fs'
import { mkdir, readdir, readFile, rm, stat, writeFile } from 'node:fs/promises'
import { basename, dirname, join } from 'node:path'
import { about, ProblemError } from '../../core/problem'
import { explainFileError } from '../files/errors'
import { whenFree } from '../storage/write'
import { type Arrival, arrivalOf } from './format'
import { ARRIVAL, isWorkFile, PART, safeName, timeStamp } from './layout'

/** The files in an incident's `captures` folder. A file has its name only once it is whole. */
export class CaptureStore {
  constructor(readonly folder: string) {}

  newPath(name: string): string {
    // No whole file may end as a cut one or a note does.
    const ending = name.endsWith(PART) || name.endsWith(ARRIVAL) ? '_' : ''
    return join(this.folder, `${timeStamp(Date.now())}-${randomBytes(3).toString('hex')}-${safeName(name + ending)}`)
  }

  /** Returns the path. An `arrival` is kept beside the file until that is `settled`. */
  async save(name: string, content: Uint8Array | AsyncIterable<Uint8Array>, arrival?: Arrival): Promise<string> {
    const path = this.newPath(name)
    await writeCapture(path, content, arrival)
    return path
  }

  async settled(path: string): Promise<void> {
    await rm(path + ARRIVAL, { force: true })
  }

  async discard(path: string): Promise<void> {
    for (const ending of ['', PART, ARRIVAL]) await rm(path + ending, { force: true })
  }

  /** The whole files that are not among `listed`. */
  async unlisted(listed: Set<string>): Promise<{ path: string; arrival: Arrival }[]> {
    const found: { path: string; arrival: Arrival }[] = []
    for (const path of await this.paths()) {
      if (listed.has(path) || isWorkFile(basename(path))) continue
      found.push({ path, arrival: arrivalOf(basename(path), await readFile(path + ARRIVAL, 'utf8').catch(() => '')) })
    }
    return found
  }

  /** Whether a capture has arrived after a time, and is not yet listed. */
  async hasArrivalAfter(time: number): Promise<boolean> {
    for (const path of await this.paths()) if (path.endsWith(ARRIVAL) && (await stat(path)).mtimeMs > time) return true
    return false
  }

  /** Removes the cut files from before a time, and the notes that have no capture. */
  async removeCutFiles(time: number): Promise<void> {
    const paths = new Set(await this.paths())
    for (const path of paths) {
      const isCut = isWorkFile(basename(path)) && (path.endsWith(PART) || !paths.has(path.slice(0, -ARRIVAL.length)))
      if (isCut && (await stat(path)).mtimeMs < time) await rm(path, { force: true })
    }
  }

  private async paths(): Promise<string[]> {
    const entries = await readdir(this.folder, { recursive: true, withFileTypes: true }).catch(() => [])
    return entries.flatMap((entry) =>
      entry.isFile() && !entry.name.startsWith('.') ? join(entry.parentPath, entry.name) : [],
    )
  }
}

/** Writes a file of an incident whole or not at all. A `ProblemError` from `content` passes through as it is. */
export async function writeCapture(
  path: string,
  content: Uint8Array | AsyncIterable<Uint8Array>,
  arrival?: Arrival,
): Promise<void> {
  try {
    await mkdir(dirname(path), { recursive: true, mode: 0o700 })
    if (arrival) await writeFile(path + ARRIVAL, JSON.stringify(arrival), { mode: 0o600 })
    await writeFile(path + PART, content, { mode: 0o600, flush: true })
    await whenFree(() => renameSync(path + PART, path))
  } catch (error) {
    for (const ending of [PART, ARRIVAL]) await rm(path + ending, { force: true }).catch(() => {})
    if (error instanceof ProblemError) throw error
    throw new ProblemError({
      ...about(`Could not save it in ${dirname(path)}`, explainFileError(error)),
      code: 'not-saved',
    })
  }
}
