import { createHash, randomBytes } from 'node:crypto'
import { mkdir, readdir, rm, stat, utimes, writeFile } from 'node:fs/promises'
import { join, relative, resolve } from 'node:path'
import { z } from 'zod'
import { CAPTURE_KINDS } from '../../core/captures/summary'
import { about, fail, type Problem, ProblemError } from '../../core/problem'
import type { CaptureFile } from '../engine/file-stamp'
import { JsonFile } from '../storage/json-file'
import { explainFileError } from '../system-errors'

const MAX_CLOSED = 2000
const CLOSED_CAPTURES_KEPT_MS = 7 * 24 * 3600 * 1000

const captureSchema = z.looseObject({
  id: z.string(),
  name: z.string(),
  kind: z.enum(CAPTURE_KINDS),
  /** Only a `file` is referenced where it lies; the rest are stored in the incident's folder. */
  origin: z.enum(['file', 'upload', 'target', 'sample']),
  /** The heading that it is listed under; empty for loose files. */
  group: z.string(),
  /** The address that it came from, if known. */
  process: z.string().nullable(),
  /** Milliseconds since 1970. */
  time: z.number().nullable(),
  /** Of the goroutines in a text dump. It orders dumps that have no time. */
  highestId: z.number().optional(),
  /** Absolute for a referenced file, else relative to the incident's folder. */
  path: z.string(),
  stamp: z.string().nullable(),
})

export type Capture = z.infer<z.ZodObject<typeof captureSchema.shape>>

const incidentSchema = z.looseObject({
  version: z.literal(1),
  captures: z.array(captureSchema).default([]),
  /** Latest first. They can be reopened until `sweep` deletes them. */
  closed: z.array(captureSchema).default([]),
})

/** A folder of captures exactly as received, and `incident.json`, which lists them. */
export class Incident {
  private readonly file: JsonFile<z.infer<typeof incidentSchema>>
  private readonly storeFolder: string

  constructor(
    private readonly folder: string,
    report: (problem: Problem) => void,
    private readonly changed: () => void,
  ) {
    this.file = new JsonFile(join(folder, 'incident.json'), incidentSchema, 1, report)
    this.storeFolder = join(folder, 'captures')
  }

  captures(): Capture[] {
    return this.file.read().captures
  }

  closed(): Capture[] {
    return this.file.read().closed
  }

  capture(id: string): Capture {
    return (
      this.captures().find((capture) => capture.id === id) ??
      fail('This capture is no longer open.', 'Pick another from the list.')
    )
  }

  fileOf({ path, stamp }: Capture): CaptureFile {
    return { path: resolve(this.folder, path), stamp }
  }

  /** An id stands for content: a file opened again after it changed gets a new one, and takes the old entry's place. */
  add(details: Omit<Capture, 'id' | 'path' | 'stamp'>, file: CaptureFile): Capture {
    const path = details.origin === 'file' ? file.path : relative(this.folder, file.path).replaceAll('\\', '/')
    const id = createHash('sha256').update(`${path}\0${file.stamp}`).digest('hex').slice(0, 10)
    const capture = { id, ...details, path, stamp: file.stamp }
    this.put([capture])
    return capture
  }

  /** Saves bytes in the incident's folder and returns the path. They become a capture only through `add`. */
  async store(name: string, bytes: Uint8Array): Promise<string> {
    const moment = new Date().toISOString().replace(/[-:]|\.\d+/g, '')
    const path = join(
      this.storeFolder,
      `${moment}-${randomBytes(3).toString('hex')}-${name.replace(/[^\w.-]+/g, '_').slice(-80)}`,
    )
    try {
      await mkdir(this.storeFolder, { recursive: true, mode: 0o700 })
      await writeFile(path, bytes, { mode: 0o600, flush: true })
    } catch (error) {
      throw new ProblemError(about(`Could not save it in ${this.storeFolder}`, explainFileError(error)))
    }
    return path
  }

  async discard(path: string): Promise<void> {
    await rm(path, { force: true })
  }

  async close(ids: string[]): Promise<void> {
    const closing = this.captures().filter(({ id }) => ids.includes(id))
    for (const capture of closing) {
      // `sweep` counts from the file's time.
      if (capture.origin !== 'file') await utimes(this.fileOf(capture).path, new Date(), new Date()).catch(() => {})
    }
    this.file.update(({ captures, closed }) => ({
      captures: captures.filter(({ id }) => !ids.includes(id)),
      closed: [...closing, ...closed].slice(0, MAX_CLOSED),
    }))
    this.changed()
  }

  reopen(ids: string[]): void {
    this.put(this.closed().filter(({ id }) => ids.includes(id)))
  }

  /** Deletes stored files that were closed more than a week ago. */
  async sweep(): Promise<void> {
    this.file.read() // Sets a damaged list aside, after which any stored file may still be wanted.
    if ((await readdir(this.folder)).some((name) => name.includes('.damaged-'))) return
    for (const path of (await readdir(this.storeFolder)).map((name) => join(this.storeFolder, name))) {
      if (Date.now() - (await stat(path)).mtimeMs <= CLOSED_CAPTURES_KEPT_MS) continue
      const isIt = (capture: Capture): boolean => this.fileOf(capture).path === path
      // Asked last, since it may have been reopened meanwhile. Without the true list, nothing is known to be closed.
      if (this.captures().some(isIt) || !this.file.isOnDisk) continue
      this.file.update(({ closed }) => ({ closed: closed.filter((capture) => !isIt(capture)) }))
      await this.discard(path)
    }
  }

  private put(added: Capture[]): void {
    this.file.update(({ captures, closed }) => ({
      closed: closed.filter(({ path }) => !added.some((capture) => capture.path === path)),
      captures: [...new Map([...captures, ...added].map((c) => [c.path, c])).values()],
    }))
    this.changed()
  }
}
