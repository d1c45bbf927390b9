import { mkdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs'
import { dirname } from 'node:path'
import type { z } from 'zod'
import { about, type Problem } from '../../core/problem'
import { decodeText } from '../../core/text/decode'
import { errorCode, explainFileError } from '../system-errors'
import { withLock } from './lock'
import { parseJson } from '../../core/text/json'
import { renamePatiently } from './rename'

/** A reader sees the old content or the new, never a part. */
export function writeAtomically(path: string, text: string): void {
  mkdirSync(dirname(path), { recursive: true, mode: 0o700 })
  const temporary = `${path}.${process.pid}.tmp`
  try {
    writeFileSync(temporary, text, { mode: 0o600, flush: true })
    renamePatiently(temporary, path)
  } finally {
    rmSync(temporary, { force: true })
  }
}

type Change<Content> = (content: Content) => Partial<Content>

/**
 * A small versioned JSON document. Each change is made under a lock to what is on disk, since another instance may write it too.
 * A change that cannot be written is kept in memory and tried again with the next. A file that cannot be read is never overwritten.
 */
export class JsonFile<Content extends { version: number }> {
  private cached: { stamp: string; content: Content } | null = null
  private unwritten: Change<Content>[] = []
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

  update(change: Change<Content>): void {
    try {
      if (this.refusal === null) mkdirSync(dirname(this.path), { recursive: true, mode: 0o700 })
      if (this.whyUnusable() === null && withLock(this.path, () => this.write(change))) return
      this.warn(this.refusal ?? '', 'You can go on working, but this will not be remembered after you quit.')
    } catch (error) {
      if (!errorCode(error)) throw error
      const { message, hint = '' } = about(this.path, explainFileError(error))
      this.warn(message, `${hint} Your changes are kept, and saved with the next one that can be.`.trim())
    }
    this.cached = { stamp: this.stamp(), content: apply(this.read(), change) }
    this.unwritten.push(change)
  }

  /** False if the file turns out to be unusable. */
  private write(change: Change<Content>): boolean {
    const content = apply(this.read(), change)
    if (this.refusal !== null) return false
    writeAtomically(this.path, `${JSON.stringify(content, null, 2)}\n`)
    this.cached = { stamp: this.stamp(), content }
    this.unwritten = []
    this.hasWarned = false
    return true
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
    renamePatiently(this.path, aside)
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

const apply = <Content>(content: Content, change: Change<Content>): Content => ({ ...content, ...change(content) })
