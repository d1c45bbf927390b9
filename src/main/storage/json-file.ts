import { mkdirSync, readFileSync, renameSync, statSync } from 'node:fs'
import { dirname } from 'node:path'
import type { z } from 'zod'
import { about, type Problem } from '../../core/problem'
import { decodeText } from '../../core/text/decode'
import { parseJson } from '../../core/text/strings'
import { errorCode, explainFileError } from '../files/errors'
import { whenFree, withLock, writeAtomically } from './write'

type Update<Content> = (content: Content) => Partial<Content>

const RETRY_MS = 2000

/** Each file that has changes which are not on disk, by the function that writes them. */
const unsaved = new Set<() => void>()

/** Tries once more to write what could not be, since the disk may have room by now. */
function writeUnsaved(): void {
  for (const write of unsaved)
    try {
      write()
    } catch {
      // The user was told when it first failed.
    }
}
setInterval(writeUnsaved, RETRY_MS).unref()
process.on('exit', writeUnsaved)

const saving = new Set<Promise<void>>()

/**
 * Resolves once every change so far has been written, or has failed to be. Only a lock that is held elsewhere makes it
 * wait.
 */
export const whenSaved = (): Promise<unknown> => Promise.all(saving)

/**
 * A small versioned JSON document. Each change is made under a lock to what is on disk, since another instance may write it too.
 * A change that cannot be written is kept in memory and tried again until it is, and at exit. A file that cannot be read is never overwritten.
 */
export class JsonFile<Content extends { version: number }> {
  private cached: { stamp: string; content: Content } | null = null
  private unwritten: Update<Content>[] = []
  /** Why the file cannot be used, if so. */
  private refusal: string | null = null
  private hasWarned = false

  /** `schema` also takes the versions before `version`, and gives them as that one. */
  constructor(
    private readonly path: string,
    private readonly schema: z.ZodType<Content>,
    private readonly version: Content['version'],
    private readonly report: (problem: Problem) => void,
  ) {}

  /** What `read` gives is what the disk holds. */
  get isOnDisk(): boolean {
    return this.refusal === null && this.unwritten.length === 0
  }

  whyUnusable(): string | null {
    this.read()
    return this.refusal
  }

  read(): Content {
    const stamp = this.stamp()
    if (this.cached?.stamp !== stamp) this.cached = { stamp, content: this.unwritten.reduce(apply, this.load()) }
    return this.cached.content
  }

  /** `read` has the change at once. So has the disk, unless another instance holds the lock: see `whenSaved`. */
  update(change: Update<Content>): void {
    const content = apply(this.read(), change)
    this.cached &&= { ...this.cached, content }
    this.unwritten.push(change)
    unsaved.add(this.write)
    const saved = whenFree(this.write)
      .catch((error) => {
        const { message, hint = '' } = about(this.path, explainFileError(error))
        this.warn(message, `${hint} Your changes are kept, and saved as soon as they can be.`.trim())
      })
      .finally(() => saving.delete(saved))
    saving.add(saved)
  }

  private readonly write = (): void => {
    if (this.whyUnusable() === null && this.unwritten.length > 0) {
      mkdirSync(dirname(this.path), { recursive: true, mode: 0o700 })
      withLock(this.path, () => {
        const content = this.read()
        if (this.refusal !== null) return
        writeAtomically(this.path, `${JSON.stringify(content, null, 2)}\n`)
        this.cached = { stamp: this.stamp(), content }
        this.unwritten = []
        unsaved.delete(this.write)
        this.hasWarned = false
      })
    }
    if (this.refusal !== null)
      this.warn(this.refusal, 'You can go on working, but this will not be remembered after you quit.')
  }

  private stamp(): string {
    try {
      const { ino, size, mtimeNs, ctimeNs } = statSync(this.path, { bigint: true })
      return [ino, size, mtimeNs, ctimeNs].join()
    } catch (error) {
      return errorCode(error)
    }
  }

  private load(): Content {
    this.refusal = null
    try {
      return this.parse(decodeText(readFileSync(this.path)))
    } catch (error) {
      if (errorCode(error) !== 'ENOENT') this.refusal = about(this.path, explainFileError(error)).message
      return this.empty()
    }
  }

  private parse(text: string): Content {
    const json = parseJson(text) as { version?: unknown } | null
    if (typeof json?.version === 'number' && json.version > this.version) {
      this.refusal = `${this.path} was written by a newer profdesk, and is left as it is.`
      return this.empty()
    }
    const parsed = this.schema.safeParse(json)
    if (parsed.success) return parsed.data
    const aside = `${this.path}.damaged-${Date.now()}`
    renameSync(this.path, aside)
    this.report({ message: `${this.path} is damaged, so profdesk starts without it.`, hint: `It is kept as ${aside}.` })
    return this.empty()
  }

  private empty(): Content {
    return this.schema.parse({ version: this.version })
  }

  private warn(message: string, hint: string): void {
    if (!this.hasWarned) this.report({ message, hint })
    this.hasWarned = true
  }
}

const apply = <Content>(content: Content, change: Update<Content>): Content => ({ ...content, ...change(content) })
