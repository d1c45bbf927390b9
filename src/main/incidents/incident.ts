import { createHash, randomBytes } from 'node:crypto'
import { readdirSync, readFileSync, renameSync } from 'node:fs'
import { mkdir, readdir, readFile, rm, stat, utimes, writeFile } from 'node:fs/promises'
import { basename, join, relative, resolve } from 'node:path'
import { isPhase, type Mark } from '../../core/captures/moments'
import { about, fail, type Problem, ProblemError } from '../../core/problem'
import { decodeText } from '../../core/text/decode'
import { parseJson } from '../../core/text/strings'
import { errorCode, explainFileError } from '../files/errors'
import type { CaptureFile } from '../files/read'
import { JsonFile, whenSaved } from '../storage/json-file'
import { whenFree, writeAtomically } from '../storage/write'
import { type Arrival, arrivalSchema, type Capture, type IncidentContent, incidentSchema } from './format'
import { FORMAT_VERSION, MANIFEST, NOTES, safeName, timeStamp } from './layout'

const MAX_CLOSED = 20_000
/** How long a closed capture or a deleted incident can be had back. */
export const UNDO_MS = 7 * 24 * 3600 * 1000

/** A folder of captures exactly as received, `incident.json`, which lists them, and notes. */
export class Incident {
  readonly id: string
  readonly store: CaptureStore
  private readonly file: JsonFile<IncidentContent>
  private holders = 0

  constructor(
    readonly folder: string,
    report: (problem: Problem) => void,
    private readonly changed: () => void,
  ) {
    this.id = basename(folder)
    this.file = new JsonFile(join(folder, MANIFEST), incidentSchema, FORMAT_VERSION, report)
    this.store = new CaptureStore(join(folder, 'captures'))
  }

  read(): IncidentContent {
    return this.file.read()
  }

  update(change: (content: IncidentContent) => Partial<IncidentContent>): void {
    this.file.update(change)
    this.changed()
  }

  /** No page needs to hear of this. */
  rememberView(lastView: string): void {
    if (lastView !== this.read().lastView) this.file.update(() => ({ lastView }))
  }

  whyUnusable(): string | null {
    return this.file.whyUnusable()
  }

  captures(): Capture[] {
    return this.read().captures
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

  notes(): string {
    const path = join(this.folder, NOTES)
    try {
      return decodeText(readFileSync(path))
    } catch (error) {
      if (errorCode(error) === 'ENOENT') return ''
      throw new ProblemError(about(path, explainFileError(error)))
    }
  }

  async writeNotes(text: string): Promise<void> {
    try {
      await whenFree(() => writeAtomically(join(this.folder, NOTES), text))
    } catch (error) {
      throw new ProblemError(about('Could not save the notes', explainFileError(error)))
    }
  }

  /** An id stands for content: a file opened again after it changed gets a new one, and takes the old entry's place. */
  async add(items: (Omit<Capture, 'id' | 'path' | 'stamp'> & { file: CaptureFile })[]): Promise<Capture[]> {
    const captures = items.map(({ file, ...details }) => {
      const path = details.origin === 'file' ? file.path : relative(this.folder, file.path).replaceAll('\\', '/')
      const id = createHash('sha256').update(`${path}\0${file.stamp}`).digest('hex').slice(0, 10)
      return { id, ...details, path, stamp: file.stamp }
    })
    this.put(captures)
    await whenSaved()
    for (const { origin, file } of items)
      if (origin !== 'file' && this.file.isOnDisk) await this.store.settled(file.path)
    return captures
  }

  edit(ids: string[], change: Partial<Capture>): void {
    const isEdited = isAmong(ids)
    this.update(({ captures }) => ({
      captures: captures.map((capture) => (isEdited(capture) ? { ...capture, ...change } : capture)),
    }))
  }

  /** A process has one mark of each phase, and one of any other kind for each start. */
  mark(mark: Mark): void {
    const isReplaced = (other: Mark): boolean =>
      other.kind === mark.kind && other.process === mark.process && (isPhase(mark) || other.start === mark.start)
    this.update(({ marks }) => ({ marks: [...marks.filter((other) => !isReplaced(other)), mark] }))
  }

  async close(ids: string[]): Promise<void> {
    const isClosing = isAmong(ids)
    for (const capture of this.captures().filter(isClosing)) {
      // `sweep` counts from the file's time.
      if (capture.origin !== 'file') await utimes(this.fileOf(capture).path, new Date(), new Date()).catch(() => {})
    }
    this.update(({ captures, closed }) => ({
      captures: captures.filter((capture) => !isClosing(capture)),
      closed: [...captures.filter(isClosing), ...closed].slice(0, MAX_CLOSED),
    }))
  }

  reopen(ids: string[]): void {
    this.put(this.read().closed.filter(isAmong(ids)))
  }

  /** Deletes stored captures for good, unless something is reading them all. */
  async drop(captures: Capture[]): Promise<void> {
    if (this.holders > 0 || captures.length === 0) return
    const isDropped = isAmong(captures.map(({ id }) => id))
    this.update((content) => ({ captures: content.captures.filter((capture) => !isDropped(capture)) }))
    await whenSaved()
    for (const capture of captures) await this.store.discard(this.fileOf(capture).path)
  }

  /** No capture is dropped while `work` runs. */
  async holding<Result>(work: () => Promise<Result>): Promise<Result> {
    this.holders++
    return work().finally(() => this.holders--)
  }

  /**
   * The captures that arrived whole but never got into the list. After damage to the list, that is every stored file.
   */
  async strays(): Promise<{ path: string; arrival: Arrival }[]> {
    const { captures, closed } = this.read()
    const unlisted = await this.store.unlisted(new Set([...captures, ...closed].map((c) => this.fileOf(c).path)))
    const isDamaged = unlisted.length > 0 && this.wasDamaged()
    return unlisted.flatMap(({ path, arrival }) => {
      const name = basename(path).replace(/^\w+-[\da-f]{6}-/, '')
      if (!arrival && !isDamaged) return []
      return { path, arrival: arrival ?? { name, origin: 'upload', group: 'Recovered', process: null } }
    })
  }

  /** Deletes stored files that were closed more than a week ago. */
  async sweep(): Promise<void> {
    const wanted = new Set((await this.strays()).map(({ path }) => path))
    for (const capture of this.captures()) wanted.add(this.fileOf(capture).path)
    for (const path of await this.store.paths()) {
      if (wanted.has(path) || wanted.has(path.replace(/\.\w+$/, ''))) continue
      if (Date.now() - (await stat(path)).mtimeMs <= UNDO_MS) continue
      const isIt = (capture: Capture): boolean => this.fileOf(capture).path === path
      // Asked last, since it may have been reopened meanwhile. Without the true list, nothing is known to be closed.
      if (this.captures().some(isIt) || !this.file.isOnDisk) continue
      this.file.update(({ closed }) => ({ closed: closed.filter((capture) => !isIt(capture)) }))
      await this.store.discard(path)
    }
  }

  private wasDamaged(): boolean {
    return readdirSync(this.folder).some((name) => name.includes('.damaged-'))
  }

  private put(added: Capture[]): void {
    const paths = new Set(added.map(({ path }) => path))
    this.update(({ captures, closed }) => ({
      closed: closed.filter(({ path }) => !paths.has(path)),
      captures: [...new Map([...captures, ...added].map((c) => [c.path, c])).values()],
    }))
  }
}

function isAmong(ids: string[]): (capture: Capture) => boolean {
  const set = new Set(ids)
  return ({ id }) => set.has(id)
}

const PART = '.part'
/**
 * Beside a capture from before it is whole until it is listed, so that a kill or a full disk in between loses nothing.
 */
const NOTE = '.arrival'

/** The files in an incident's `captures` folder. */
class CaptureStore {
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
