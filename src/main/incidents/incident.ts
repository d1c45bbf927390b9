import { createHash } from 'node:crypto'
import { existsSync, readFileSync } from 'node:fs'
import { stat, utimes } from 'node:fs/promises'
import { basename, join, relative, resolve } from 'node:path'
import type { Stated } from '../../core/captures/content'
import { isOf } from '../../core/captures/kinds'
import { isPhase, type Mark, processOf } from '../../core/captures/moments'
import { type ModuleVersion, modulesInFields, spellModule } from '../../core/go/modules'
import { groupBy } from '../../core/group'
import { about, fail, type Problem, ProblemError } from '../../core/problem'
import { decodeText } from '../../core/text/decode'
import { errorCode, explainFileError } from '../files/errors'
import type { CaptureFile } from '../files/read'
import { JsonFile, whenSaved } from '../storage/json-file'
import { whenFree, writeAtomically } from '../storage/write'
import { type Arrival, type Capture, type IncidentContent, incidentSchema } from './format'
import { Holds } from './holds'
import { CAPTURES, FORMAT_VERSION, MANIFEST, NOTES } from './layout'
import { CaptureStore } from './store'

const MAX_CLOSED = 20_000
/** How long a closed capture or a deleted incident can be had back. */
export const UNDO_MS = 7 * 24 * 3600 * 1000

/** A folder of captures exactly as received, `incident.json`, which lists them, and notes. */
export class Incident {
  readonly id: string
  readonly store: CaptureStore
  readonly holds: Holds
  private readonly file: JsonFile<IncidentContent>
  private shown: { key: string; release: () => void } | null = null

  constructor(
    readonly folder: string,
    report: (problem: Problem) => void,
    private readonly changed: () => void,
  ) {
    this.id = basename(folder)
    this.file = new JsonFile(join(folder, MANIFEST), incidentSchema, FORMAT_VERSION, report)
    this.store = new CaptureStore(join(folder, CAPTURES))
    this.holds = new Holds(folder)
  }

  read(): IncidentContent {
    return this.file.read()
  }

  /** Any change restores an incident that was deleted, as by another instance, since somebody still works in it. */
  update(change: (content: IncidentContent) => Partial<IncidentContent>): void {
    this.file.update((content) => ({ deletedAt: null, ...change(content) }))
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

  pathOf({ path }: Capture): string {
    return resolve(this.folder, path)
  }

  fileOf(capture: Capture): CaptureFile {
    return {
      path: this.pathOf(capture),
      stamp: capture.stamp,
      mainModule: this.read().fields.mainModule,
      inUse: capture.inUse,
    }
  }

  /** Records what the user has said about some captures. The main module holds for the whole incident. */
  state(captures: Capture[], { mainModule, inUse }: Stated): void {
    if (mainModule) this.update(({ fields }) => ({ fields: { ...fields, mainModule } }))
    if (inUse)
      this.edit(
        captures.filter(isOf('heap')).map(({ id }) => id),
        { inUse },
      )
  }

  /** The versions of modules that the user or a binary has given. */
  modules(): ModuleVersion[] {
    const { modules = [], fields } = this.read()
    return [...modules, ...modulesInFields(fields)]
  }

  addModule(added: ModuleVersion): void {
    this.update(({ modules = [] }) => ({
      modules: [added, ...modules.filter((each) => spellModule(each) !== spellModule(added))],
    }))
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
    if (this.read().deletedAt !== null) this.update(() => ({}))
    try {
      await whenFree(() => writeAtomically(join(this.folder, NOTES), text))
    } catch (error) {
      throw new ProblemError(about('Could not save the notes', explainFileError(error)))
    }
  }

  /**
   * An id stands for content: a file opened again after it changed gets a new one, and takes the old entry's place. With
   * `areStrays`, a file that has been listed or removed meanwhile is left as it is.
   */
  async add(
    items: (Omit<Capture, 'id' | 'path' | 'stamp'> & { file: CaptureFile })[],
    areStrays = false,
  ): Promise<Capture[]> {
    const captures = items.map(({ file, ...details }) => {
      const path = details.origin === 'file' ? file.path : relative(this.folder, file.path).replaceAll('\\', '/')
      const id = createHash('sha256').update(`${path}\0${file.stamp}`).digest('hex').slice(0, 10)
      return { id, ...details, path, stamp: file.stamp }
    })
    const isStray = (capture: Capture, content: IncidentContent): boolean =>
      ![...content.captures, ...content.closed].some(({ path }) => path === capture.path) &&
      existsSync(this.pathOf(capture))
    this.update((content) =>
      withCaptures(content, areStrays ? captures.filter((each) => isStray(each, content)) : captures),
    )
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
      if (capture.origin !== 'file') await utimes(this.pathOf(capture), new Date(), new Date()).catch(() => {})
    }
    this.update(({ captures, closed }) => ({
      captures: captures.filter((capture) => !isClosing(capture)),
      closed: [...captures.filter(isClosing), ...closed].slice(0, MAX_CLOSED),
    }))
  }

  reopen(ids: string[]): void {
    this.update((content) => withCaptures(content, content.closed.filter(isAmong(ids))))
  }

  /**
   * Deletes stored captures for good, and resolves to whether it did. It does not if any of them is held. A recorded one is
   * counted in `thinned`.
   */
  async drop(captures: Capture[]): Promise<boolean> {
    const isHeld = (): boolean => captures.map(({ id }) => id).some(this.holds.current())
    if (captures.length === 0 || isHeld()) return false
    const isDropped = isAmong(captures.map(({ id }) => id))
    this.update((content) => ({
      captures: content.captures.filter((capture) => !isDropped(capture)),
      thinned: countThinned(content.thinned, captures, 1),
    }))
    await whenSaved()
    // Whoever read the list before that change had taken its hold by then. And a list that is not on disk still has them.
    if (isHeld() || !this.file.isOnDisk) {
      this.update((content) => ({
        ...withCaptures(content, captures),
        thinned: countThinned(content.thinned, captures, -1),
      }))
      return false
    }
    for (const capture of captures) await this.store.discard(this.pathOf(capture))
    return true
  }

  /** No instance drops a capture while `work` runs. */
  holding<Result>(work: () => Promise<Result>): Promise<Result> {
    const release = this.holds.take(null)
    return work().finally(release)
  }

  /** Holds the captures that are on screen, until others are. */
  show(captures: Capture[]): void {
    const ids = captures.flatMap(({ id, isRecorded }) => (isRecorded ? id : []))
    if (ids.join() === (this.shown?.key ?? '')) return
    this.shown?.release()
    this.shown = ids.length > 0 ? { key: ids.join(), release: this.holds.take(ids) } : null
  }

  /** The stored files that the list lacks, as after a kill, a full disk, damage to the list or a restored backup. */
  strays(): Promise<{ path: string; arrival: Arrival }[]> {
    const { captures, closed } = this.read()
    return this.store.unlisted(new Set([...captures, ...closed].map((capture) => this.pathOf(capture))))
  }

  /** Deletes the stored files that the user closed more than a week ago. */
  async sweep(): Promise<void> {
    const limit = Date.now() - UNDO_MS
    for (const capture of this.read().closed.filter(({ origin }) => origin !== 'file')) {
      const { path } = this.fileOf(capture)
      const closedAt = (await stat(path).catch(() => null))?.mtimeMs ?? 0
      // This is asked last, since it may have been reopened meanwhile. Without the true list, nothing is known to be closed.
      const isIt = (other: Capture): boolean => other.path === capture.path
      if (closedAt >= limit || !this.read().closed.some(isIt) || !this.file.isOnDisk) continue
      // The file goes first, since one that outlived its entry would be recovered.
      await this.store.discard(path)
      this.file.update(({ closed }) => ({ closed: closed.filter((other) => !isIt(other)) }))
    }
    await this.store.removeCutFiles(limit)
  }
}

/** Lists captures as open, in place of any entries with their paths. */
export function withCaptures(
  { captures, closed }: IncidentContent,
  added: Capture[],
): Pick<IncidentContent, 'captures' | 'closed'> {
  const paths = new Set(added.map(({ path }) => path))
  return {
    closed: closed.filter(({ path }) => !paths.has(path)),
    captures: [...new Map([...captures, ...added].map((capture) => [capture.path, capture])).values()],
  }
}

function countThinned(
  thinned: IncidentContent['thinned'],
  dropped: Capture[],
  sign: 1 | -1,
): IncidentContent['thinned'] {
  const counts = new Map(thinned.map((each) => [each.process, each]))
  for (const [process, own] of groupBy(
    dropped.filter(({ isRecorded }) => isRecorded),
    processOf,
  )) {
    const { rounds = 0, captures = 0 } = counts.get(process) ?? {}
    const ownRounds = new Set(own.map(({ round }) => round)).size
    counts.set(process, { process, rounds: rounds + sign * ownRounds, captures: captures + sign * own.length })
  }
  return [...counts.values()].filter(({ captures }) => captures > 0)
}

function isAmong(ids: string[]): (capture: Capture) => boolean {
  const set = new Set(ids)
  return ({ id }) => set.has(id)
}
