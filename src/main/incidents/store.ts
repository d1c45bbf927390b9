import { randomBytes } from 'node:crypto'
import { renameSync } from 'node:fs'
import { mkdir, readdir, readFile, rm, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { about, ProblemError } from '../../core/problem'
import { parseJson } from '../../core/text/strings'
import { whenFree } from '../storage/write'
import { explainFileError } from '../files/errors'
import { type Arrival, arrivalSchema } from './format'
import { safeName, timeStamp } from './layout'

const PART = '.part'
/** Beside a capture from before it is whole until it is listed, so that a kill or a full disk in between loses nothing. */
const NOTE = '.arrival'

/** The files in an incident's `captures` folder. */
export class CaptureStore {
  constructor(readonly folder: string) {}

  /** Returns the path. With an `arrival`, the file is found again by `unlisted` until it is `settled`. */
  async save(name: string, bytes: Uint8Array, arrival?: Arrival): Promise<string> {
    const path = join(this.folder, `${timeStamp(Date.now())}-${randomBytes(3).toString('hex')}-${safeName(name)}`)
    try {
      await mkdir(this.folder, { recursive: true, mode: 0o700 })
      if (arrival) await writeFile(path + NOTE, JSON.stringify(arrival), { mode: 0o600 })
      await writeFile(path + PART, bytes, { mode: 0o600, flush: true })
      await whenFree(() => renameSync(path + PART, path))
    } catch (error) {
      await this.discard(path).catch(() => {})
      throw new ProblemError({
        ...about(`Could not save it in ${this.folder}`, explainFileError(error)),
        code: 'not-saved',
      })
    }
    return path
  }

  async settled(path: string): Promise<void> {
    await rm(path + NOTE, { force: true })
  }

  async discard(path: string): Promise<void> {
    for (const ending of [NOTE, PART, '']) await rm(path + ending, { force: true })
  }

  async paths(): Promise<string[]> {
    return (await readdir(this.folder).catch(() => [])).map((name) => join(this.folder, name))
  }

  /** The whole files that are not among `listed`, each with its note if it has one. */
  async unlisted(listed: Set<string>): Promise<{ path: string; arrival?: Arrival }[]> {
    const all = new Set(await this.paths())
    const found: { path: string; arrival?: Arrival }[] = []
    for (const path of all) {
      if (listed.has(path) || path.endsWith(PART) || path.endsWith(NOTE)) continue
      const note = all.has(path + NOTE) ? await readFile(path + NOTE, 'utf8').catch(() => '') : ''
      found.push({ path, arrival: arrivalSchema.safeParse(parseJson(note)).data })
    }
    return found
  }
}
