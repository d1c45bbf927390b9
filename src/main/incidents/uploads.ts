import { randomUUID } from 'node:crypto'
import { renameSync } from 'node:fs'
import { appendFile, mkdir, readdir, rm, stat } from 'node:fs/promises'
import { join } from 'node:path'
import { memoryKindOf } from '../../core/heap/files'
import { fail } from '../../core/problem'
import { MAX_CAPTURE_BYTES, refuseAsTooLarge } from '../../core/text/limits'
import { rethrowFileError } from '../files/errors'
import { whenFree } from '../storage/write'
import type { Incident } from './incident'
import type { Incidents } from './incidents'
import { PART } from './layout'
import { writeCapture } from './store'

export interface Upload {
  incident: Incident
  path: string
  name: string
  /** It is a heap dump or a core. It lies outside the incident, and whoever finishes it must remove it. */
  isMemory?: boolean
}

/** An upload that has not grown for this long was interrupted. */
const ABANDONED_MS = 10 * 60_000

/**
 * Files that a page has no path for. They come in parts, because Electron holds a whole request body in memory twice,
 * and Chrome streams one only over HTTP/2.
 */
export class Uploads {
  private readonly open = new Map<string, Upload & { missing: number }>()

  constructor(
    private readonly incidents: Incidents,
    private readonly memoryFolder: string,
  ) {
    void this.sweep()
    setInterval(() => void this.sweep(), ABANDONED_MS).unref()
  }

  async begin(name: string, size: number): Promise<string> {
    if (size > MAX_CAPTURE_BYTES) refuseAsTooLarge()
    const id = randomUUID()
    const incident = this.incidents.current
    const path = incident.store.newPath(name)
    await writeCapture(path + PART, new Uint8Array())
    this.open.set(id, { incident, path, name, missing: size })
    return id
  }

  async append(id: string, part: Uint8Array): Promise<void> {
    const upload = this.open.get(id)
    if (!upload || (upload.missing -= part.length) < 0) interrupted()
    if (upload.isMemory === undefined && (upload.isMemory = memoryKindOf(part) !== null)) {
      await rm(upload.path + PART)
      await mkdir(this.memoryFolder, { recursive: true, mode: 0o700 }).catch(rethrowFileError)
      upload.path = join(this.memoryFolder, id)
    }
    await appendFile(upload.path + PART, part, { mode: 0o600 }).catch(rethrowFileError)
  }

  /** Removes the dumps and cores that an interrupted upload or a killed instance has left. */
  private async sweep(): Promise<void> {
    for (const name of await readdir(this.memoryFolder).catch((): string[] => [])) {
      const path = join(this.memoryFolder, name)
      const { mtimeMs } = await stat(path).catch(() => ({ mtimeMs: Infinity }))
      if (Date.now() - mtimeMs > ABANDONED_MS) await rm(path, { force: true }).catch(() => {})
    }
  }

  async finish(id: string): Promise<Upload> {
    const upload = this.open.get(id)
    this.open.delete(id)
    if (upload?.missing !== 0) interrupted()
    await whenFree(() => renameSync(upload.path + PART, upload.path)).catch(rethrowFileError)
    return upload
  }
}

function interrupted(): never {
  fail('The file was only partly received.', 'Open it again.')
}
