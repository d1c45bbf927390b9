import { randomUUID } from 'node:crypto'
import { renameSync } from 'node:fs'
import { appendFile } from 'node:fs/promises'
import { fail } from '../../core/problem'
import { MAX_CAPTURE_BYTES, refuseAsTooLarge } from '../../core/text/limits'
import { rethrowFileError } from '../files/errors'
import { whenFree } from '../storage/write'
import type { Incident } from './incident'
import type { Incidents } from './incidents'
import { PART } from './layout'
import { writeCapture } from './store'

interface Upload {
  incident: Incident
  path: string
  name: string
}

/**
 * Files that a page has no path for. They come in parts, because Electron holds a whole request body in memory twice,
 * and Chrome streams one only over HTTP/2.
 */
export class Uploads {
  private readonly open = new Map<string, Upload & { missing: number }>()

  constructor(private readonly incidents: Incidents) {}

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
    await appendFile(upload.path + PART, part).catch(rethrowFileError)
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
